/* ---- What is known about values ----

   This is tier 2's abstract interpreter, run in the order of the code. Where paths meet, what holds
   on all of them is kept. Nothing is known at an entry point, or at the start of a loop. */

typedef struct {
    enum { VM_RUN_OPERATION, VM_PUSH_CONSTANT, VM_DROP_VALUES } action;
    uint32_t argument;
    VmValue constant;
} VmAdvice;

#if VM_JIT_OPTIMIZES

enum { VM_MAX_ADVICE = VM_MAX_EFFECT + 1 };

static struct {
    VmOptimizer optimizer;
    VmUop seen[VM_MAX_TRACE]; /* the optimizer points at the guards that have passed */
    int seen_count;
    uint64_t clock; /* counts the micro-ops of all compilations */
} vm_knowledge;

static void
vm_forget_values(void)
{
    VmOptimizer *optimizer = &vm_knowledge.optimizer;
    if (vm_knowledge.seen_count > 0 || optimizer->symbol_count > 0 || optimizer->frame.height == 0) {
        vm_forget_all(optimizer);
        memset(optimizer->symbols, 0, (size_t)optimizer->symbol_count * sizeof *optimizer->symbols);
        optimizer->symbol_count = optimizer->guard_count = vm_knowledge.seen_count = 0;
        optimizer->overflowed = false;
    }
}

/* Says what to compile for one part of an instruction, and returns how many things that is. `resume` is where a return
   is expected to go. */
static int
vm_advise(VmCode *code, const VmHoles *holes, uint32_t operation, const VmUnit *resume, VmAdvice advice[VM_MAX_ADVICE])
{
    VmOptimizer *optimizer = &vm_knowledge.optimizer;
    int64_t popped = 0, pushed = 0;
    advice[0] = (VmAdvice){.action = VM_RUN_OPERATION, .argument = operation};
    bool is_followed = operation < VM_NUMBER_OF_UOPS && vm_uop_effect((int)operation, holes->in.oparg, &popped, &pushed) == NULL
        && popped <= VM_MAX_EFFECT && pushed <= VM_MAX_EFFECT;
    if (!is_followed || vm_knowledge.seen_count >= VM_MAX_TRACE) {
        vm_forget_values();
    }
    if (!is_followed) {
        return 1;
    }
    uint32_t flags = vm_uops[operation].flags;
    vm_knowledge.clock++;
    VmUop *uop = &vm_knowledge.seen[vm_knowledge.seen_count++];
    *uop = (VmUop){.opcode = (uint16_t)operation, .oparg = holes->in.oparg, .code = code};
    uop->instr = (VmUnit *)holes->in.instr;
    uop->size = (uint8_t)(holes->in.next - holes->in.instr);
    uop->next = flags & VM_RETURNS ? (VmUnit *)resume : NULL;
    memcpy(uop->caches, VM_CACHE_ENTRY(holes->fields, 1), vm_uop_cache_sizes[operation] * sizeof *uop->caches);

    /* This code may never run, so a body is not evaluated on inputs that nothing has checked. */
    optimizer->length = 0;
    vm_optimize_uop(optimizer, uop, (int)popped, (int)pushed, popped == 0 && !(flags & VM_TRANSFERS));
    if (optimizer->overflowed) {
        vm_forget_values();
        return 1;
    }
    if (flags & VM_TRANSFERS) {
        return 1;
    }
    int count = 0;
    for (const VmUop *chosen = optimizer->output; chosen < optimizer->output + optimizer->length; chosen++) {
        if (chosen->pushes_constant) {
            VmValue value = chosen->opcode == VM_DO_PUSH ? chosen->constant : optimizer->outputs[0]->value;
            advice[count++] = (VmAdvice){.action = VM_PUSH_CONSTANT, .constant = value};
        }
        else if (chosen->opcode == VM_DO_DROP) {
            advice[count++] = (VmAdvice){.action = VM_DROP_VALUES, .argument = chosen->oparg};
        }
        else if (!chosen->redundant) {
            /* A replacement may have no stencil, or an exit that the compiler does not expect of this instruction. */
            const VmOperation *replacement = &vm_operations[chosen->opcode];
            bool can_replace = replacement->stencils != 0 && !(replacement->flags & ~flags & (VM_TRANSFERS | VM_ESCAPES | VM_DEOPTS));
            advice[count++] = (VmAdvice){.action = VM_RUN_OPERATION, .argument = can_replace ? chosen->opcode : operation};
        }
    }
    return count;
}

#else

enum { VM_MAX_ADVICE = 1 };

static void vm_forget_values(void) {}

static int
vm_advise(VmCode *code, const VmHoles *holes, uint32_t operation, const VmUnit *resume, VmAdvice advice[VM_MAX_ADVICE])
{
    advice[0] = (VmAdvice){.action = VM_RUN_OPERATION, .argument = operation};
    return 1;
}

#endif
