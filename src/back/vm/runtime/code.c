/* ---- Code objects ---- */

/* Clears the caches of an instruction, and does not touch its immediates. */
static void
vm_reset_caches(VmUnit *instr, const VmOpcodeInfo *info)
{
    const VmImmediate *immediate = &vm_immediates[info->immediates];
    const VmImmediate *end = immediate + info->immediate_count;
    for (int at = 1; at < info->size;) {
        if (immediate < end && immediate->offset == at) {
            at += immediate++->size;
        }
        else {
            instr[at++].cache = 0;
        }
    }
    if (info->counter != 0) {
        instr[info->counter].cache = VM_WARMUP * VM_COUNTER_TICK;
    }
}

void
vm_code_reset(VmCode *code)
{
    vm_invalidate(code);
    for (uint32_t at = 0; at < code->length;) {
        int generic = vm_opcodes[vm_opcode_at(&code->units[at])].generic;
        vm_set_opcode(&code->units[at], generic);
        vm_reset_caches(&code->units[at], &vm_opcodes[generic]);
        at += vm_opcodes[generic].size;
    }
    vm_fuse(code, 0, code->length, code->length);
}

/* Takes over units that came from malloc. It frees them if they fail to verify. */
static bool
vm_code_adopt(VmCode *code, VmUnit *units, uint32_t length, uint32_t entry_depth, VmError *error)
{
    uint32_t max_depth = 0;
    uint8_t *marks = vm_verify_and_mark(units, length, entry_depth, &max_depth, error);
    if (marks == NULL) {
        free(units);
        return false;
    }
    code->units = units;
    code->length = length;
    code->entry_depth = entry_depth;
    code->max_depth = max_depth;
    code->marks = marks;
    vm_code_reset(code);
    return true;
}

bool
vm_code_load(VmCode *code, const VmUnit *units, uint32_t length, uint32_t entry_depth, VmError *error)
{
    memset(code, 0, sizeof *code);
    if (length == 0) {
        return vm_fail(error, "the code is empty", 0);
    }
    VmUnit *copy = calloc(length, sizeof *copy);
    if (copy == NULL) {
        return vm_fail(error, "out of memory", 0);
    }
    memcpy(copy, units, length * sizeof *copy);
    return vm_code_adopt(code, copy, length, entry_depth, error);
}

/* Frees the parts that each thread's copy has for itself. */
static void
vm_code_free_units(VmCode *code)
{
#if VM_TIER2
    vm_invalidate(code);
    free(code->loops);
    free(code->traces);
#endif
    free(code->units);
}

void
vm_code_free(VmCode *code)
{
#if VM_THREADS
    for (VmCode *copy = code->next_copy, *next; copy != NULL; copy = next) {
        next = copy->next_copy;
        vm_code_free_units(copy);
        free(copy);
    }
#endif
    vm_code_free_units(code);
    free(code->marks);
    free(code->lines);
    memset(code, 0, sizeof *code);
}

uint32_t
vm_line_at(const VmCode *code, const VmUnit *instr)
{
    uint32_t offset = (uint32_t)(instr - code->units);
    uint32_t low = 0;
    uint32_t high = code->line_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (code->lines[middle].offset <= offset) {
            low = middle + 1;
        }
        else {
            high = middle;
        }
    }
    return low > 0 ? code->lines[low - 1].line : 0;
}
