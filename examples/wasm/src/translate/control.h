// Translates blocks, branches and returns.
#pragma once

#include "module/instruction.h"
#include "translate/emitter.h"

typedef struct Block Block;

typedef struct {
    Emitter *emitter;
    const Module *module;
    Block *blocks;
    uint32_t depth;
    // 0 if the code can be reached. Otherwise 1, and 1 more for each block that has opened since.
    uint32_t dead_depth;
} Control;

// Opens the block of the function itself. Its last `end` closes it, and leaves `depth` at 0.
Control begin_control(Arena *arena, Emitter *emitter, const Function *function);

// Returns true if the instruction is in dead code, and has been dealt with.
bool skip_if_dead(Control *control, Opcode opcode);

// For the opcodes from UNREACHABLE to RETURN.
void translate_control(Control *control, Instruction *instruction);
