/* ---- Compiling the ways between instructions ---- */

enum {
    VM_MAX_INLINED_SIZE = 100,   /* in instructions */
    VM_MAX_INLINED_TOTAL = 2000, /* for one compilation */
    VM_MAX_INLINING_DEPTH = 4,
    VM_MAX_INLINED_RECURSION = 1
};

/* One copy of a function: the one that is being compiled, or a callee that is inlined into it.

   An inlined call still pushes its frame, so an inlined copy needs no special care. It may leave for the
   interpreter or for other machine code anywhere, and its return checks that it goes where it expects. */
typedef struct VmFunctionCopy {
    VmJitCode *known;
    struct VmFunctionCopy *caller;
    const VmUnit *resume; /* the instruction after the call */
    VmPlaceId *places;    /* for each unit */
    uint32_t unbound;     /* how many of those have no code yet */
} VmFunctionCopy;

typedef struct {
    VmEmitter e;
    VmCompilation *compilation;
    VmFunctionCopy *root, *copy;
    VmStackCache stack;
    bool is_reachable; /* control can reach the end of the hot section, in the state that `stack` describes */
    uint32_t instruction_count, inlined_count;
} VmCompiler;

static void vm_compile_copy(VmCompiler *c, VmFunctionCopy *copy);

/* The place of the code for an instruction. The stack is settled there. */
static VmPlaceId
vm_place_at(VmCompiler *c, VmFunctionCopy *copy, const VmUnit *instr)
{
    const VmCode *code = copy->known->code;
    size_t at = (size_t)(instr - code->units), before = at;
    if (copy->places[at] == 0) {
        while (before > 0 && !(code->marks[--before] & VM_MARK_START)) {
        }
        bool follows_call = at > 0 && (vm_opcodes[vm_fetch(code->units + before).opcode].flags & VM_CALLS);
        VmPlaceId place = vm_place_for(&c->e, &copy->places[at]);
        c->e.places[place].has_top = follows_call && !(code->marks[at] & VM_MARK_TARGET);
        c->e.places[place].knows_nothing = code->marks[at] & VM_MARK_LOOP;
        copy->unbound++;
    }
    return copy->places[at];
}

static void
vm_add_entry(VmCompiler *c, const VmUnit *instr)
{
    const VmCode *code = c->root->known->code;
    if (instr < code->units + code->length) {
        VmPlaceId place = vm_place_at(c, c->root, instr);
        c->e.places[place].is_entry = c->e.places[place].knows_nothing = true;
    }
}

static void
vm_go_to_place(VmCompiler *c, VmPlaceId place)
{
    (c->e.places[place].has_top ? vm_settle_with_top : vm_settle)(&c->e, &c->stack);
    vm_pass_knowledge(&c->e.places[place]);
    vm_jump(&c->e, place);
    c->is_reachable = false;
}

/* Starts a stub at `place`, with the stack settled. vm_end_stub goes back to the hot section. */
static void
vm_start_stub(VmCompiler *c, VmPlaceId place)
{
    VmStackCache stack = c->stack;
    c->e.section = VM_STUBS;
    vm_bind_place(&c->e, place);
    vm_settle(&c->e, &stack);
}

static void
vm_end_stub(VmCompiler *c)
{
    vm_write_pending_jump(&c->e, VM_STUBS);
    c->e.section = VM_HOT;
}

/* Control leaves this compilation, and a later return may come back to `resume`. */
static void
vm_expect_return(VmCompiler *c, const VmUnit *resume)
{
    for (VmFunctionCopy *copy = c->copy; copy->caller != NULL; copy = copy->caller) {
        resume = copy->resume;
    }
    vm_add_entry(c, resume);
}

/* Returns the place that control goes to if this code has been discarded. */
static VmPlaceId
vm_copy_validity_check(VmCompiler *c)
{
    return vm_copy_glue(&c->e, VM_STENCIL_CHECK_VALID, (uintptr_t)&c->compilation->is_valid, 0, 0);
}

/* An escaping call may have discarded this code. If so, control goes on at `instr` by other means. */
static void
vm_check_valid(VmCompiler *c, const VmUnit *instr)
{
    vm_start_stub(c, vm_copy_validity_check(c));
    vm_copy_glue(&c->e, VM_STENCIL_STOP, (uintptr_t)instr, VM_STOP_MISSING, 0);
    vm_end_stub(c);
}

/* The place that a jump to `target` goes to. */
static VmPlaceId
vm_place_for_jump(VmCompiler *c, const VmUnit *target, bool has_escaped)
{
    VmPlaceId place = vm_place_at(c, c->copy, target), stub = 0;
    vm_pass_knowledge(&c->e.places[place]);
    if (!has_escaped) {
        return place;
    }
    c->e.section = VM_STUBS;
    vm_bind_place(&c->e, vm_place_for(&c->e, &stub));
    VmPlaceId if_discarded = vm_copy_validity_check(c);
    vm_jump(&c->e, place);
    vm_bind_place(&c->e, if_discarded);
    vm_copy_glue(&c->e, VM_STENCIL_STOP, (uintptr_t)target, VM_STOP_MISSING, 0);
    vm_end_stub(c);
    return stub;
}

/* Gives a place to each exit by which the instruction jumps, and writes its jump table. */
static void
vm_prepare_jumps(VmCompiler *c, VmFetched in, bool has_escaped, VmPlaceId exits[VM_EXIT_COUNT])
{
    const VmUnit *units = c->copy->known->code->units;
    bool is_jumpby = vm_opcodes[in.opcode].flags & VM_JUMPS;
    for (VmEdge edge = {0}; vm_next_edge(units, in, &edge); is_jumpby = false) {
        VmPlaceId place = vm_place_for_jump(c, units + edge.target, has_escaped);
        if (is_jumpby) {
            exits[VM_EXIT_TAKEN] = place;
        }
#if VM_MAX_OPERANDS
        else if (vm_operands[vm_opcodes[in.opcode].operands + edge.operand].place == VM_PLACE_LABEL) {
            exits[VM_EXIT_LABEL + edge.operand] = place;
        }
        else {
            static const unsigned char vm_zeros[8];
            if (exits[VM_EXIT_JUMP_TABLE] == 0) {
                c->e.section = VM_DATA;
                vm_bind_place(&c->e, vm_place_for(&c->e, &exits[VM_EXIT_JUMP_TABLE]));
                c->e.section = VM_HOT;
            }
            uint32_t offset = vm_append_bytes(&c->e, VM_DATA, "jump table", vm_zeros, sizeof vm_zeros);
            vm_patch_with_place(&c->e, VM_DATA, offset, (VmPatch){.format = VM_AS_U64}, place);
            c->e.places[place].uses++;
        }
#endif
    }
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

/* Compiles what follows a call or a return. Unless `known_target` gives the address, the stencil has left it in a register. */
static void
vm_compile_transfer(VmCompiler *c, VmFetched in, uint32_t flags, const VmUnit *known_target)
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
    if (is_inlined_return) {
        vm_go_to_place(c, vm_place_at(c, c->copy->caller, c->copy->resume));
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
    c->is_reachable = false;
}
