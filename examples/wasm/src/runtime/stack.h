// The call stack: an array of frames, and an array of registers in which the frames overlap.
#pragma once

#include "runtime/store.h"

enum { MAX_FRAMES = 1 << 18, STACK_REGISTERS = 1 << 22 };

typedef struct {
    Function *function;

    // What a frame needs in order to go on, saved when it calls.
    VmUnit *resume;
    Value *regs;
    uint8_t *memory;
} Frame;

typedef struct {
    Frame frames[MAX_FRAMES];
    // There is room for the largest function at the end, so a call need not know its callee's size.
    Value registers[STACK_REGISTERS + MAX_REGISTERS];
    uint32_t null_index; // for the message of TRAP_NULL_ELEMENT
} CallStack;

extern CallStack call_stack;

static inline bool is_exhausted(const Frame *frame, const Value *window) {
    return frame == &call_stack.frames[MAX_FRAMES - 1] || window > &call_stack.registers[STACK_REGISTERS];
}

// Saves what `caller` needs in order to go on, and gives the callee's frame.
static inline Frame *push_frame(Frame *caller, Function *callee, VmUnit *resume, Value *regs, uint8_t *memory) {
    caller->resume = resume;
    caller->regs = regs;
    caller->memory = memory;
    caller[1].function = callee;
    return caller + 1;
}

static inline Trap run_host(const Function *function, Value *values, uint8_t *memory) {
    return function->host(function->context, values, memory == NULL ? NULL : memory_at(memory));
}
