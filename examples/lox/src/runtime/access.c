#include "runtime/access.h"

#include "runtime/vm.h"

static Closure *checked(Closure *closure, uint32_t argument_count) {
    if (likely(closure->function->arity == argument_count)) return closure;
    report("Expected %u arguments but got %u.", closure->function->arity, argument_count);
    return NULL;
}

static void report_undefined(uint32_t name) { report("Undefined property '%s'.", name_text(name)); }

Closure *prepare_call(Value *call, uint32_t argument_count) {
    Value callee = call[0];
    if (is_kind(callee, CLOSURE_KIND)) return checked(as_closure(callee), argument_count);
    if (is_kind(callee, BOUND_METHOD_KIND)) {
        call[0] = as_bound_method(callee)->receiver;
        return checked(as_bound_method(callee)->method, argument_count);
    }
    if (is_kind(callee, CLASS_KIND)) {
        Shape *shape = as_class(callee)->first_shape;
        if (!heap_has_slot(instance_words(shape))) heap_refill(instance_words(shape));
        call[0] = take_instance(shape);
        return checked(as_class(callee)->initializer, argument_count);
    }
    report("Can only call functions and classes.");
    return NULL;
}

Closure *prepare_invoke(Value *call, uint32_t name, uint32_t argument_count) {
    if (!is_kind(call[0], INSTANCE_KIND)) {
        report("Only instances have methods.");
        return NULL;
    }
    Instance *receiver = as_instance(call[0]);
    Member member = find_member(receiver, name);
    if (member.kind == METHOD) return checked(member.method, argument_count);
    if (member.kind == MISSING) {
        report_undefined(name);
        return NULL;
    }
    call[0] = fields_of(receiver)[member.index];
    return prepare_call(call, argument_count);
}

Closure *prepare_super_invoke(const Class *superclass, uint32_t name, uint32_t argument_count) {
    Closure *method = find_method(superclass, name);
    if (method) return checked(method, argument_count);
    report_undefined(name);
    return NULL;
}

Value bind_method(Value receiver, Closure *method, uint32_t name) {
    if (method) return new_bound_method(receiver, method);
    report_undefined(name);
    return UNDEFINED_VALUE;
}

Value get_property(Value owner, uint32_t name) {
    if (!is_kind(owner, INSTANCE_KIND)) {
        report("Only instances have properties.");
        return UNDEFINED_VALUE;
    }
    Member member = find_member(as_instance(owner), name);
    if (member.kind == FIELD) return fields_of(as_instance(owner))[member.index];
    return bind_method(owner, member.method, name);
}
