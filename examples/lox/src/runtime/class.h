// Classes, instances and their shapes.
#ifndef LOX_CLASS_H
#define LOX_CLASS_H

#include "runtime/heap.h"

// What a name means on the instances with some shape. A field hides a method.
typedef struct {
    enum { MISSING, FIELD, METHOD } kind;
    uint32_t index; // of a field
    Closure *method;
} Member;

Member search_member(const Shape *shape, uint32_t name);

// One cache for the whole program serves the sites that see more than one shape.
typedef struct {
    Tag tag;
    uint32_t name;
    Member member;
} Lookup;

enum { LOOKUP_COUNT = 512 };
extern Lookup recent_lookups[LOOKUP_COUNT];

static inline Member find_member(const Instance *instance, uint32_t name) {
    Tag tag = instance->header.tag;
    Lookup *lookup = &recent_lookups[(tag * 37 + name) % LOOKUP_COUNT];
    if (unlikely(lookup->tag != tag || lookup->name != name || tag == NO_TAG)) {
        *lookup = (Lookup){tag, name, search_member(instance->shape, name)};
    }
    return lookup->member;
}

Closure *find_method(const Class *class, uint32_t name);

// The shape that adds the field `name` to this one, if some instance has had it.
Shape *find_child(const Shape *shape, uint32_t name);

// `field_count` is a guess at how many fields the class adds to those of `parent`, a class or nil.
Value new_class(uint32_t name, uint32_t field_count, Value parent, const Value *methods,
                uint32_t method_count);

// Sets a field, and adds it if need be. May collect.
void set_field(Instance *instance, uint32_t name, Value value);

static inline bool is_spilled(const Shape *shape) { return shape->field_count > shape->room; }

static inline Value *spilled_fields(Instance *instance) {
    return as_spill(instance->fields[0])->fields;
}

static inline Value *fields_of(Instance *instance) {
    return is_spilled(instance->shape) ? spilled_fields(instance) : instance->fields;
}

static inline size_t instance_words(const Shape *shape) {
    return sizeof(Instance) / WORD + shape->room;
}

// Needs heap_has_slot(instance_words(shape)).
static inline Value take_instance(Shape *shape) {
    Instance *instance = heap_take_slot(INSTANCE_KIND, shape->header.tag, instance_words(shape));
    instance->shape = shape;
    return from_object(instance);
}

#endif
