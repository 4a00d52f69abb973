/* ---- Accumulators ----

   An output that may be `acc` always sets its accumulator, whether or not it
   also goes to a register. This pass follows which register each accumulator
   is a copy of, and has later instructions read the copy. If the very next
   instruction is the last to read the value, the register is not written. */

#if VM_ACCUMULATOR_COUNT && VM_ACCUMULATORS

/* The output that set an accumulator. `item` is NULL if its register may have changed since. */
typedef struct {
    VmInstr *item;
    int operand;
    uint64_t index; /* of the register */
} VmCopy;

/* Moves an operand to its accumulator, if the instruction has such a variant. */
static bool
vm_try_accumulator(VmInstr *item, int operand)
{
    VmInstr trial = *item;
    trial.operands[operand] = vm_acc();
    if (vm_find_variant(&trial) < 0) {
        return false;
    }
    item->operands[operand] = vm_acc();
    return true;
}

static bool
vm_reads_register(const VmInstr *item, int opcode, uint64_t index)
{
    for (int k = 0; k < vm_opcodes[opcode].operand_count; k++) {
        const VmOperand *operand = &item->operands[k];
        if ((vm_operands_of(opcode)[k].flags & VM_IS_READ) && operand->place == VM_PLACE_REG && operand->bits == index) {
            return true;
        }
    }
    return false;
}

/* Leaves out the store of an output. It stays if the instruction can jump, as the other path may read the
   register, or if the operand is an input too. */
static void
vm_drop_store(const VmCopy *copy)
{
    VmInstr trial = *copy->item;
    int opcode = vm_find_variant(&trial);
    if (!(vm_opcodes[opcode].flags & (VM_JUMPS | VM_HAS_LABEL))
        && !(vm_operands_of(opcode)[copy->operand].flags & VM_IS_READ)) {
        vm_try_accumulator(copy->item, copy->operand);
    }
}

static void
vm_read_copies(VmInstr *item, int opcode, const VmCopy *copies)
{
    const VmOperandInfo *fields = vm_operands_of(opcode);
    bool is_last_read[VM_ACCUMULATOR_COUNT] = {false};
    for (int k = 0; k < vm_opcodes[opcode].operand_count; k++) {
        VmOperand operand = item->operands[k];
        if (fields[k].accumulator < 0 || (fields[k].flags & VM_IS_WRITTEN) || operand.place != VM_PLACE_REG) {
            continue;
        }
        const VmCopy *copy = &copies[fields[k].accumulator];
        if (copy->item != NULL && copy->index == operand.bits && vm_try_accumulator(item, k)) {
            is_last_read[fields[k].accumulator] |= operand.form == VM_FORM_LAST_READ;
        }
    }
    /* An instruction that clobbers the accumulators may read registers that its operands do not name. */
    for (int i = 0; i < VM_ACCUMULATOR_COUNT && !(vm_opcodes[opcode].flags & VM_CLOBBERS); i++) {
        if (is_last_read[i] && copies[i].item + 1 == item && !vm_reads_register(item, opcode, copies[i].index)) {
            vm_drop_store(&copies[i]);
        }
    }
}

static void
vm_note_outputs(VmInstr *item, int opcode, VmCopy *copies)
{
    const VmOperandInfo *fields = vm_operands_of(opcode);
    for (int k = 0; k < vm_opcodes[opcode].operand_count; k++) {
        if (!(fields[k].flags & VM_IS_WRITTEN)) {
            continue;
        }
        bool is_register = item->operands[k].place == VM_PLACE_REG;
        for (int i = 0; i < VM_ACCUMULATOR_COUNT; i++) {
            if (i == fields[k].accumulator) {
                copies[i] = (VmCopy){.item = is_register ? item : NULL, .operand = k, .index = item->operands[k].bits};
            }
            else if (is_register && copies[i].index == item->operands[k].bits) {
                copies[i].item = NULL;
            }
        }
    }
}

static void
vm_use_accumulators(VmInstr *items, size_t count)
{
    VmCopy copies[VM_ACCUMULATOR_COUNT] = {{0}};
    for (size_t i = 0; i < count; i++) {
        VmInstr *item = &items[i];
        int opcode = vm_find_variant(item);
        if (opcode >= 0) {
            vm_read_copies(item, opcode, copies);
            vm_note_outputs(item, opcode, copies);
        }
        if (opcode < 0 || (vm_opcodes[opcode].flags & VM_CLOBBERS)) {
            memset(copies, 0, sizeof copies);
        }
    }
}

#endif
