/* ---- The executor ----

   It is a function of its own, so that it does not disturb the register
   allocation of tier 1. The interpreter's variables go in and out in a struct. */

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

/* Ends a micro-op that branches. The trace goes on only if the recording went to the same address. */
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

    /* ---- Micro-ops ---- */

/* casegen: micro-ops */
    /* ---- Fused ops ---- */

/* casegen: fused ops */
    }

    /* A branch went somewhere new. That is fine while the trace is being recorded. */
vm_diverge:
    if (vm_uop[1].opcode == VM_DO_RECORD) {
        vm_uop->next = vm_uop[1].instr = this_instr;
        VM_NEXT_UOP();
    }
    goto vm_leave;

    /* A guard failed, so tier 1 runs its instruction from the start. */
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
