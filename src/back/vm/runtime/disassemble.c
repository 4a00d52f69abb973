/* ---- Decoder and disassembler ---- */

static VmInstr
vm_generic_form(const VmCode *code, VmFetched in)
{
    const VmOpcodeInfo *info = &vm_opcodes[in.opcode];
    VmInstr item = {.opcode = info->generic, .oparg = in.oparg, .line = vm_line_at(code, in.instr)};
    for (int i = 0; i < info->immediate_count; i++) {
        item.immediates[i] = vm_read_immediate(in.instr, vm_immediates[info->immediates + i]);
    }
#if VM_MAX_OPERANDS
    for (int k = 0; k < info->operand_count; k++) {
        const VmOperandInfo *field = &vm_operands_of(in.opcode)[k];
        uint8_t form = field->place == VM_PLACE_IMM ? VM_FORM_BITS : VM_FORM_PLAIN;
        item.operands[k] = vm_make_operand(field->place, form, vm_read_operand(in.instr, field));
    }
#endif
    return item;
}

#if VM_MAX_OPERANDS

/* Gives the item's labels and jump tables the assembler's labels. `labels` has one for each target's offset. */
static void
vm_decode_labels(const VmCode *code, VmFetched in, const VmLabel *labels, VmAssembler *a, VmInstr *item)
{
    for (int k = 0; k < vm_opcodes[in.opcode].operand_count; k++) {
        const VmOperandInfo *field = &vm_operands_of(in.opcode)[k];
        for (uint32_t index = 0; index < vm_label_count(in.instr, field); index++) {
            VmLabel label = labels[vm_label_target(code->units, in.instr, field, index)];
            /* The tables are kept end to end, so one of one label extends the one before it. */
            VmOperand operand = field->place == VM_PLACE_LABEL ? vm_target(label) : vm_targets(a, &label, 1);
            if (index == 0) {
                item->operands[k] = operand;
            }
            else {
                item->operands[k].count++;
            }
        }
    }
}

static void
vm_print_operand(FILE *out, const VmCode *code, const VmUnit *instr, const VmOperandInfo *field)
{
    uint64_t bits = vm_read_operand(instr, field);
    fprintf(out, " %s=", field->name);
    if (field->place == VM_PLACE_LABEL || field->place == VM_PLACE_TABLE) {
        for (uint32_t index = 0; index < vm_label_count(instr, field); index++) {
            fprintf(out, "%s%" PRId64, index > 0 ? "," : ">", vm_label_target(code->units, instr, field, index));
        }
    }
    else if (field->place == VM_PLACE_ACC) {
        fputs("acc", out);
    }
    else if (field->flags & VM_IS_FLOAT) {
        union { float narrow; double wide; } as;
        vm_write_bytes(&as, field->size, bits);
        fprintf(out, "%.*g", field->size == 4 ? 9 : 17, field->size == 4 ? as.narrow : as.wide);
    }
    else if (field->flags & VM_IS_SIGNED) {
        fprintf(out, "%" PRId64, (int64_t)bits);
    }
    else {
        fprintf(out, "%s%" PRIu64, field->place == VM_PLACE_REG ? "r" : field->place == VM_PLACE_CONST ? "k" : "", bits);
    }
}

#endif

bool
vm_decode(const VmCode *code, VmAssembler *a, VmError *error)
{
    const VmLabel none = UINT32_MAX;
    VmLabel *labels = calloc((size_t)code->length + 1, sizeof *labels);
    if (labels == NULL) {
        return vm_fail(error, "out of memory", 0);
    }
    for (uint32_t at = 0; at <= code->length; at++) {
        labels[at] = at < code->length && (code->marks[at] & VM_MARK_TARGET) ? vm_new_label(a) : none;
    }
    for (uint32_t i = 0; i < code->range_count; i++) {
        const VmProtectedRange *range = &code->ranges[i];
        labels[range->start] = labels[range->start] == none ? vm_new_label(a) : labels[range->start];
        labels[range->end] = labels[range->end] == none ? vm_new_label(a) : labels[range->end];
        vm_protect(a, labels[range->start], labels[range->end], labels[range->handler], range->pushed);
    }
    a->register_count = code->register_count;
    a->constant_count = code->constant_count;
    for (uint32_t at = 0;;) {
        if (labels[at] != none) {
            vm_bind(a, labels[at]);
        }
        if (at == code->length) {
            break;
        }
        VmFetched in = vm_fetch(code->units + at);
        VmInstr item = vm_generic_form(code, in);
        if (vm_opcodes[in.opcode].flags & VM_JUMPS) {
            item.oparg = labels[vm_jump_target(code->units, in)];
        }
#if VM_MAX_OPERANDS
        vm_decode_labels(code, in, labels, a, &item);
#endif
        vm_insert(a, a->count, item);
        at = (uint32_t)(in.next - code->units);
    }
    free(labels);
    return !a->out_of_memory || vm_fail(error, "out of memory", 0);
}

/* Prints the columns before the name: the offset, the line, and a mark on a jump target. */
static void
vm_print_margin(FILE *out, const VmCode *code, const VmUnit *unit)
{
    uint32_t at = (uint32_t)(unit - code->units);
    const char *mark = code->marks[at] & VM_MARK_TARGET ? ">>" : "";
    fprintf(out, "%6" PRIu32 " %5" PRIu32 " %2s ", at, vm_line_at(code, unit), mark);
}

void
vm_print_instr(FILE *out, const VmCode *code, const VmUnit *start, VmDescribe *describe)
{
    VmFetched in = vm_fetch(start);
    const VmOpcodeInfo *info = &vm_opcodes[in.opcode];
    VmInstr item = vm_generic_form(code, in);
    vm_print_margin(out, code, in.instr);
    if (info->flags & VM_HAS_OPERAND) {
        fprintf(out, "%-24s %5" PRIu32, info->name, in.oparg);
    }
    else {
        fprintf(out, "%-*s", info->operand_count > 0 ? 24 : 0, info->name);
    }
    if (info->flags & VM_JUMPS) {
        fprintf(out, " (to %" PRId64 ")", vm_jump_target(code->units, in));
    }
    for (int i = 0; i < info->immediate_count; i++) {
        fprintf(out, " %s=%" PRIu64, vm_immediates[info->immediates + i].name, item.immediates[i]);
    }
#if VM_MAX_OPERANDS
    for (int k = 0; k < info->operand_count; k++) {
        vm_print_operand(out, code, in.instr, &vm_operands_of(in.opcode)[k]);
    }
#endif
    if (describe != NULL) {
        describe(out, code, &item);
    }
    if (vm_opcode_at(in.instr) != in.opcode) {
        fprintf(out, "  [%s]", vm_opcodes[vm_opcode_at(in.instr)].name);
    }
}

void
vm_disassemble(FILE *out, const VmCode *code, VmDescribe *describe)
{
    for (uint32_t at = 0; at < code->length;) {
        const VmUnit *start = code->units + at;
        VmFetched in = vm_fetch(start);
#if VM_HAS_PREFIXES
        for (const VmUnit *prefix = start; prefix < in.instr; prefix++) {
            vm_print_margin(out, code, prefix);
            fprintf(out, "%-24s %5d\n", vm_opcodes[VM_OP_EXTENDED_ARG].name, prefix->op.arg);
        }
#endif
        vm_print_instr(out, code, start, describe);
        fputc('\n', out);
        at = (uint32_t)(in.next - code->units);
    }
    for (uint32_t i = 0; i < code->range_count; i++) {
        const VmProtectedRange *range = &code->ranges[i];
        fprintf(out, "protect %" PRIu32 " to %" PRIu32 ": handler %" PRIu32 ", depth %" PRIu32 " + %" PRIu32 "\n",
                range->start, range->end, range->handler, range->depth, range->pushed);
    }
}
