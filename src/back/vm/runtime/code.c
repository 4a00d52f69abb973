/* ---- Code objects ---- */

/* Clears the caches of an instruction, and does not touch its immediates. */
static void
vm_reset_caches(VmUnit *instr, const VmOpcodeInfo *info)
{
    const VmImmediate *immediate = &vm_immediates[info->immediates];
    const VmImmediate *end = immediate + info->immediate_count;
    for (int at = 1; at <= info->cache_size;) {
        if (immediate < end && immediate->offset == at) {
            at += immediate++->size;
        }
        else {
            vm_write_bytes(VM_CACHE_ENTRY(instr, at++), 2, 0);
        }
    }
    if (info->counter != 0) {
        vm_write_bytes(VM_CACHE_ENTRY(instr, info->counter), 2, VM_WARMUP * VM_COUNTER_TICK);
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
        at += (uint32_t)vm_size_at(&code->units[at]);
    }
    vm_fuse(code, 0, code->length, code->length);
}

/* Gives empty code its units and its ranges, all zero. */
static bool
vm_code_allocate(VmCode *code, uint32_t length, uint32_t range_count, VmError *error)
{
    if (length == 0) {
        return vm_fail(error, "the code is empty", 0);
    }
    code->units = calloc(length, sizeof *code->units);
    code->ranges = range_count > 0 ? calloc(range_count, sizeof *code->ranges) : NULL;
    code->length = length;
    code->range_count = range_count;
    return (code->units != NULL && (code->ranges != NULL || range_count == 0)) || vm_fail(error, "out of memory", 0);
}

/* Makes code ready to run, if it `is_filled` and passes the verifier. Otherwise it frees the code. */
static bool
vm_code_finish(VmCode *code, bool is_filled, VmError *error)
{
    if (!is_filled || !vm_verify_and_mark(code, error)) {
        vm_code_free(code);
        return false;
    }
    vm_code_reset(code);
    return true;
}

bool
vm_code_load_from(VmCode *code, const VmCode *stored, VmError *error)
{
    memset(code, 0, sizeof *code);
    code->entry_depth = stored->entry_depth;
    code->register_count = stored->register_count;
    code->constant_count = stored->constant_count;
    code->owner = stored->owner;
    bool ok = vm_code_allocate(code, stored->length, stored->range_count, error);
    if (ok) {
        memcpy(code->units, stored->units, stored->length * sizeof *code->units);
        for (uint32_t i = 0; i < stored->range_count; i++) {
            code->ranges[i] = stored->ranges[i];
        }
    }
    return vm_code_finish(code, ok, error);
}

bool
vm_code_load(VmCode *code, const VmUnit *units, uint32_t length, uint32_t entry_depth, VmError *error)
{
    VmCode stored = {.units = (VmUnit *)units, .length = length, .entry_depth = entry_depth};
    return vm_code_load_from(code, &stored, error);
}

/* Frees the parts that each thread's copy has for itself. */
static void
vm_code_free_units(VmCode *code)
{
#if VM_TIER2
    vm_invalidate(code);
    free(code->loops);
    free(code->traces);
#elif VM_JIT
    vm_jit_free(code);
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
    free(code->ranges);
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

VmUnit *
vm_handler_at(const VmCode *code, const VmUnit *instr, uint32_t *depth)
{
    uint32_t offset = (uint32_t)(instr - code->units);
    const VmProtectedRange *best = NULL;
    for (uint32_t i = 0; i < code->range_count; i++) {
        const VmProtectedRange *range = &code->ranges[i];
        if (range->start <= offset && offset < range->end
            && (best == NULL || range->end - range->start < best->end - best->start)) {
            best = range;
        }
    }
    if (best != NULL && depth != NULL) {
        *depth = best->depth;
    }
    return best != NULL ? code->units + best->handler : NULL;
}
