#include "runtime/mark.h"

#include "runtime/class.h"
#include "runtime/heap.h"
#include "runtime/vm.h"

// Marked objects whose contents are still to be marked. Recursion would overflow on a long list.
static VECTOR(Object *) pending;

static inline void mark_object(void *pointer) {
    Object *object = pointer;
    if (!object || is_marked(object)) return;
    object->mark = heap.epoch;
    PUSH(pending, object);
}

static inline void mark_values(const Value *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (is_object(values[i])) mark_object(as_object(values[i]));
    }
}

// Returns the object's size.
static size_t mark_contents(Object *object) {
    switch ((ObjectKind)object->kind) {
    case STRING_KIND: return sizeof(String) + ((String *)object)->length;
    case CELL_KIND: mark_values(&((Cell *)object)->value, 1); return sizeof(Cell);
    case CLOSURE_KIND: {
        Closure *closure = (Closure *)object;
        mark_values(closure->captures, closure->function->capture_count);
        return sizeof *closure + closure->function->capture_count * WORD;
    }
    case BOUND_METHOD_KIND: {
        BoundMethod *bound = (BoundMethod *)object;
        mark_values(&bound->receiver, 1);
        mark_object(bound->method);
        return sizeof *bound;
    }
    case CLASS_KIND: {
        Class *class = (Class *)object;
        mark_object(class->first_shape);
        for (uint32_t i = 0; i < class->method_count; i++) mark_object(class->methods[i]);
        return sizeof *class + class->method_count * WORD;
    }
    case INSTANCE_KIND: {
        Instance *instance = (Instance *)object;
        Shape *shape = instance->shape;
        mark_object(shape);
        mark_values(instance->fields, is_spilled(shape) ? 1 : shape->field_count);
        return instance_words(shape) * WORD;
    }
    case SHAPE_KIND: {
        Shape *shape = (Shape *)object;
        mark_object(shape->class);
        mark_object(shape->parent);
        mark_object(shape->first_child);
        mark_object(shape->next_sibling);
        return sizeof *shape;
    }
    case SPILL_KIND: {
        Spill *spill = (Spill *)object;
        mark_values(spill->fields, spill->capacity);
        return sizeof *spill + spill->capacity * WORD;
    }
    }
    __builtin_unreachable();
}

// The frames need no marking. A running function is in its slot 0; so is a method's receiver, whose
// class holds every method that it inherits, even the overridden ones.
static void mark_roots(void) {
    mark_values(vm.stack, (size_t)(vm.stack_top - vm.stack));
    mark_values(vm.globals, program.globals.count);
    mark_values(program.constants.items, program.constants.count);
    for (size_t i = 0; i < program.names.count; i++) mark_object(program.names.items[i]->text);
    mark_object(vm.default_initializer);
    mark_object(vm.unfinished_class);
}

size_t mark_reachable(void) {
    mark_roots();
    size_t live = (size_t)(vm.stack_top - vm.stack) * WORD; // a deep stack is work to mark too
    while (pending.count > 0) live += mark_contents(pending.items[--pending.count]);
    return live;
}
