// Calls and returns. The callee's slot and the arguments become the new frame's first locals.
//
// A call finds a closure, pushes a frame for it, and enters its code. The specialized calls skip
// the search and the check of the argument count, behind a guard on a tag (see runtime/object.h).
#include "lox_editor.h"

op(_CHECK_STACK, (--)) {
    if (UNLIKELY(locals > vm.stack_limit)) {
        JUMP_TO_LABEL(stack_overflow);
    }
}

label(stack_overflow) {
    report("Stack overflow.");
    JUMP_TO_LABEL(error);
}

op(_GUARD_CALLEE, (tag/2, callee, unused[oparg] -- callee, unused[oparg])) {
    DEOPT_IF(!has_tag(callee, tag));
}

op(_ENTER, (code/4: LoxUnit *, callee, args[oparg] -- unused)) {
    frame->resume = next_instr;
    frame++;
    frame->locals = locals = args - 1;
    CALL_TO(code);
}

inst(RETURN, (value --)) {
    Value *top = locals;
    frame--;
    locals = frame->locals;
    RETURN_TO(frame->resume, top, value);
}

// callee(args)

family(CALL) = { CALL_CLOSURE, CALL_CLASS };

specializing op(_SPECIALIZE_CALL, (counter/1, callee, unused[oparg] -- callee, unused[oparg])) {
    if (is_kind(callee, CLOSURE_KIND) && is_cacheable(callee, as_closure(callee), oparg)) {
        SET_CACHE(CALL_CLOSURE, tag, tag_of(callee));
        SET_CACHE(CALL_CLOSURE, code, as_closure(callee)->function->code.units);
        SPECIALIZE(CALL_CLOSURE);
    }
    if (is_kind(callee, CLASS_KIND) && is_cacheable(callee, as_class(callee)->initializer, oparg)) {
        SET_CACHE(CALL_CLASS, tag, tag_of(callee));
        SET_CACHE(CALL_CLASS, code, as_class(callee)->initializer->function->code.units);
        SPECIALIZE(CALL_CLASS);
    }
}

op(_FIND_CALLEE, (call[oparg + 1] -- call[oparg + 1])) {
    Closure *closure = prepare_call(call, oparg);
    ERROR_IF(closure == NULL);
    frame[1].closure = closure;
}

// Enters the closure that the micro-op before it has put in the next frame.
op(_ENTER_FOUND, (callee, args[oparg] -- unused)) {
    frame->resume = next_instr;
    frame++;
    frame->locals = locals = args - 1;
    CALL_TO(frame->closure->function->code.units);
}

macro(CALL) = _SPECIALIZE_CALL + unused/6 + _CHECK_STACK + _FIND_CALLEE + _ENTER_FOUND;

op(_USE_CLOSURE, (callee, unused[oparg] -- callee, unused[oparg])) {
    frame[1].closure = as_closure(callee);
}

macro(CALL_CLOSURE) = unused/1 + _GUARD_CALLEE + _CHECK_STACK + _USE_CLOSURE + _ENTER;

op(_INSTANTIATE, (callee, args[oparg] -- instance, args[oparg])) {
    Class *class = as_class(callee);
    if (!heap_has_slot(instance_words(class->first_shape))) {
        heap_refill(instance_words(class->first_shape));
    }
    frame[1].closure = class->initializer;
    instance = take_instance(class->first_shape);
}

macro(CALL_CLASS) = unused/1 + _GUARD_CALLEE + _CHECK_STACK + _INSTANTIATE + _ENTER;

// receiver.name(args), which makes no bound method.

family(INVOKE) = { INVOKE_METHOD };

specializing op(_SPECIALIZE_INVOKE, (counter/1, receiver, unused[oparg] -- receiver, unused[oparg])) {
    Closure *method = find_property(receiver, GET_CACHE(INVOKE, name)).method;
    if (is_cacheable(receiver, method, oparg)) {
        SET_CACHE(INVOKE_METHOD, tag, tag_of(receiver));
        SET_CACHE(INVOKE_METHOD, method, method);
        SET_CACHE(INVOKE_METHOD, code, method->function->code.units);
        SPECIALIZE(INVOKE_METHOD);
    }
}

op(_FIND_METHOD, (name/2, call[oparg + 1] -- call[oparg + 1])) {
    Closure *closure = prepare_invoke(call, name, oparg);
    ERROR_IF(closure == NULL);
    frame[1].closure = closure;
}

macro(INVOKE) = _SPECIALIZE_INVOKE + _CHECK_STACK + _FIND_METHOD + unused/10 + _ENTER_FOUND;

op(_USE_METHOD, (method/4: Closure * --)) {
    frame[1].closure = method;
}

macro(INVOKE_METHOD) = unused/3 + _GUARD_CALLEE + _CHECK_STACK + _USE_METHOD + _ENTER;

// super.name(args), with the superclass pushed last.

family(INVOKE_SUPER) = { INVOKE_SUPER_METHOD };

specializing op(_SPECIALIZE_INVOKE_SUPER, (counter/1, superclass -- superclass)) {
    Closure *method = find_method(as_class(superclass), GET_CACHE(INVOKE_SUPER, name));
    if (is_cacheable(superclass, method, oparg)) {
        SET_CACHE(INVOKE_SUPER_METHOD, tag, tag_of(superclass));
        SET_CACHE(INVOKE_SUPER_METHOD, method, method);
        SET_CACHE(INVOKE_SUPER_METHOD, code, method->function->code.units);
        SPECIALIZE(INVOKE_SUPER_METHOD);
    }
}

op(_FIND_SUPER_METHOD, (name/2, superclass --)) {
    Closure *closure = prepare_super_invoke(as_class(superclass), name, oparg);
    ERROR_IF(closure == NULL);
    frame[1].closure = closure;
}

macro(INVOKE_SUPER) =
    _SPECIALIZE_INVOKE_SUPER + _CHECK_STACK + _FIND_SUPER_METHOD + unused/10 + _ENTER_FOUND;

op(_GUARD_SUPERCLASS, (tag/2, superclass --)) {
    DEOPT_IF(tag_of(superclass) != tag);
}

macro(INVOKE_SUPER_METHOD) = unused/3 + _GUARD_SUPERCLASS + _CHECK_STACK + _USE_METHOD + _ENTER;
