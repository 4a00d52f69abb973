/* ---- The state of a compilation, and the places where paths meet ---- */

/* One copy of a function: the one that is being compiled, or a callee that is inlined into it.

   An inlined call still pushes its frame, so an inlined copy may leave
   for the interpreter or for other machine code anywhere. */
typedef struct VmFunctionCopy {
    VmJitCode *known;
    struct VmFunctionCopy *caller;
    const VmUnit *resume;      /* the instruction after the call */
    VmPlaceId *places;         /* for each unit */
    uint32_t unbound;          /* how many of those have no code yet */
    const VmUnit *repeat_from; /* the start of a loop whose second copy is to be compiled next; or NULL */
    bool has_returned;         /* its code has ended with a return, which runs straight into the caller's code */
} VmFunctionCopy;

typedef struct {
    VmEmitter e;
    VmCompilation *compilation;
    VmFunctionCopy *root, *copy;
    VmStackCache stack;
    bool is_reachable; /* control can reach the end of the hot section, in the state that `stack` describes */
    uint32_t instruction_count, inlined_count;
} VmCompiler;

/* The place of the code for an instruction. The stack is settled there, but for a top that the instruction before it has pushed. */
static VmPlaceId
vm_place_at(VmCompiler *c, VmFunctionCopy *copy, const VmUnit *instr)
{
    const VmCode *code = copy->known->code;
    size_t at = (size_t)(instr - code->units), before = at;
    if (copy->places[at] == 0) {
        while (before > 0 && !(code->marks[--before] & VM_MARK_START)) {
        }
        VmFetched previous = vm_fetch(code->units + before);
        bool follows_push = at > 0 && vm_pushed(vm_opcodes[previous.opcode].generic, previous.oparg) > 0;
        VmPlaceId place = vm_place_for(&c->e, &copy->places[at]);
        c->e.places[place].has_top = follows_push && !(code->marks[at] & VM_MARK_TARGET);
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
