/* ---- Fusing ----

   A superinstruction replaces the opcode of its first part and nothing else.
   Its later parts keep opcodes of their own, which run after a deopt. So each
   instruction can be given the best superinstruction that starts at it,
   whatever its neighbours have. */

/* How many instructions on each side of a rewritten one are considered again. */
enum { VM_FUSE_WINDOW = 2 * VM_MAX_PARTS };

/* The start of the instruction that holds the unit before `at`. */
static uint32_t
vm_start_before(const VmCode *code, uint32_t at)
{
    do {
        at--;
    } while (!(code->marks[at] & VM_MARK_START));
    return at;
}

/* Chooses opcodes for the instructions from `first` to `last`, for the fewest
   dispatches on the way to `end`. It works backwards, so that the cost of
   whatever follows a candidate is known. */
static void
vm_fuse(VmCode *code, uint32_t first, uint32_t last, uint32_t end)
{
    if (!VM_SUPERS || VM_FIRST_SUPER == VM_OPCODE_COUNT) {
        return;
    }
    VmOpcodeNumber ahead[VM_MAX_PARTS] = {0}; /* opcodes, from this instruction on */
    uint32_t costs[VM_MAX_PARTS + 1] = {0};   /* dispatches from each of them to `end` */
    int joinable = 0;                         /* how many of them one superinstruction may cover */
    for (uint32_t at = end; at > first;) {
        at = vm_start_before(code, at);
        VmFetched in = vm_fetch(code->units + at);
        memmove(ahead + 1, ahead, sizeof ahead - sizeof *ahead);
        memmove(costs + 1, costs, sizeof costs - sizeof *costs);
        ahead[0] = (VmOpcodeNumber)in.opcode;
        costs[0] = costs[1] + 1;
        if (joinable < VM_MAX_PARTS) {
            joinable++;
        }
        int best = in.opcode;
        for (int opcode = vm_supers_from[in.opcode]; opcode < vm_supers_from[in.opcode + 1]; opcode++) {
            const VmSuper *super = &vm_supers[opcode - VM_FIRST_SUPER];
            if (super->parts[1] == ahead[1] && super->count <= joinable && costs[super->count] < costs[0]
                && memcmp(super->parts, ahead, super->count * sizeof *ahead) == 0) {
                best = opcode;
                costs[0] = costs[super->count] + 1;
            }
        }
        if (at <= last) {
            vm_set_opcode(code->units + (in.instr - code->units), best);
        }
        if ((code->marks[at] & VM_MARK_TARGET) || in.instr != code->units + at) {
            joinable = 0;
        }
    }
}

void
vm_rewrite(VmCode *code, VmUnit *instr, int opcode)
{
#if VM_JIT
    vm_jit_note_form(code, instr, opcode);
#endif
    if (vm_opcodes[vm_opcode_at(instr)].first == opcode) {
        return;
    }
    vm_set_opcode(instr, opcode);
    uint32_t site = vm_start_before(code, (uint32_t)(instr - code->units) + 1);
    uint32_t first = site;
    uint32_t end = site;
    for (int i = 0; i < VM_FUSE_WINDOW; i++) {
        if (first > 0) {
            first = vm_start_before(code, first);
        }
        if (end < code->length) {
            end = (uint32_t)(vm_fetch(code->units + end).next - code->units);
        }
    }
    vm_fuse(code, first, site, end);
}
