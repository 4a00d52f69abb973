/* ---- The recorder ----

   The executor records a trace while it runs it. An unfinished trace ends in
   VM_DO_RECORD, which replaces itself with the micro-ops of the next
   instruction. So tier 1 needs no recording mode. */

static void
vm_finish_trace(VmTrace *trace, int last, VmUnit *start)
{
    trace->uops[trace->length++] = (VmUop){.opcode = (uint16_t)last, .instr = start};
    trace->recording = false;
    uint32_t recorded = trace->length;
    if (VM_TIER2_DEBUG >= 1) {
        const VmCode *code = trace->codes[0];
        fprintf(stderr, "trace from offset %td, line %" PRIu32 ": %" PRIu32 " micro-ops\n",
                trace->head - code->units, vm_line_at(code, trace->head), recorded);
    }
    if (VM_TIER2_DEBUG >= 2) {
        vm_print_uops("recorded", trace->uops, trace->length);
    }
    vm_optimize(trace);
    if (VM_TIER2_DEBUG >= 2) {
        vm_print_uops("optimized", trace->uops, trace->length);
    }
    vm_trace_count(recorded, trace->length);
}

/* Appends the instruction at `start`, and returns the first micro-op to run.
   Returns NULL if tier 1 is to run it instead. */
static VmUop *
vm_record(VmTrace *trace, VmCode *code, VmUnit *start)
{
    if (!trace->valid) {
        return NULL;
    }
    VmFetched in = vm_fetch(start);
    const VmOpcodeInfo *info = &vm_opcodes[in.opcode];
    bool can_go_on = !(info->flags & VM_TIER1_ONLY) && trace->length + info->step_count + 3 <= VM_MAX_TRACE
        && vm_trace_depend(trace, code);
    if (trace->length == 0 && !can_go_on) {
        return NULL;
    }
    if (trace->length > 0) {
        const VmUop *last = &trace->uops[trace->length - 1];
        bool other_loop = (vm_uop_flags(last) & VM_JUMPS_BACKWARD) && last->code == code && start <= last->instr;
        if (trace->uops[trace->length].oparg & VM_ESCAPES) {
            trace->uops[trace->length++] = (VmUop){.opcode = VM_DO_CHECK_VALID, .instr = start};
        }
        if (start == trace->head || other_loop || !can_go_on) {
            vm_finish_trace(trace, start == trace->head ? VM_DO_REPEAT : VM_DO_EXIT, start);
            return NULL;
        }
    }

    VmUop *first = &trace->uops[trace->length];
    VmUnit *instr = start + (in.instr - start);
    for (const VmStep *step = &vm_steps[info->steps]; step < &vm_steps[info->steps + info->step_count]; step++) {
        if (vm_uops[step->uop].flags & VM_IS_SPECIALIZING) {
            continue;
        }
        VmUop *uop = memset(&trace->uops[trace->length++], 0, sizeof *uop);
        uop->opcode = step->uop;
        uop->prefixes = (uint8_t)(instr - start);
        uop->size = info->size;
        uop->oparg = in.oparg;
        uop->instr = instr;
        uop->code = code;
        memcpy(uop->caches, VM_CACHE_ENTRY(instr, step->cache_offset), step->cache_size * sizeof *uop->caches);
    }
    /* The next call reads the flags of this instruction from the operand. */
    trace->uops[trace->length] = (VmUop){.opcode = VM_DO_RECORD, .oparg = info->flags, .instr = instr + info->size};
    return first;
}

/* Returns the trace to run or to record after a backward jump to `head`, or NULL. */
static inline VmTrace *
vm_trace_at(VmCode *code, VmUnit *head)
{
    VmTrace *trace = code->loops != NULL ? code->loops[head - code->units].trace : NULL;
    if (trace != NULL) {
        return trace->recording ? NULL : trace;
    }
    trace = vm_trace_start(code, head);
    if (trace != NULL) {
        trace->uops = malloc(VM_MAX_TRACE * sizeof *trace->uops);
        if (trace->uops == NULL) {
            vm_invalidate(code);
            return NULL;
        }
        trace->uops[0] = (VmUop){.opcode = VM_DO_RECORD, .instr = head};
    }
    return trace;
}
