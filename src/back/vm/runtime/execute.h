/* ---- Tier 2: the recorder and the executor ----

   The executor records as it runs. An unfinished trace ends in VM_DO_RECORD,
   which replaces itself with the micro-ops of the next instruction, so tier 1
   needs no recording mode. */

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
        memcpy(uop->caches, instr + step->cache_offset, step->cache_size * sizeof *instr);
    }
    /* Its operand is the flags of the instruction that it follows. */
    trace->uops[trace->length] = (VmUop){.opcode = VM_DO_RECORD, .oparg = info->flags, .instr = instr + info->size};
    return first;
}

/* The trace to run, or to record, after a backward jump to `head`. */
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

/* The executor is a function of its own, so that it leaves tier 1's registers alone. */
#define VM_DECLARE_REGISTER(declaration, name) declaration;
#define VM_LOAD_REGISTER(declaration, name) declaration = vm_registers->name;
#define VM_STORE_REGISTER(declaration, name) vm_registers->name = name;
#define VM_DECLARE_EXIT(name) VM_EXIT_TO_##name,

typedef struct {
    VM_STATE(VM_DECLARE_REGISTER)
    VmUnit *this_instr;
    VmValue *stack_pointer;
} VmRegisters;

enum { VM_LABELS(VM_DECLARE_EXIT) VM_EXIT_NORMALLY };

#if VM_DISPATCH == VM_DISPATCH_SWITCH
#  define VM_EXECUTOR(opcode) case opcode:
#  define VM_DISPATCH_UOP() goto vm_dispatch
#else
#  define VM_EXECUTOR(opcode) vm_execute_##opcode:
#  define VM_EXECUTOR_ADDRESS(opcode) [opcode] = &&vm_execute_##opcode,
#  define VM_DISPATCH_UOP() goto *vm_executors[vm_uop->opcode]
#endif

#define VM_BEGIN_UOP() \
    uint32_t oparg = vm_uop->oparg; \
    VmUnit *next_instr = (this_instr = vm_uop->instr) + vm_uop->size
#define VM_ADVANCE_UOP() \
    (vm_uop++, oparg = vm_uop->oparg, next_instr = (this_instr = vm_uop->instr) + vm_uop->size)
#define VM_NEXT_UOP() do { vm_uop++; VM_DISPATCH_UOP(); } while (0)
#define VM_SIDE_EXIT() goto vm_miss
#define VM_EXIT_TO(name) do { vm_exit = VM_EXIT_TO_##name; this_instr = vm_uop->instr; goto vm_leave; } while (0)

/* Ends a micro-op that chose where to go: on in the trace, if that is where the recording went. */
#define VM_FOLLOW(address) \
    do { \
        this_instr = (address); \
        if (VM_UNLIKELY(this_instr != vm_uop->next)) { \
            goto vm_diverge; \
        } \
        VM_NEXT_UOP(); \
    } while (0)

static VM_NOINLINE VM_INTERPRETER_LOOP int
vm_execute(VmTrace *vm_trace, VmRegisters *vm_registers)
{
    VM_STATE(VM_LOAD_REGISTER)
    VmValue *stack_pointer = vm_registers->stack_pointer;
    VmUnit *this_instr;
#if VM_CACHE_TOP
    VmValue vm_top = stack_pointer[-1];
#endif
    VmUop *vm_uop = vm_trace->uops;
    int vm_exit = VM_EXIT_NORMALLY;
    vm_trace->running++;

#if VM_DISPATCH == VM_DISPATCH_SWITCH
vm_dispatch:
    switch (vm_uop->opcode) {
    default:
        VM_UNREACHABLE();
#else
    static const void *const vm_executors[] = {
        VM_EXECUTORS(VM_EXECUTOR_ADDRESS)
        VM_EXECUTOR_ADDRESS(VM_DO_RECORD)
        VM_EXECUTOR_ADDRESS(VM_DO_EXIT)
        VM_EXECUTOR_ADDRESS(VM_DO_REPEAT)
        VM_EXECUTOR_ADDRESS(VM_DO_CHECK_VALID)
        VM_EXECUTOR_ADDRESS(VM_DO_PUSH)
        VM_EXECUTOR_ADDRESS(VM_DO_DROP)
    };
    VM_DISPATCH_UOP();
    {
#endif

    VM_EXECUTOR(VM_DO_RECORD) {
        this_instr = vm_uop->instr;
        vm_uop = vm_record(vm_trace, VM_CODE(), this_instr);
        if (vm_uop == NULL) {
            goto vm_leave;
        }
        VM_DISPATCH_UOP();
    }

    VM_EXECUTOR(VM_DO_EXIT) {
        this_instr = vm_uop->instr;
        goto vm_leave;
    }

    VM_EXECUTOR(VM_DO_REPEAT) {
        vm_uop = vm_trace->uops;
        VM_DISPATCH_UOP();
    }

    VM_EXECUTOR(VM_DO_CHECK_VALID) {
        if (VM_UNLIKELY(!vm_trace->valid)) {
            this_instr = vm_uop->instr;
            goto vm_leave;
        }
        VM_NEXT_UOP();
    }

    VM_EXECUTOR(VM_DO_PUSH) {
        *stack_pointer++ = vm_uop->constant;
        VM_RELOAD_TOP();
        VM_NEXT_UOP();
    }

    VM_EXECUTOR(VM_DO_DROP) {
        stack_pointer -= vm_uop->oparg;
        VM_RELOAD_TOP();
        VM_NEXT_UOP();
    }

/* casegen: micro-ops */
    }

vm_diverge:
    if (vm_uop[1].opcode == VM_DO_RECORD) {
        vm_uop->next = vm_uop[1].instr = this_instr;
        VM_NEXT_UOP();
    }
    goto vm_leave;

vm_miss:
    this_instr = vm_uop->instr - vm_uop->prefixes;
    vm_trace_miss(vm_trace);

vm_leave:
    vm_trace_leave(vm_trace);
    VM_STATE(VM_STORE_REGISTER)
    vm_registers->this_instr = this_instr;
    vm_registers->stack_pointer = stack_pointer;
    return vm_exit;
}
