/* ---- A copy of the code for each thread ---- */

#if VM_THREADS

/* The first thread may be specializing `code` meanwhile. It changes only
   opcodes, which are read atomically, and caches, which are not read at all. */
static VmCode *
vm_code_copy(VmCode *code, const void *thread)
{
    VmCode *copy = calloc(1, sizeof *copy);
    VmUnit *units = calloc(code->length, sizeof *units);
    if (copy == NULL || units == NULL) {
        free(copy);
        free(units);
        return NULL;
    }
    for (uint32_t at = 0; at < code->length;) {
        const VmUnit *instr = &code->units[at];
        const VmOpcodeInfo *info = &vm_opcodes[vm_opcode_at(instr)];
        units[at].op.code = info->generic;
#if VM_HAS_PREFIXES
        units[at].op.arg = instr->op.arg;
#endif
        for (int i = 0; i < info->immediate_count; i++) {
            VmImmediate place = vm_immediates[info->immediates + i];
            vm_write_immediate(&units[at], place, vm_read_immediate(instr, place));
        }
        uint32_t size = (uint32_t)vm_size_at(instr);
        const unsigned char *fields = VM_FIELDS_OF(instr, info);
        memcpy(VM_FIELDS_OF(&units[at], info), fields, (size_t)((const unsigned char *)(instr + size) - fields));
        at += size;
    }
    copy->units = units;
    copy->length = code->length;
    copy->entry_depth = code->entry_depth;
    copy->max_depth = code->max_depth;
    copy->owner = code->owner;
    copy->register_count = code->register_count;
    copy->constant_count = code->constant_count;
    copy->ranges = code->ranges;
    copy->range_count = code->range_count;
    copy->marks = code->marks;
    copy->lines = code->lines;
    copy->line_count = code->line_count;
    copy->thread = thread;
    copy->original = code;
    vm_code_reset(copy);
    return copy;
}

VmCode *
vm_code_for_thread(VmCode *code, const void *thread)
{
    if (code->original != NULL) {
        code = code->original;
    }
    const void *first = code->thread;
    if (first == thread || (first == NULL && atomic_compare_exchange_strong(&code->thread, &first, thread))) {
        return code;
    }
    VmCode *newest = code->next_copy;
    for (VmCode *copy = newest; copy != NULL; copy = copy->next_copy) {
        if (copy->thread == thread) {
            return copy;
        }
    }
    VmCode *copy = vm_code_copy(code, thread);
    if (copy != NULL) {
        do {
            copy->next_copy = newest;
        } while (!atomic_compare_exchange_weak(&code->next_copy, &newest, copy));
    }
    return copy;
}

#else

VmCode *
vm_code_for_thread(VmCode *code, const void *thread)
{
    (void)thread;
    return code;
}

#endif
