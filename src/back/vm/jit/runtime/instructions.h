/* ---- Compiling instructions ---- */

/* One form of the instruction that is being compiled. */
typedef struct {
    const VmUnit *start; /* with its prefixes */
    VmFetched in;        /* with the opcode of the form */
    const VmUnit *bytes; /* the instruction, or the copy of it that has the form's caches */
    uint32_t form_count; /* how many forms its site has taken */
    bool has_fallback;   /* another form is compiled after it, at `fallback`. Otherwise a failed guard stops. */
    VmPlaceId fallback;
    bool has_transferred; /* it has ended in a call or a return */
    const VmUnit *end;    /* of what has been compiled, which may include a branch after it */
} VmForm;

static void
vm_stop_at_guard(VmCompiler *c, const VmUnit *start, uint32_t form_count)
{
    vm_copy_glue(&c->e, VM_STENCIL_STOP_AT_GUARD, (uintptr_t)start, form_count, (uintptr_t)c->compilation);
}

/* Gives the inputs of an operation their slots, with what is known of them before its abstract micro-op runs. */
static void
vm_use_knowledge(VmCompiler *c, const VmOperation *op)
{
    vm_make_room(&c->e, &c->stack, op->inputs, op->inputs);
    vm_share_knowledge(&c->stack);
    vm_exchange_with_spares(&c->e, &c->stack, op);
}

/* `branch` is the instruction whose jumps the operation takes. */
static void
vm_compile_operation(VmCompiler *c, VmForm *form, const VmOperation *op, VmHoles holes, VmFetched branch)
{
    VmEmitter *e = &c->e;
    VmPlaceId exits[VM_EXIT_COUNT] = {0};
    uint32_t flags = op->flags | (vm_opcode_operations[form->in.opcode].escapes ? VM_ESCAPES : 0);
    uint32_t stencil = op->stencils + (holes.in.oparg < op->replicas ? holes.in.oparg : op->replicas);
#if VM_HAS_STACK
    if (op->in_registers) {
        stencil = vm_prepare_registers(e, &c->stack, op);
        holes.arguments[0] = vm_slot_offset(&c->stack, 0);
        /* The next form has been told what the registers hold. */
        if (!(flags & VM_DEOPTS) || !form->has_fallback) {
            vm_keep_inputs(e, &c->stack, op);
        }
    }
#endif
    if (!op->in_registers) {
        vm_settle(e, &c->stack);
    }
    if (flags & (VM_JUMPS | VM_HAS_LABEL)) {
        vm_prepare_jumps(c, branch, op, flags & VM_ESCAPES, exits);
    }
    bool falls_back_directly = (flags & VM_DEOPTS) && form->has_fallback && vm_is_settled(&c->stack);
    if (falls_back_directly) {
        exits[VM_EXIT_GUARD] = vm_place_for(e, &form->fallback);
    }
    vm_copy_stencil(e, stencil, &holes, exits);

    if (exits[VM_EXIT_GUARD] != 0 && !falls_back_directly) {
        vm_start_stub(c, exits[VM_EXIT_GUARD]);
        if (form->has_fallback) {
            vm_jump(e, vm_place_for(e, &form->fallback));
        }
        else {
            vm_stop_at_guard(c, form->start, form->form_count);
        }
        vm_end_stub(c);
    }
#if VM_HAS_STACK
    if (exits[VM_EXIT_ERROR] != 0) {
        VmStackCache stack = c->stack;
        e->section = VM_STUBS;
        vm_bind_place(e, exits[VM_EXIT_ERROR]);
        vm_settle_after_error(e, &stack, op);
        vm_copy_glue(e, VM_STENCIL_STOP_AT_LABEL, (uintptr_t)form->in.instr, 0, 0);
        vm_end_stub(c);
    }
    if (op->in_registers) {
        vm_take_outputs(&c->stack, op);
    }
#endif
    if (exits[VM_EXIT_TRANSFER] != 0) {
        VmStackCache stack = c->stack;
        uint64_t target = op->target != 0 ? vm_read_field(holes.fields + op->target, sizeof(VmUnit *)) : 0;
        c->stack = vm_settled_stack(!(op->flags & VM_CALLS));
        vm_bind_place(e, exits[VM_EXIT_TRANSFER]);
        form->has_transferred = exits[VM_EXIT_NEXT] == 0;
        vm_compile_transfer(c, form->in, flags, (const VmUnit *)(uintptr_t)target, form->has_transferred && !form->has_fallback);
        if (form->has_transferred) {
            return;
        }
        if (c->is_reachable) {
            vm_go_to_place(c, vm_place_at(c, c->copy, form->in.next));
        }
        c->stack = stack;
        vm_forget_values();
    }
    c->is_reachable = exits[VM_EXIT_NEXT] != 0;
    if (c->is_reachable) {
        vm_bind_place(e, exits[VM_EXIT_NEXT]);
    }
}

/* If the operation ends its instruction, and can be joined to a branch that comes next, compiles the two as one. */
static bool
vm_compile_with_branch(VmCompiler *c, VmForm *form, const VmOperation *op, VmHoles holes)
{
    VmCode *code = c->copy->known->code;
    size_t next = (size_t)(form->in.next - code->units);
    if (op->pairs == 0 || next == code->length || c->copy->places[next] != 0 || (code->marks[next] & VM_MARK_LOOP)
        || vm_opcode_operations[form->in.opcode].escapes) {
        return false;
    }
    VmFetched branch = vm_fetch(form->in.next);
    const VmOpcodeOperations *info = &vm_opcode_operations[branch.opcode];
    if (info->branch == 0 || vm_operations[op->pairs + info->branch - 1].stencils == 0) {
        return false;
    }
    VmAdvice unused[VM_MAX_ADVICE];
    VmHoles branch_holes = {.in = branch, .fields = (const unsigned char *)branch.instr};
    vm_advise(code, &branch_holes, vm_operation_parts[info->parts].operation, NULL, unused);
    vm_compile_operation(c, form, &vm_operations[op->pairs + info->branch - 1], holes, branch);
    form->end = branch.next;
    c->instruction_count++;
    return true;
}

static void
vm_compile_form(VmCompiler *c, VmForm *form)
{
    VmFunctionCopy *copy = c->copy;
    const VmOpcodeOperations *info = &vm_opcode_operations[form->in.opcode];
    form->end = form->in.next;
    if (info->part_count == 0) {
        vm_settle(&c->e, &c->stack);
        vm_copy_glue(&c->e, VM_STENCIL_STOP, (uintptr_t)form->start, VM_STOP_RESUME, 0);
        vm_expect_return(c, form->in.next);
        c->is_reachable = false;
    }
    for (uint32_t i = 0; i < info->part_count && c->is_reachable && !form->has_transferred; i++) {
        const VmOperationPart *part = &vm_operation_parts[info->parts + i];
        VmHoles holes = {.in = form->in, .fields = (const unsigned char *)form->bytes + part->fields};
        const VmOperation *planned = &vm_operations[part->operation];
        vm_use_knowledge(c, planned);
        if (form->has_fallback && (planned->flags & VM_DEOPTS)) {
            VmPlaceId fallback = vm_place_for(&c->e, &form->fallback);
            c->e.places[fallback].knows_nothing |= planned->flags & (VM_ESCAPES | VM_WRITES_STACK)
                || part->operation >= VM_NUMBER_OF_UOPS;
            vm_pass_knowledge(&c->e.places[fallback]);
        }
        VmAdvice advice[VM_MAX_ADVICE];
        int count = vm_advise(copy->known->code, &holes, part->operation, copy->resume, advice);
        for (int k = 0; k < count; k++) {
            if (advice[k].action == VM_RUN_OPERATION) {
                const VmOperation *op = &vm_operations[advice[k].argument];
                if (i + 1 < info->part_count || !vm_compile_with_branch(c, form, op, holes)) {
                    vm_compile_operation(c, form, op, holes, form->in);
                }
            }
#if VM_HAS_STACK
            else if (advice[k].action == VM_RETURN_INLINE) {
                vm_compile_inlined_return(c, &vm_operations[advice[k].argument], &holes, !form->has_fallback);
                form->has_transferred = true;
            }
            else if (advice[k].action == VM_PUSH_FROM_SPARE) {
                vm_push_from_spare(&c->e, &c->stack);
            }
            else if (advice[k].action == VM_PUSH_CONSTANT) {
                vm_push_constant(&c->e, &c->stack, advice[k].constant);
            }
            else {
                vm_drop(&c->e, &c->stack, advice[k].argument);
            }
#endif
        }
    }
    if (c->is_reachable && info->escapes && !form->has_transferred) {
        vm_check_valid(c, form->in.next);
    }
}

/* Compiles each form that the instruction has taken, newest first. Each falls back on the next. */
static const VmUnit *
vm_compile_forms(VmCompiler *c, const VmUnit *start, VmFetched in, const VmSite *site)
{
    uint32_t specialized = site->form_count < VM_MAX_FORMS ? site->form_count : VM_MAX_FORMS;
    uint32_t count = specialized + vm_needs_generic_form(site, in);
    if (count != 1) {
        vm_use_knowledge(c, &(VmOperation){.in_registers = false});
        vm_settle(&c->e, &c->stack);
    }
    if (count == 0) {
        /* It has hardly run. Whatever only it leads to is not compiled. */
        vm_stop_at_guard(c, start, 0);
        c->is_reachable = false;
    }
    for (uint32_t i = 0; i < count; i++) {
        VmForm form = {.start = start, .in = in, .form_count = site->form_count, .has_fallback = i + 1 < count};
        form.bytes = i < specialized ? site->forms[(site->form_count - 1 - i) % VM_MAX_FORMS] : in.instr;
        form.in.opcode = i < specialized ? form.bytes->op.code : vm_opcodes[in.opcode].generic;
        vm_compile_form(c, &form);
        bool may_fall_back = form.fallback != 0 && c->e.places[form.fallback].uses > 0;
        if (i == 0 && !may_fall_back) {
            return form.end;
        }
        if (c->is_reachable && !c->copy->has_returned) {
            vm_go_to_place(c, vm_place_at(c, c->copy, form.end));
        }
        if (!may_fall_back) {
            break;
        }
        vm_bind_place(&c->e, form.fallback);
        vm_take_knowledge(&c->e.places[form.fallback]);
        c->stack = vm_settled_stack(false);
        c->is_reachable = true;
    }
    return in.next;
}

/* Returns the end of what it has compiled. */
static const VmUnit *
vm_compile_instruction(VmCompiler *c, const VmUnit *start)
{
    VmJitCode *known = c->copy->known;
    VmFetched in = vm_fetch(start);
    c->instruction_count++;
    c->e.origin = (VmOrigin){.code = known->code, .instr = start};
    if (known->depths != NULL) {
        vm_note_depth(known->depths[start - known->code->units]);
    }
    if (VM_SPECIALIZE && vm_opcodes[in.opcode].counter != 0) {
        vm_jit_note_form(known->code, in.instr, in.opcode);
        const VmSite *site = vm_site_at(known, in.instr);
        c->e.has_failed |= site == NULL;
        return site != NULL ? vm_compile_forms(c, start, in, site) : in.next;
    }
    VmForm form = {.start = start, .in = in, .bytes = in.instr};
    vm_compile_form(c, &form);
    return form.end;
}

/* Joins the paths that lead to an instruction. Returns whether it needs code now. */
static bool
vm_arrive_at(VmCompiler *c, VmFunctionCopy *copy, uint32_t at)
{
    const VmCode *code = copy->known->code;
    bool is_loop = code->marks[at] & VM_MARK_LOOP;
    if (c->is_reachable && (is_loop || copy->places[at] != 0)) {
        vm_go_to_place(c, vm_place_at(c, copy, code->units + at));
    }
    VmPlaceId id = copy->places[at];
    if (id != 0 && !c->e.places[id].is_bound) {
        VmPlace *place = &c->e.places[id];
        place->is_entry |= is_loop && copy == c->root;
        bool is_only_way = !place->knows_nothing && place->uses == 1 && c->e.sections[VM_HOT].jump == id;
        if (is_only_way || vm_take_knowledge(place)) {
            /* The code here relies on what is known, so a later jump gets code of its own. */
            copy->places[at] = 0;
        }
        c->stack = vm_settled_stack(place->has_top);
        c->stack.slots[0].in_memory = false; /* on some of the ways here */
        place->compiled_before = c->instruction_count;
        vm_bind_place(&c->e, id);
        copy->unbound--;
        c->is_reachable = true;
    }
    return c->is_reachable;
}

/* Compiles whatever can be reached, in the order of the bytecode. A backward jump to skipped code takes another pass. */
static void
vm_compile_copy(VmCompiler *c, VmFunctionCopy *copy)
{
    const VmCode *code = copy->known->code;
    c->copy = copy;
    if (VM_HAS_SPARE_REGISTERS && copy->known->depths == NULL) {
        copy->known->depths = vm_jit_depths(code);
    }
    do {
        for (uint32_t at = 0; at < code->length && !c->e.has_failed;) {
            if (!(code->marks[at] & VM_MARK_START) || !vm_arrive_at(c, copy, at)) {
                at++;
                continue;
            }
            const VmUnit *end = vm_compile_instruction(c, code->units + at);
            while (copy->repeat_from != NULL && !c->e.has_failed) {
                end = vm_compile_instruction(c, vm_start_second_copy(c, copy, end));
            }
            if (copy->has_returned) {
                return;
            }
#if VM_HAS_STACK
            vm_mark_temporaries(&c->stack, code, end);
#endif
            at = (uint32_t)(end - code->units);
        }
        c->is_reachable = false;
    } while (copy->unbound > 0 && !c->e.has_failed);
}
