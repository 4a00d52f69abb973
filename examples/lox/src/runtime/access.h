// The general cases of calls and property reads, and the questions that specialization asks.
// A function that fails reports the error, and returns NULL or UNDEFINED_VALUE.
#ifndef LOX_ACCESS_H
#define LOX_ACCESS_H

#include "program.h"
#include "runtime/class.h"

// Each returns the closure to enter. `call[0]` is the callee or receiver, and is replaced by what
// that closure needs in its slot 0.
Closure *prepare_call(Value *call, uint32_t argument_count);
Closure *prepare_invoke(Value *call, uint32_t name, uint32_t argument_count);
Closure *prepare_super_invoke(const Class *superclass, uint32_t name, uint32_t argument_count);

Value get_property(Value owner, uint32_t name);
Value bind_method(Value receiver, Closure *method_or_null, uint32_t name);

static inline Member find_property(Value owner, uint32_t name) {
    if (!is_kind(owner, INSTANCE_KIND)) return (Member){.kind = MISSING};
    return find_member(as_instance(owner), name);
}

static inline Shape *find_grown_shape(Value owner, uint32_t name) {
    return is_kind(owner, INSTANCE_KIND) ? find_child(as_instance(owner)->shape, name) : NULL;
}

// May a call site that sees the tag of `guarded` go straight to this closure?
static inline bool is_cacheable(Value guarded, const Closure *closure, uint32_t argument_count) {
    return closure && closure->function->arity == argument_count && tag_of(guarded) != NO_TAG;
}

static inline bool is_cacheable_field(Value owner, Member member) {
    return member.kind == FIELD && member.index <= UINT16_MAX && tag_of(owner) != NO_TAG;
}

#endif
