// Arithmetic, comparison and logic.
#include "lox_editor.h"

op(_CHECK_NUMBER, (value -- value)) {
    if (!is_number(value)) {
        report("Operand must be a number.");
        ERROR_NO_POP();
    }
}

op(_CHECK_NUMBERS, (left, right -- left, right)) {
    if (UNLIKELY(!is_number(left) || !is_number(right))) {
        JUMP_TO_LABEL(not_numbers);
    }
}

// The busiest checks report from a label. With tail calls, a handler that holds any call, even
// one that never runs, may save and restore registers each time.
label(not_numbers) {
    report("Operands must be numbers.");
    JUMP_TO_LABEL(error);
}

pure op(_NEGATE, (value -- result)) {
    result = from_number(-as_number(value));
}

pure op(_SUBTRACT, (left, right -- result)) {
    result = from_number(as_number(left) - as_number(right));
}

pure op(_MULTIPLY, (left, right -- result)) {
    result = from_number(as_number(left) * as_number(right));
}

pure op(_DIVIDE, (left, right -- result)) {
    result = from_number(as_number(left) / as_number(right));
}

pure op(_LESS, (left, right -- result)) {
    result = from_bool(as_number(left) < as_number(right));
}

pure op(_LESS_EQUAL, (left, right -- result)) {
    result = from_bool(as_number(left) <= as_number(right));
}

pure op(_GREATER, (left, right -- result)) {
    result = from_bool(as_number(left) > as_number(right));
}

pure op(_GREATER_EQUAL, (left, right -- result)) {
    result = from_bool(as_number(left) >= as_number(right));
}

macro(NEGATE) = _CHECK_NUMBER + _NEGATE;
macro(SUBTRACT) = _CHECK_NUMBERS + _SUBTRACT;
macro(MULTIPLY) = _CHECK_NUMBERS + _MULTIPLY;
macro(DIVIDE) = _CHECK_NUMBERS + _DIVIDE;
macro(LESS) = _CHECK_NUMBERS + _LESS;
macro(LESS_EQUAL) = _CHECK_NUMBERS + _LESS_EQUAL;
macro(GREATER) = _CHECK_NUMBERS + _GREATER;
macro(GREATER_EQUAL) = _CHECK_NUMBERS + _GREATER_EQUAL;

pure inst(EQUAL, (left, right -- result)) {
    result = from_bool(values_equal(left, right));
}

pure inst(NOT_EQUAL, (left, right -- result)) {
    result = from_bool(!values_equal(left, right));
}

pure inst(NOT, (value -- result)) {
    result = from_bool(!is_truthy(value));
}

// `+` also joins strings. A site that adds numbers becomes ADD_NUMBERS, which cannot collect.

family(ADD) = { ADD_NUMBERS };

specializing op(_SPECIALIZE_ADD, (counter/1, left, right -- left, right)) {
    if (is_number(left) && is_number(right)) {
        SPECIALIZE(ADD_NUMBERS);
    }
}

op(_ADD, (left, right -- result)) {
    if (is_number(left) && is_number(right)) {
        result = from_number(as_number(left) + as_number(right));
    } else {
        if (!is_kind(left, STRING_KIND) || !is_kind(right, STRING_KIND)) {
            report("Operands must be two numbers or two strings.");
            ERROR_NO_POP();
        }
        result = concatenate(as_string(left), as_string(right));
    }
}

macro(ADD) = _SPECIALIZE_ADD + _ADD;

pure op(_GUARD_NUMBERS, (left, right -- left, right)) {
    DEOPT_IF(!is_number(left) || !is_number(right));
}

pure op(_ADD_NUMBERS, (left, right -- result)) {
    result = from_number(as_number(left) + as_number(right));
}

macro(ADD_NUMBERS) = unused/1 + _GUARD_NUMBERS + _ADD_NUMBERS;
