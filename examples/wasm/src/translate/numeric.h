// Translates arithmetic, comparisons, conversions, loads and stores.
#pragma once

#include "module/instruction.h"
#include "translate/emitter.h"

void translate_numeric(Emitter *e, Opcode opcode);
void translate_access(Emitter *e, Opcode opcode, uint32_t offset);

// Pops an i32, and returns the jump that is taken if it is not zero.
// That is the comparison which made it, if one is pending.
Operation pop_condition(Emitter *e);

// The jump that is taken when `jump` is not.
Operation opposite_jump(Operation jump);
