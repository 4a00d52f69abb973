/* ---- What is known about values ----

   This is tier 2's abstract interpreter, run in the order of the code. Where paths meet, what holds
   on all of them is kept. Nothing is known at an entry point. */

typedef struct {
    enum { VM_RUN_OPERATION, VM_RETURN_INLINE, VM_PUSH_CONSTANT, VM_PUSH_FROM_SPARE, VM_DROP_VALUES } action;
    uint32_t argument;
    VmValue constant;
} VmAdvice;

#if VM_JIT_OPTIMIZES

enum { VM_MAX_ADVICE = VM_MAX_EFFECT + 1 };

typedef struct {
    VmSymbol *symbol; /* or NULL */
    uint64_t last_use;
} VmSpareRegister;

static struct {
    VmOptimizer optimizer;
    VmUop seen[VM_MAX_TRACE]; /* the optimizer points at the guards that have passed */
    int seen_count;
    uint64_t clock; /* counts the micro-ops of all compilations */
    VmSpareRegister spares[VM_END_OF_SPARES];
    VmSymbol *inputs[VM_CACHED_SLOTS]; /* of the operation that is being compiled. Any may be NULL. */
} vm_knowledge;

/* `symbol` may be NULL. */
static void
vm_give_spare(int spare, VmSymbol *symbol)
{
    VmSpareRegister *spares = vm_knowledge.spares;
    if (spares[spare].symbol != NULL) {
        spares[spare].symbol->spare = 0;
    }
    if (symbol != NULL) {
        spares[symbol->spare].symbol = NULL;
        symbol->spare = (uint8_t)spare;
    }
    spares[spare] = (VmSpareRegister){symbol, vm_knowledge.clock};
}

static void
vm_forget_spares(void)
{
    for (int spare = VM_FIRST_SPARE; spare < VM_END_OF_SPARES; spare++) {
        vm_give_spare(spare, NULL);
    }
    memset(vm_knowledge.inputs, 0, sizeof vm_knowledge.inputs);
}

static void
vm_forget_values(void)
{
    VmOptimizer *optimizer = &vm_knowledge.optimizer;
    if (vm_knowledge.seen_count > 0 || optimizer->symbol_count > 0 || optimizer->frame.height == 0) {
        vm_forget_spares();
        vm_forget_all(optimizer);
        memset(optimizer->symbols, 0, (size_t)optimizer->symbol_count * sizeof *optimizer->symbols);
        optimizer->symbol_count = optimizer->guard_count = vm_knowledge.seen_count = 0;
        optimizer->overflowed = false;
    }
    optimizer->frame.has_slots = false;
}

/* `symbol` may be NULL. */
static bool
vm_is_float(const VmSymbol *symbol)
{
    return symbol != NULL && symbol->type != 0 && symbol->type == VM_FLOAT_TYPE;
}

/* At the start of an instruction, if locals are slots. */
static void
vm_note_depth(int32_t depth)
{
    VmAbstractFrame *frame = &vm_knowledge.optimizer.frame;
    frame->has_slots = depth >= 0;
    frame->first_slot = frame->height - depth;
}

/* Tells the top few slots, and the locals that they are, what is known of each other. */
static void
vm_share_knowledge(VmStackCache *stack)
{
    VmOptimizer *optimizer = &vm_knowledge.optimizer;
    VmAbstractFrame *frame = &optimizer->frame;
    for (int depth = 0, at = frame->height - 1; depth < VM_CACHED_SLOTS && at >= 0; depth++, at--) {
        if (frame->has_slots && at >= frame->first_slot) {
            uint32_t index = (uint32_t)(at - frame->first_slot);
            frame->stack[at] = frame->stack[at] != NULL ? frame->stack[at] : vm_known_local(optimizer, index);
            vm_set_local(optimizer, index, frame->stack[at]);
        }
        VmSymbol *symbol = frame->stack[at];
        if (symbol != NULL && symbol->is_constant && symbol->type == 0 && VM_IS_BOXED_FLOAT(symbol->value)) {
            symbol->type = VM_FLOAT_TYPE;
        }
        if (depth < stack->count && vm_is_float(symbol)) {
            stack->slots[stack->count - 1 - depth].is_float = true;
        }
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
    /* An operation that only allocates does not count as escaping. */
    const VmOperation *op = &vm_operations[operation];
    uint32_t flags = op->flags | (vm_uops[operation].flags & VM_IS_PURE);
    vm_knowledge.clock++;
    VmUop *uop = &vm_knowledge.seen[vm_knowledge.seen_count++];
    *uop = (VmUop){.opcode = (uint16_t)operation, .oparg = holes->in.oparg, .code = code};
    uop->instr = (VmUnit *)holes->in.instr;
    uop->size = (uint8_t)(holes->in.next - holes->in.instr);
    uop->next = flags & VM_RETURNS ? (VmUnit *)resume : NULL;
    memcpy(uop->caches, VM_CACHE_ENTRY(holes->fields, 1), vm_uop_cache_sizes[operation] * sizeof *uop->caches);

    /* This code may never run, so a body is not evaluated on inputs that nothing has checked. */
    optimizer->length = 0;
    vm_optimize_uop(optimizer, uop, (int)flags, (int)popped, (int)pushed, popped == 0 && !(flags & VM_TRANSFERS));
    if (optimizer->overflowed) {
        vm_forget_values();
        return 1;
    }
    if (flags & VM_TRANSFERS) {
        if (optimizer->has_returned && op->inlined_return != 0 && vm_operations[op->inlined_return].stencils != 0) {
            advice[0] = (VmAdvice){.action = VM_RETURN_INLINE, .argument = op->inlined_return};
        }
        return 1;
    }
    if (optimizer->remove && popped == 0 && pushed == 1 && optimizer->outputs[0]->spare != 0) {
        advice[0].action = VM_PUSH_FROM_SPARE;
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
            bool can_replace = replacement->stencils != 0 && replacement->calls_out <= op->calls_out
                && !(replacement->flags & ~flags & (VM_TRANSFERS | VM_ESCAPES | VM_DEOPTS));
            advice[count++] = (VmAdvice){.action = VM_RUN_OPERATION, .argument = can_replace ? chosen->opcode : operation};
        }
    }
    return count;
}

#else

enum { VM_MAX_ADVICE = 1 };

static void vm_forget_values(void) {}
static void vm_note_depth(int32_t depth) {}
static void vm_share_knowledge(VmStackCache *stack) {}

static int
vm_advise(VmCode *code, const VmHoles *holes, uint32_t operation, const VmUnit *resume, VmAdvice advice[VM_MAX_ADVICE])
{
    advice[0] = (VmAdvice){.action = VM_RUN_OPERATION, .argument = operation};
    return 1;
}

#endif
