// The objects on the heap.
//
// An object's header has a tag, a number that is never used again, and objects with equal tags
// behave alike: they are instances with one shape, closures of one function, or one class. So a
// single comparison guards any inline cache. It also makes the pointers in a cache safe without
// the collector knowing of them: while some object still has the tag, it keeps them alive.
//
// A function that allocates may collect, so its arguments must be reachable from the stack.
#ifndef LOX_OBJECT_H
#define LOX_OBJECT_H

#include <stdio.h>

#include "runtime/value.h"

typedef enum {
    STRING_KIND,
    CELL_KIND,
    CLOSURE_KIND,
    BOUND_METHOD_KIND,
    CLASS_KIND,
    INSTANCE_KIND,
    SHAPE_KIND,
    SPILL_KIND
} ObjectKind;

typedef uint32_t Tag;
enum { NO_TAG }; // never cached

struct Object {
    Tag tag;
    uint16_t kind;
    uint16_t mark; // the last collection that reached this object
};

typedef struct {
    Object header;
    uint32_t hash, length;
    char text[]; // ends with a NUL
} String;

// Holds a captured variable that can change.
typedef struct {
    Object header;
    Value value;
} Cell;

typedef struct {
    Object header;
    struct Function *function;
    Value captures[]; // a copy of each captured variable, or its cell
} Closure;

typedef struct {
    Object header;
    Value receiver;
    Closure *method;
} BoundMethod;

typedef struct {
    Object header;
    uint32_t name, method_count;
    struct Shape *first_shape; // of a new instance
    Closure *initializer;
    Closure *methods[]; // inherited ones too
} Class;

// The hidden class of the instances that were given the same fields in the same order.
typedef struct Shape {
    Object header; // its tag is the tag of those instances
    Class *class;
    struct Shape *parent, *first_child, *next_sibling;
    uint32_t name; // of the field that it adds to its parent
    uint32_t field_count;
    uint32_t room; // for fields in the instance itself; at least 1
} Shape;

typedef struct {
    Object header;
    Shape *shape;
    Value fields[]; // once they outgrow the room, fields[0] is a Spill that has them all
} Instance;

typedef struct {
    Object header;
    size_t capacity;
    Value fields[];
} Spill;

static inline bool is_kind(Value value, ObjectKind kind) {
    return is_object(value) && as_object(value)->kind == kind;
}

static inline Tag tag_of(Value object) { return as_object(object)->tag; }

static inline bool has_tag(Value value, Tag tag) {
    return is_object(value) && tag_of(value) == tag;
}

static inline String *as_string(Value value) { return (String *)as_object(value); }
static inline Cell *as_cell(Value value) { return (Cell *)as_object(value); }
static inline Closure *as_closure(Value value) { return (Closure *)as_object(value); }
static inline BoundMethod *as_bound_method(Value value) { return (BoundMethod *)as_object(value); }
static inline Class *as_class(Value value) { return (Class *)as_object(value); }
static inline Instance *as_instance(Value value) { return (Instance *)as_object(value); }
static inline Spill *as_spill(Value value) { return (Spill *)as_object(value); }

// Gives NO_TAG when all 2^32 are spent. The program then runs on, unspecialized.
Tag fresh_tag(void);

Value new_cell(Value value);
Value new_closure(struct Function *function, const Value *captures);
Value new_bound_method(Value receiver, Closure *method);

void print_value(FILE *out, Value value);

#endif
