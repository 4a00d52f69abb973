#include "runtime/class.h"

#include "runtime/vm.h"

enum {
    MAX_ROOM = MAX_SMALL_WORDS - sizeof(Instance) / WORD,
    MAX_ROOM_STEP = 8, // so that one instance with many fields does not bloat all the later ones
};

static Shape *new_shape(Shape model) {
    Shape *shape = allocate(SHAPE_KIND, fresh_tag(), sizeof *shape);
    model.header = shape->header;
    return memcpy(shape, &model, sizeof model);
}

// Gives the instances made from now on room for this many fields.
static void set_room(Class *class, uint32_t room) {
    room = room < 1 ? 1 : room > MAX_ROOM ? MAX_ROOM : room;
    if (class->first_shape && class->first_shape->room >= room) return;
    class->first_shape = new_shape((Shape){.class = class, .room = room});
}

// Searches from the end, where a method comes after those that it overrides.
Closure *find_method(const Class *class, uint32_t name) {
    for (uint32_t i = class->method_count; i-- > 0;) {
        if (class->methods[i]->function->name == name) return class->methods[i];
    }
    return NULL;
}

Value new_class(uint32_t name, uint32_t field_count, Value parent, const Value *methods,
                uint32_t method_count) {
    const Class *superclass = parent == NIL_VALUE ? NULL : as_class(parent);
    uint32_t inherited = superclass ? superclass->method_count : 0;
    if (superclass) field_count += superclass->first_shape->room;

    Class *class =
        allocate(CLASS_KIND, fresh_tag(), sizeof *class + (inherited + method_count) * WORD);
    class->name = name;
    class->method_count = inherited + method_count;
    class->first_shape = NULL;
    for (uint32_t i = 0; i < inherited; i++) class->methods[i] = superclass->methods[i];
    for (uint32_t i = 0; i < method_count; i++)
        class->methods[inherited + i] = as_closure(methods[i]);
    class->initializer = find_method(class, program.init_name);
    if (!class->initializer) class->initializer = vm.default_initializer;

    vm.unfinished_class = class;
    set_room(class, field_count);
    vm.unfinished_class = NULL;
    return from_object(class);
}

Lookup recent_lookups[LOOKUP_COUNT];

Member search_member(const Shape *shape, uint32_t name) {
    for (const Shape *s = shape; s->parent; s = s->parent) {
        if (s->name == name) return (Member){.kind = FIELD, .index = s->field_count - 1};
    }
    Closure *method = find_method(shape->class, name);
    return (Member){.kind = method ? METHOD : MISSING, .method = method};
}

Shape *find_child(const Shape *shape, uint32_t name) {
    Shape *child = shape->first_child;
    while (child && child->name != name) child = child->next_sibling;
    return child;
}

static Shape *grown_shape(Shape *shape, uint32_t name) {
    Shape *known = find_child(shape, name);
    if (known) return known;
    return shape->first_child = new_shape((Shape){
               .class = shape->class,
               .parent = shape,
               .next_sibling = shape->first_child,
               .name = name,
               .field_count = shape->field_count + 1,
               .room = shape->room,
           });
}

// Moves a full instance's fields to a larger Spill. The caller gives it a spilled shape at once.
static void spill_fields(Instance *instance) {
    size_t count = instance->shape->field_count, capacity = count * 2;
    Spill *spill = allocate(SPILL_KIND, NO_TAG, sizeof *spill + capacity * WORD);
    spill->capacity = capacity;
    memcpy(spill->fields, fields_of(instance), count * WORD);
    for (size_t i = count; i < capacity; i++) spill->fields[i] = NIL_VALUE;
    instance->fields[0] = from_object(spill);
}

static uint32_t add_field(Instance *instance, uint32_t name) {
    Shape *shape = instance->shape, *grown = grown_shape(shape, name);
    if (is_spilled(grown)) {
        if (grown->field_count <= shape->room + MAX_ROOM_STEP)
            set_room(shape->class, grown->field_count);
        size_t capacity = is_spilled(shape) ? as_spill(instance->fields[0])->capacity : shape->room;
        if (grown->field_count > capacity) spill_fields(instance);
    }
    instance->header.tag = grown->header.tag;
    instance->shape = grown;
    return shape->field_count;
}

void set_field(Instance *instance, uint32_t name, Value value) {
    Member member = find_member(instance, name);
    uint32_t index = member.kind == FIELD ? member.index : add_field(instance, name);
    fields_of(instance)[index] = value;
}
