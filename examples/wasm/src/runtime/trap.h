// Why the interpreter has stopped.
#pragma once

typedef enum {
    TRAP_NONE,
    TRAP_EXIT, // a function of the host has ended the program
    TRAP_UNREACHABLE,
    TRAP_DIVIDE_BY_ZERO,
    TRAP_OVERFLOW,
    TRAP_INVALID_CONVERSION,
    TRAP_MEMORY_BOUNDS,
    TRAP_TABLE_BOUNDS,
    TRAP_UNDEFINED_ELEMENT,
    TRAP_NULL_ELEMENT,
    TRAP_CALL_TYPE,
    TRAP_STACK_EXHAUSTED,
} Trap;

static inline const char *trap_message(Trap trap) {
    static const char *const messages[] = {
        [TRAP_EXIT] = "the program has exited",
        [TRAP_UNREACHABLE] = "unreachable",
        [TRAP_DIVIDE_BY_ZERO] = "integer divide by zero",
        [TRAP_OVERFLOW] = "integer overflow",
        [TRAP_INVALID_CONVERSION] = "invalid conversion to integer",
        [TRAP_MEMORY_BOUNDS] = "out of bounds memory access",
        [TRAP_TABLE_BOUNDS] = "out of bounds table access",
        [TRAP_UNDEFINED_ELEMENT] = "undefined element",
        [TRAP_NULL_ELEMENT] = "uninitialized element",
        [TRAP_CALL_TYPE] = "indirect call type mismatch",
        [TRAP_STACK_EXHAUSTED] = "call stack exhausted",
    };
    return messages[trap];
}
