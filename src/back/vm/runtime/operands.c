/* ---- Named operands, in code and in an assembler's items ---- */

#if VM_MAX_OPERANDS

static const VmOperandInfo *
vm_operands_of(int opcode)
{
    return &vm_operands[vm_opcodes[opcode].operands];
}

static uint64_t
vm_sign_extend(uint64_t bits, int size)
{
    uint64_t sign = (uint64_t)1 << (8 * size - 1);
    return ((bits & (2 * sign - 1)) ^ sign) - sign;
}

static uint64_t
vm_read_operand(const VmUnit *instr, const VmOperandInfo *field)
{
    uint64_t bits = field->size > 0 ? vm_read_bytes((const char *)instr + field->offset, field->size) : 0;
    return field->flags & VM_IS_SIGNED ? vm_sign_extend(bits, field->size) : bits;
}

/* How many labels an operand of `instr` holds. */
static uint32_t
vm_label_count(const VmUnit *instr, const VmOperandInfo *field)
{
    return field->place == VM_PLACE_TABLE ? (uint32_t)vm_read_operand(instr, field) : field->place == VM_PLACE_LABEL;
}

/* The field that holds the distance to one of them, in bytes from the opcode. */
static unsigned char *
vm_distance_field(const VmUnit *instr, const VmOperandInfo *field, uint32_t index)
{
    if (field->place == VM_PLACE_LABEL) {
        return (unsigned char *)instr + field->offset;
    }
    return (unsigned char *)(instr + vm_opcodes[vm_opcode_at(instr)].size) + (size_t)index * VM_LABEL_BYTES;
}

static int64_t
vm_label_target(const VmUnit *units, const VmUnit *instr, const VmOperandInfo *field, uint32_t index)
{
    uint64_t bits = vm_read_bytes(vm_distance_field(instr, field, index), VM_LABEL_BYTES);
    int64_t distance = (int64_t)vm_sign_extend(bits, VM_LABEL_BYTES), unit = sizeof *units;
    return distance % unit == 0 ? (instr - units) + distance / unit : -1;
}

/* Returns NULL, or says which operand of an instruction is out of bounds. */
static const char *
vm_operand_fault(const VmCode *code, VmFetched in)
{
    const VmOperandInfo *fields = vm_operands_of(in.opcode);
    for (const VmOperandInfo *field = fields; field < fields + vm_opcodes[in.opcode].operand_count; field++) {
        uint64_t value = vm_read_operand(in.instr, field), length = 1;
        if (field->flags & VM_IS_WINDOW) {
            length = field->length_operand < 0 ? field->length : vm_read_operand(in.instr, &fields[field->length_operand]);
        }
        if (field->place == VM_PLACE_REG && (length > code->register_count || value > code->register_count - length)) {
            return "a register is out of range";
        }
        if (field->place == VM_PLACE_CONST && value >= code->constant_count) {
            return "a constant is out of range";
        }
        if (field->place == VM_PLACE_TABLE && value == 0) {
            return "a jump table is empty";
        }
    }
    return NULL;
}

static bool
vm_has_places_of(const VmInstr *item, int opcode)
{
    const VmOperandInfo *fields = vm_operands_of(opcode);
    for (int k = 0; k < VM_MAX_OPERANDS; k++) {
        if (item->operands[k].place != (k < vm_opcodes[opcode].operand_count ? fields[k].place : VM_PLACE_NONE)) {
            return false;
        }
    }
    return true;
}

/* The opcode that has the item's operands in their places, or -1. It may swap the first two. */
static int
vm_find_variant(VmInstr *item)
{
    int first = item->opcode, last = item->opcode;
    if (item->opcode >= VM_FIRST_PSEUDO && item->opcode < VM_FIRST_PSEUDO + VM_PSEUDO_COUNT) {
        const VmPseudo *pseudo = &vm_pseudos[item->opcode - VM_FIRST_PSEUDO];
        first = pseudo->forward;
        last = pseudo->has_variants ? pseudo->backward : first;
    }
    else if (item->opcode <= VM_OP_EXTENDED_ARG || item->opcode >= VM_FIRST_SUPER) {
        return -1;
    }
    VmInstr swapped = *item;
#  if VM_MAX_OPERANDS > 1
    if (vm_opcodes[first].flags & VM_IS_COMMUTATIVE) {
        swapped.operands[0] = item->operands[1];
        swapped.operands[1] = item->operands[0];
    }
#  endif
    for (const VmInstr *tried = item;; tried = &swapped) {
        for (int opcode = first; opcode <= last; opcode++) {
            if (vm_opcodes[opcode].generic == opcode && vm_has_places_of(tried, opcode)) {
                *item = *tried;
                return opcode;
            }
        }
        if (tried == &swapped) {
            return -1;
        }
    }
}

VmOperand
vm_imm_float(double value)
{
    return vm_make_operand(VM_PLACE_IMM, VM_FORM_FLOAT, vm_read_bytes(&value, sizeof value));
}

/* Gives the bits for the field of an operand that is no label. Returns false if the field cannot hold it. */
static bool
vm_field_bits(VmOperand operand, const VmOperandInfo *field, uint64_t *bits)
{
    *bits = operand.bits;
    if (operand.form == VM_FORM_BITS || field->size == 0) {
        return true;
    }
    if (field->flags & VM_IS_FLOAT) {
        double wide = (double)(int64_t)operand.bits;
        if (operand.form == VM_FORM_FLOAT) {
            memcpy(&wide, &operand.bits, sizeof wide);
        }
        float narrow = (float)wide;
        *bits = field->size == sizeof wide ? vm_read_bytes(&wide, sizeof wide) : vm_read_bytes(&narrow, sizeof narrow);
        return true;
    }
    if (operand.form == VM_FORM_FLOAT) {
        return false;
    }
    if (field->flags & VM_IS_SIGNED) {
        return vm_sign_extend(operand.bits, field->size) == operand.bits;
    }
    return field->size == 8 || operand.bits >> 8 * field->size == 0;
}

int
vm_opcode_named(const char *name)
{
    for (int opcode = 0; opcode < VM_OPCODE_COUNT; opcode++) {
        if (strcmp(vm_opcodes[opcode].name, name) == 0) {
            return opcode;
        }
    }
    for (int pseudo = 0; pseudo < VM_PSEUDO_COUNT; pseudo++) {
        if (strcmp(vm_pseudos[pseudo].name, name) == 0) {
            return VM_FIRST_PSEUDO + pseudo;
        }
    }
    return -1;
}

#endif

bool
vm_next_edge(const VmUnit *units, VmFetched in, VmEdge *edge)
{
    if (!edge->has_started) {
        edge->has_started = true;
        if (vm_opcodes[in.opcode].flags & VM_JUMPS) {
            edge->target = vm_jump_target(units, in);
            return true;
        }
    }
#if VM_MAX_OPERANDS
    for (; edge->operand < vm_opcodes[in.opcode].operand_count; edge->operand++, edge->index = 0) {
        const VmOperandInfo *field = &vm_operands_of(in.opcode)[edge->operand];
        if (edge->index < vm_label_count(in.instr, field)) {
            edge->target = vm_label_target(units, in.instr, field, edge->index++);
            edge->depth = field->depth;
            return true;
        }
    }
#endif
    return false;
}
