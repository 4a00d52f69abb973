// What the JIT and tier 2 can learn about Lox values. Each stack item here is a symbol.
// A `pure` micro-op on constants is evaluated first. One that is not listed gives unknown results.
#define LOX_ABSTRACT
#include "lox_editor.h"

// Values keep their symbols as they move through locals, calls and returns.

op(LOAD_LOCAL, (-- value)) {
    REMOVE_OP(); // if the value is a constant, or in a register
    value = sym_local(oparg);
}

op(STORE_LOCAL, (value --)) {
    sym_set_local(oparg, value);
}

op(DROP_LOCALS, (unused[oparg] --)) {
    REMOVE_OP();
}

op(DUP, (value -- value, copy)) {
    copy = value;
}

op(_ENTER, (code/4, callee, args[oparg] -- unused)) {
    sym_pass(0, callee);
    for (uint32_t i = 0; i < oparg; i++) {
        sym_pass(i + 1, args[i]);
    }
}

op(RETURN, (value --)) {
    sym_return(value);
}

// A global stays defined. Most that hold a function or a class are constants.

op(CHECK_GLOBAL, (--)) {
    if (vm.globals[oparg] != UNDEFINED_VALUE) {
        REMOVE_OP();
    }
}

op(LOAD_GLOBAL, (-- value)) {
    if (is_constant_global(oparg)) {
        REMOVE_OP();
        value = sym_constant(vm.globals[oparg]);
    } else {
        value = sym_unknown();
    }
}

// A number needs one check, and the result of arithmetic needs none.

op(_CHECK_NUMBER, (value -- value)) {
    if (sym_is_number(value)) {
        REMOVE_OP();
    }
    sym_set_type(value, NUMBER_TYPE);
}

op(_CHECK_NUMBERS, (left, right -- left, right)) {
    if (sym_is_number(left) && sym_is_number(right)) {
        REMOVE_OP();
    }
    sym_set_type(left, NUMBER_TYPE);
    sym_set_type(right, NUMBER_TYPE);
}

op(_GUARD_NUMBERS, (left, right -- left, right)) {
    if (sym_is_number(left) && sym_is_number(right)) {
        REMOVE_OP();
    }
    sym_set_type(left, NUMBER_TYPE);
    sym_set_type(right, NUMBER_TYPE);
}

op(_NEGATE, (value -- result)) { result = sym_of_type(NUMBER_TYPE); }
op(_ADD_NUMBERS, (left, right -- result)) { result = sym_of_type(NUMBER_TYPE); }
op(_SUBTRACT, (left, right -- result)) { result = sym_of_type(NUMBER_TYPE); }
op(_MULTIPLY, (left, right -- result)) { result = sym_of_type(NUMBER_TYPE); }
op(_DIVIDE, (left, right -- result)) { result = sym_of_type(NUMBER_TYPE); }

// A tag needs one guard, until an instance that has it gains a field.

op(_GUARD_CALLEE, (tag/2, callee, unused[oparg] -- callee, unused[oparg])) {
    bool is_certain = sym_is_constant(callee) && keeps_tag(sym_value(callee), tag);
    if (is_certain || type_has_tag(sym_type(callee), tag)) {
        REMOVE_OP();
    }
    sym_set_type(callee, type_of_tag(tag));
}

op(_GUARD_SHAPE, (tag/2, owner -- owner)) {
    if (type_has_tag(sym_type(owner), tag)) {
        REMOVE_OP();
    }
    sym_set_type(owner, type_of_tag(tag));
}

op(_GUARD_OWNER_SHAPE, (tag/2, owner, unused -- owner, unused)) {
    if (type_has_tag(sym_type(owner), tag)) {
        REMOVE_OP();
    }
    sym_set_type(owner, type_of_tag(tag));
}

op(_SET_SHAPE, (new_tag/2, shape/4, owner, unused -- owner, unused)) {
    forget_type(sym_type(owner));
    sym_set_type(owner, type_of_tag(new_tag));
}

op(_SET_PROPERTY, (owner, value --)) {
    forget_type(UNKNOWN_TYPE);
}
