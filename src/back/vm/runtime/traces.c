/* ---- Creating and discarding traces ----

   A trace holds addresses and caches from each code object that it passes
   through. So each code object lists its traces, and discards them when it is
   reset or freed. */

static VM_PER_THREAD VmTier2Stats vm_stats;

VmTier2Stats
vm_tier2_stats(void)
{
    return vm_stats;
}

#if VM_TIER2

void
vm_trace_count(uint32_t recorded, uint32_t kept)
{
    vm_stats.traces++;
    vm_stats.recorded += recorded;
    vm_stats.removed += recorded > kept ? recorded - kept : 0;
}

/* Notes that the trace passes through `code`. Returns false if there is no room for that. */
bool
vm_trace_depend(VmTrace *trace, VmCode *code)
{
    for (uint32_t i = 0; i < trace->code_count; i++) {
        if (trace->codes[i] == code) {
            return true;
        }
    }
    if (trace->code_count == VM_MAX_TRACE_CODES) {
        return false;
    }
    VmTrace **traces = realloc(code->traces, (code->trace_count + 1) * sizeof *traces);
    if (traces == NULL) {
        return false;
    }
    code->traces = traces;
    code->traces[code->trace_count++] = trace;
    trace->codes[trace->code_count++] = code;
    return true;
}

/* Counts a backward jump to `head`, which has no trace. Once the loop is hot,
   returns an empty trace to record. Each new trace doubles the wait for the next. */
VmTrace *
vm_trace_start(VmCode *code, VmUnit *head)
{
    if (code->loops == NULL && (code->loops = calloc(code->length, sizeof *code->loops)) == NULL) {
        return NULL;
    }
    VmLoop *loop = &code->loops[head - code->units];
    if (++loop->jumps < (uint64_t)VM_TIER2_THRESHOLD << loop->backoff) {
        return NULL;
    }
    loop->jumps = 0;
    if (loop->backoff < VM_MAX_BACKOFF) {
        loop->backoff++;
    }
    VmTrace *trace = calloc(1, sizeof *trace);
    if (trace == NULL || !vm_trace_depend(trace, code)) {
        free(trace);
        return NULL;
    }
    trace->valid = true;
    trace->recording = true;
    trace->head = head;
    trace->loop = loop;
    loop->trace = trace;
    return trace;
}

static void
vm_trace_unlink(VmTrace *trace)
{
    trace->valid = false;
    trace->loop->trace = NULL;
    for (uint32_t i = 0; i < trace->code_count; i++) {
        VmCode *code = trace->codes[i];
        uint32_t at = 0;
        while (code->traces[at] != trace) {
            at++;
        }
        code->traces[at] = code->traces[--code->trace_count];
    }
}

static void
vm_trace_free_if_idle(VmTrace *trace)
{
    if (!trace->valid && trace->running == 0) {
        free(trace->uops);
        free(trace);
    }
}

/* A trace whose guards keep failing describes types that the program no longer has. */
void
vm_trace_miss(VmTrace *trace)
{
    if (trace->valid && ++trace->misses == VM_MAX_TRACE_MISSES) {
        vm_trace_unlink(trace);
    }
}

/* Called when the executor leaves a trace. One that is only half recorded is discarded. */
void
vm_trace_leave(VmTrace *trace)
{
    if (trace->valid && trace->recording) {
        vm_trace_unlink(trace);
    }
    trace->running--;
    vm_trace_free_if_idle(trace);
}

void
vm_invalidate(VmCode *code)
{
    while (code->trace_count > 0) {
        VmTrace *trace = code->traces[0];
        vm_trace_unlink(trace);
        vm_trace_free_if_idle(trace);
    }
}

#else

void
vm_invalidate(VmCode *code)
{
#  if VM_JIT
    vm_jit_invalidate(code);
#  endif
    (void)code;
}

#endif

#if !VM_JIT
VmJitStats
vm_jit_stats(void)
{
    return (VmJitStats){0};
}
#endif
