// Moving values. Locals are registers, so `local.get` and most `local.set` need no instruction.
// These copy all 64 bits, and so serve every type.
#include "vm_editor.h"

inst(MOVE, (value: reg|imm u64 -- res: reg u64)) {
    res = value;
}

inst(CLEAR, (count: imm u16, locals: reg[count] --)) {
    for (int i = 0; i < count; i++) {
        locals[i] = 0;
    }
}

inst(SELECT, (first: reg|imm u64, second: reg|imm u64, condition: reg|acc u32 -- res: reg|acc u64)) {
    res = condition ? first : second;
}

inst(GET_GLOBAL, (global: imm Global * -- res: reg|acc u64)) {
    res = global->value;
}

inst(SET_GLOBAL, (global: imm Global *, value: reg|acc|imm u64 --)) {
    global->value = value;
}
