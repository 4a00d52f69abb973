/* ---- Compiling calls and returns ---- */

enum {
    VM_MAX_INLINED_SIZE = 100,   /* in instructions */
    VM_MAX_INLINED_TOTAL = 2000, /* for one compilation */
    VM_MAX_INLINING_DEPTH = 4,
    VM_MAX_INLINED_RECURSION = 2
};

static void vm_compile_copy(VmCompiler *c, VmFunctionCopy *copy);

/* Control leaves this compilation, and a later return may come back to `resume`. */
static void
vm_expect_return(VmCompiler *c, const VmUnit *resume)
{
    for (VmFunctionCopy *copy = c->copy; copy->caller != NULL; copy = copy->caller) {
        resume = copy->resume;
    }
    vm_add_entry(c, resume);
}

static bool
vm_may_inline(const VmCompiler *c, const VmJitCode *callee)
{
    int depth = 0, recursion = 0;
    for (const VmFunctionCopy *copy = c->copy; copy != NULL; copy = copy->caller) {
        depth++;
        recursion += copy->known == callee;
    }
    return callee != NULL && callee->instruction_count <= VM_MAX_INLINED_SIZE && depth <= VM_MAX_INLINING_DEPTH
        && recursion <= VM_MAX_INLINED_RECURSION && c->inlined_count + callee->instruction_count <= VM_MAX_INLINED_TOTAL;
}

static void
vm_inline(VmCompiler *c, VmJitCode *callee, const VmUnit *resume)
{
    VmFunctionCopy copy = {.known = callee, .caller = c->copy, .resume = resume};
    copy.places = calloc(callee->code->length, sizeof *copy.places);
    if (copy.places == NULL || !vm_depend_on(c->compilation, callee)) {
        c->e.has_failed = true;
    }
    else {
        c->inlined_count += callee->instruction_count;
        vm_compile_copy(c, &copy);
    }
    c->copy = copy.caller;
    free(copy.places);
}

/* `is_last_way` says that the instruction has no other form or exit which still needs code. */
static void
vm_return_to_caller(VmCompiler *c, bool is_last_way)
{
    c->copy->has_returned = is_last_way && c->copy->unbound == 0 && c->copy->repeat_from == NULL;
    if (!c->copy->has_returned) {
        vm_go_to_place(c, vm_place_at(c, c->copy->caller, c->copy->resume));
    }
}

static void
vm_look_up_target(VmCompiler *c, const VmUnit *known_target)
{
    if (c->stack.count == 0) {
        vm_copy_glue(&c->e, VM_STENCIL_LOAD_TOP, 0, 0, 0);
    }
    if (known_target != NULL) {
        vm_copy_glue(&c->e, VM_STENCIL_SET_TARGET, (uintptr_t)known_target, 0, 0);
    }
    vm_copy_glue(&c->e, VM_STENCIL_GO_TO_TARGET, 0, 0, 0);
}

/* If the check that ends at `failed` does not pass, the target is looked up. */
static void
vm_otherwise_look_up(VmCompiler *c, VmPlaceId failed, const VmUnit *known_target)
{
    vm_start_stub(c, failed);
    vm_look_up_target(c, known_target);
    vm_end_stub(c);
}

/* Compiles what follows a call or a return. Unless `known_target` gives the address, the stencil
   has left it in a register. If the end is then reachable, an inlined return has come back to the next instruction. */
static void
vm_compile_transfer(VmCompiler *c, VmFetched in, uint32_t flags, const VmUnit *known_target, bool is_last_way)
{
    const VmCode *code = c->copy->known->code;
    bool is_call = (flags & VM_CALLS) && in.next < code->units + code->length;
    bool is_inlined_return = (flags & (VM_CALLS | VM_RETURNS)) == VM_RETURNS && c->copy->caller != NULL;
    const VmUnit *target = known_target != NULL ? known_target : is_call ? vm_usual_target(in.instr) : NULL;
    VmJitCode *callee = is_call && target != NULL ? vm_find_row(&vm_known_code, target)->value : NULL;
    bool is_inlined_call = vm_may_inline(c, callee);

    if (is_inlined_return || is_inlined_call || callee == c->root->known) {
        if (flags & VM_ESCAPES) {
            vm_otherwise_look_up(c, vm_copy_validity_check(c), known_target);
        }
        if (known_target == NULL) {
            uintptr_t expected = (uintptr_t)(is_inlined_return ? c->copy->resume : target);
            vm_otherwise_look_up(c, vm_copy_glue(&c->e, VM_STENCIL_EXPECT_TARGET, expected, 0, 0), NULL);
        }
    }
    c->is_reachable = is_inlined_return || is_inlined_call;
    if (is_inlined_return) {
        vm_return_to_caller(c, is_last_way);
    }
    else if (is_inlined_call) {
        vm_inline(c, callee, in.next);
    }
    else if (callee == c->root->known) {
        vm_go_to_place(c, vm_place_at(c, c->root, target));
    }
    else {
        vm_look_up_target(c, known_target);
    }
    if (is_call && !is_inlined_call) {
        vm_expect_return(c, in.next);
    }
}

#if VM_HAS_STACK
/* A return that the abstract micro-ops have followed. It needs no check of where it goes, and does not store its result. */
static void
vm_compile_inlined_return(VmCompiler *c, const VmOperation *op, const VmHoles *holes, bool is_last_way)
{
    VmPlaceId exits[VM_EXIT_COUNT] = {0};
    vm_prepare_inlined_return(&c->e, &c->stack);
    vm_copy_stencil(&c->e, op->stencils, holes, exits);
    vm_bind_place(&c->e, vm_place_for(&c->e, &exits[VM_EXIT_TRANSFER]));
    vm_return_to_caller(c, is_last_way);
}
#endif
