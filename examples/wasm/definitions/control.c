// Jumps, calls and returns. The conditional jumps are in comparisons.c.
#include "vm_editor.h"

inst(JUMP_ALWAYS, (target: label --)) {
    JUMP(target);
}

// The last target is the default.
inst(JUMP_TABLE, (index: reg|acc u32, targets: label[] --)) {
    JUMP(targets[index < targets_count ? index : targets_count - 1]);
}

inst(UNREACHABLE, (--)) {
    return TRAP_UNREACHABLE;
}

// The callee's registers start at `window`, where it finds its arguments and leaves its results.

inst(CALL, (callee: imm Function *, size: imm u16, window: reg[size] --)) {
    if (UNLIKELY(is_exhausted(frame, window))) {
        return TRAP_STACK_EXHAUSTED;
    }
    frame = push_frame(frame, callee, next_instr, regs, memory);
    regs = window;
    memory = callee->memory;
    CALL_TO(callee->entry);
}

inst(CALL_INDIRECT, (table: imm Table *, type: imm FunctionType *, index: reg|acc u32,
                     size: imm u16, window: reg[size] --)) {
    if (UNLIKELY(index >= table->size)) {
        return TRAP_UNDEFINED_ELEMENT;
    }
    Function *callee = as_pointer(table->elements[index]);
    if (UNLIKELY(callee == NULL)) {
        call_stack.null_index = index;
        return TRAP_NULL_ELEMENT;
    }
    if (UNLIKELY(callee->type != type)) {
        return TRAP_CALL_TYPE;
    }
    if (UNLIKELY(is_exhausted(frame, window))) {
        return TRAP_STACK_EXHAUSTED;
    }
    frame = push_frame(frame, callee, next_instr, regs, memory);
    regs = window;
    memory = callee->memory;
    CALL_TO(callee->entry);
}

inst(RETURN, (--)) {
    frame--;
    regs = frame->regs;
    memory = frame->memory;
    RETURN_TO(frame->resume);
}

// A function's code is this one instruction until its first call.
inst(TRANSLATE, (--)) {
    translate(frame->function);
    RETURN_TO(frame->function->entry);
}

// The body of a function of the host, which works on the memory of its caller.
inst(RUN_HOST, (size: imm u16, values: reg[size] --)) {
    Trap trap = run_host(frame->function, values, frame[-1].memory);
    if (trap != TRAP_NONE) {
        return trap;
    }
}

// Where a call from the host returns to.
inst(HALT, (--)) {
    return TRAP_NONE;
}
