/* ---- The optimizer ----

   It makes one pass over a trace, by abstract interpretation. It evaluates pure
   micro-ops on constants, and drops the guards that are sure to pass. */

static void
vm_output(VmOptimizer *optimizer, VmUop uop)
{
    if (optimizer->length == VM_MAX_OPTIMIZED) {
        optimizer->overflowed = true;
    }
    else {
        optimizer->output[optimizer->length++] = uop;
    }
}

/* Returns whether the same values have passed this guard before, and notes that they have now. */
static bool
vm_already_passed(VmOptimizer *optimizer, const VmUop *uop, int popped)
{
    VmPassedGuard guard = {.uop = uop};
    if ((size_t)popped > sizeof guard.inputs / sizeof *guard.inputs) {
        return false;
    }
    memcpy(guard.inputs, optimizer->inputs, (size_t)popped * sizeof *guard.inputs);
    for (const VmPassedGuard *old = optimizer->guards; old < optimizer->guards + optimizer->guard_count; old++) {
        if (old->uop->opcode == uop->opcode
            && (old->uop->oparg == uop->oparg || !(vm_uop_flags(uop) & VM_HAS_OPERAND))
            && memcmp(old->uop->caches, uop->caches, sizeof uop->caches) == 0
            && memcmp(old->inputs, guard.inputs, sizeof guard.inputs) == 0) {
            return true;
        }
    }
    optimizer->guards[optimizer->guard_count++] = guard;
    return false;
}

/* If the outputs of a micro-op are constants, replaces it by dropping its inputs
   and pushing those. An input that was itself just pushed as a constant is
   never pushed at all. */
static bool
vm_replace_by_constants(VmOptimizer *optimizer, int kept, int popped, int pushed)
{
    for (int i = kept; i < pushed; i++) {
        if (!optimizer->outputs[i]->is_constant) {
            return false;
        }
    }
    for (int i = kept; i < popped; i++) {
        if (VM_COUNTS_REFERENCES && !optimizer->inputs[i]->is_constant) {
            return false;
        }
    }
    int dropped = popped - kept;
    while (dropped > 0 && optimizer->length > 0 && optimizer->output[optimizer->length - 1].pushes_constant) {
        optimizer->length--;
        dropped--;
    }
    if (dropped > 0) {
        vm_output(optimizer, (VmUop){.opcode = VM_DO_DROP, .oparg = (uint32_t)dropped});
    }
    for (int i = kept; i < pushed; i++) {
        VmUop push = {.opcode = VM_DO_PUSH, .pushes_constant = true, .constant = optimizer->outputs[i]->value};
        vm_output(optimizer, push);
    }
    return true;
}

/* Moves the inputs off the abstract stack. Returns true if they are all constants. */
static bool
vm_take_inputs(VmOptimizer *optimizer, int popped, int pushed)
{
    if (optimizer->frame.height < popped || optimizer->frame.height - popped + pushed > VM_ABSTRACT_DEPTH) {
        vm_forget_all(optimizer);
    }
    optimizer->frame.height -= popped;
    bool constant = true;
    for (int i = 0; i < popped; i++) {
        VmSymbol *known = optimizer->frame.stack[optimizer->frame.height + i];
        optimizer->inputs[i] = known != NULL ? known : vm_new_symbol(optimizer, 0);
        constant = constant && optimizer->inputs[i]->is_constant;
    }
    return constant;
}

static void
vm_optimize_uop(VmOptimizer *optimizer, const VmUop *uop, int flags, int popped, int pushed, bool evaluates)
{
    bool constant = vm_take_inputs(optimizer, popped, pushed);
    for (int i = 0; i < pushed; i++) {
        optimizer->outputs[i] = vm_new_symbol(optimizer, 0);
    }
    vm_pass_through(optimizer, uop);
    optimizer->opcode = uop->opcode;
    optimizer->passes_locals = optimizer->has_returned = false;
    optimizer->result = NULL;
    bool evaluated = constant && evaluates && vm_evaluate(optimizer, uop);
    optimizer->remove = evaluated;
    bool described = evaluated || vm_interpret(optimizer, uop);

    int kept = 0;
    while (kept < popped && kept < pushed && optimizer->outputs[kept] == optimizer->inputs[kept]) {
        kept++;
    }
    bool only_looks = !(flags & VM_TRANSFERS) && kept == popped && kept == pushed;
    if (only_looks && (flags & VM_IS_PURE) && vm_already_passed(optimizer, uop, popped)) {
        optimizer->remove = true;
    }

    /* A redundant guard is only marked here, because keeping it may let a fused op match. */
    VmUop chosen = *uop;
    chosen.opcode = (uint16_t)optimizer->opcode;
    chosen.redundant = optimizer->remove && only_looks && !constant;
    chosen.pushes_constant = evaluated && popped == 0 && pushed == 1 && optimizer->outputs[0]->is_constant;
    if (!optimizer->remove || chosen.redundant || chosen.pushes_constant
        || !vm_replace_by_constants(optimizer, kept, popped, pushed)) {
        vm_output(optimizer, chosen);
    }

    if ((flags & VM_ESCAPES) || ((flags & VM_WRITES_STACK) && !described)) {
        vm_forget_locals(optimizer, -1);
        optimizer->caller_count = 0;
    }
    if (VM_STACK_HAS_ALIASES && kept < popped) {
        vm_forget_locals(optimizer, optimizer->frame.height + kept);
    }
    for (int i = 0; i < pushed; i++) {
        optimizer->frame.stack[optimizer->frame.height++] = optimizer->outputs[i];
    }
    if (VM_STACK_HAS_ALIASES && (flags & (VM_ESCAPES | VM_WRITES_STACK))) {
        vm_forget_stack(optimizer, optimizer->frame.height - pushed);
    }
    if (flags & (VM_CALLS | VM_RETURNS)) {
        vm_change_frame(optimizer, uop, pushed);
    }
}

#if VM_TIER2
/* Replaces the micro-ops of a trace with optimized ones. If memory runs out, it keeps those it has. */
static void
vm_optimize(VmTrace *trace)
{
    VmOptimizer *optimizer = calloc(1, sizeof *optimizer);
    if (optimizer == NULL) {
        return;
    }
    vm_forget_all(optimizer);
    for (const VmUop *uop = trace->uops; uop < trace->uops + trace->length && !optimizer->overflowed; uop++) {
        if (uop->opcode >= VM_NUMBER_OF_UOPS) {
            vm_output(optimizer, *uop);
            continue;
        }
        int64_t popped, pushed;
        vm_uop_effect(uop->opcode, uop->oparg, &popped, &pushed);
        if (popped > VM_MAX_EFFECT || pushed > VM_MAX_EFFECT) {
            vm_forget_all(optimizer);
            vm_output(optimizer, *uop);
        }
        else {
            vm_optimize_uop(optimizer, uop, vm_uop_flags(uop), (int)popped, (int)pushed, true);
        }
    }
    if (!optimizer->overflowed) {
        optimizer->length = vm_fuse_uops(optimizer->output, optimizer->length);
    }
    VmUop *uops = optimizer->overflowed ? NULL : malloc(optimizer->length * sizeof *uops);
    if (uops != NULL) {
        free(trace->uops);
        trace->uops = memcpy(uops, optimizer->output, optimizer->length * sizeof *uops);
        trace->length = optimizer->length;
    }
    free(optimizer);
}
#endif
