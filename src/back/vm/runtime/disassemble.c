/* ---- Decoder and disassembler ---- */

static VmInstr
vm_generic_form(const VmCode *code, VmFetched in)
{
    const VmOpcodeInfo *info = &vm_opcodes[in.opcode];
    VmInstr item = {.opcode = info->generic, .oparg = in.oparg, .line = vm_line_at(code, in.instr)};
    for (int i = 0; i < info->immediate_count; i++) {
        item.immediates[i] = vm_read_immediate(in.instr, vm_immediates[info->immediates + i]);
    }
    return item;
}

bool
vm_decode(const VmCode *code, VmAssembler *a, VmError *error)
{
    VmLabel *labels = calloc((size_t)code->length + 1, sizeof *labels);
    if (labels == NULL) {
        return vm_fail(error, "out of memory", 0);
    }
    for (uint32_t at = 0; at < code->length; at++) {
        if (code->marks[at] & VM_MARK_TARGET) {
            labels[at] = vm_new_label(a);
        }
    }
    for (uint32_t at = 0; at < code->length;) {
        VmFetched in = vm_fetch(code->units + at);
        VmInstr item = vm_generic_form(code, in);
        if (code->marks[at] & VM_MARK_TARGET) {
            vm_bind(a, labels[at]);
        }
        if (vm_opcodes[in.opcode].flags & VM_JUMPS) {
            item.oparg = labels[vm_jump_target(code->units, in)];
        }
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
        fputs(info->name, out);
    }
    if (info->flags & VM_JUMPS) {
        fprintf(out, " (to %" PRId64 ")", vm_jump_target(code->units, in));
    }
    for (int i = 0; i < info->immediate_count; i++) {
        fprintf(out, " %s=%" PRIu64, vm_immediates[info->immediates + i].name, item.immediates[i]);
    }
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
        for (const VmUnit *prefix = start; prefix < in.instr; prefix++) {
            vm_print_margin(out, code, prefix);
            fprintf(out, "%-24s %5d\n", vm_opcodes[VM_OP_EXTENDED_ARG].name, prefix->op.arg);
        }
        vm_print_instr(out, code, start, describe);
        fputc('\n', out);
        at = (uint32_t)(in.next - code->units);
    }
}
