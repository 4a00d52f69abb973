// Constants, variables, control flow and output.
#include "lox_editor.h"

// Constants. What a body assumes, the C compiler knows in the rest of a superinstruction.

pure inst(NIL, (-- value)) {
    value = NIL_VALUE;
}

pure inst(TRUE, (-- value)) {
    value = TRUE_VALUE;
}

pure inst(FALSE, (-- value)) {
    value = FALSE_VALUE;
}

pure inst(NUMBER, (-- value)) {
    value = program.constants.items[oparg];
    assume(is_number(value));
}

pure inst(STRING, (-- value)) {
    value = program.constants.items[oparg];
    assume(!is_number(value));
}

// The stack.

pure inst(POP, (value --)) {
}

pure inst(DUP, (value -- value, copy)) {
    copy = value;
}

pure inst(TUCK, (below, top -- copy, new_below, new_top)) {
    copy = top;
    new_below = below;
    new_top = top;
}

// Local variables. A declaration leaves its value on the stack, and that slot is the variable.

inst(LOAD_LOCAL, (-- value)) {
    value = locals[oparg];
}

inst(STORE_LOCAL, (value --)) {
    locals[oparg] = value;
}

inst(DROP_LOCALS, (unused[oparg] --)) {
}

// Globals. CHECK_GLOBAL comes first wherever the compiler cannot tell that one is defined.

inst(CHECK_GLOBAL, (--)) {
    if (vm.globals[oparg] == UNDEFINED_VALUE) {
        report("Undefined variable '%s'.", name_text(program.globals.items[oparg]));
        ERROR_NO_POP();
    }
}

inst(LOAD_GLOBAL, (-- value)) {
    value = vm.globals[oparg];
}

inst(STORE_GLOBAL, (value --)) {
    vm.globals[oparg] = value;
}

// Closures hold copies of what they capture. A variable that can change is kept in a cell.

inst(CLOSURE, (function/2, captures[oparg] -- closure)) {
    closure = new_closure(program.functions.items[function], captures);
}

inst(LOAD_CAPTURE, (-- value)) {
    value = frame->closure->captures[oparg];
}

inst(MAKE_CELL, (value -- cell)) {
    cell = new_cell(value);
}

inst(LOAD_CELL, (cell -- value)) {
    value = as_cell(cell)->value;
}

inst(STORE_CELL, (value, cell --)) {
    as_cell(cell)->value = value;
}

// Control flow.

inst(JUMP, (--)) {
    JUMPBY(oparg);
}

inst(LOOP, (--)) {
    JUMPBY(-oparg);
}

inst(JUMP_IF_FALSE, (condition --)) {
    if (!is_truthy(condition)) {
        JUMPBY(oparg);
    }
}

inst(JUMP_IF_TRUE, (condition --)) {
    if (is_truthy(condition)) {
        JUMPBY(oparg);
    }
}

inst(HALT, (--)) {
    return true;
}

label(error) {
    print_backtrace(frame, this_instr);
    return false;
}

// The world outside.

inst(PRINT, (value --)) {
    print_line(value);
}

inst(CLOCK, (-- seconds)) {
    seconds = from_number(cpu_seconds());
}
