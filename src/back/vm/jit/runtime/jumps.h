/* ---- Compiling jumps ---- */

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
vm_prepare_jumps(VmCompiler *c, VmFetched in, const VmOperation *op, bool has_escaped, VmPlaceId exits[VM_EXIT_COUNT])
{
    const VmUnit *units = c->copy->known->code->units;
    bool is_jumpby = vm_opcodes[in.opcode].flags & VM_JUMPS;
    for (VmEdge edge = {0}; vm_next_edge(units, in, &edge); is_jumpby = false) {
        VmPlaceId place = vm_place_for_jump(c, units + edge.target, has_escaped);
        if (units + edge.target <= in.instr && op->in_registers && !has_escaped && !(op->flags & (VM_DEOPTS | VM_HAS_LABEL))) {
            place = vm_close_loop(c, op, place, (size_t)edge.target, (size_t)(in.instr - units));
        }
        if (is_jumpby) {
            exits[VM_EXIT_TAKEN] = place;
        }
#if VM_MAX_OPERANDS
        else if (vm_operands[vm_opcodes[in.opcode].operands + edge.operand].place == VM_PLACE_LABEL) {
            exits[VM_EXIT_LABEL + edge.operand] = place;
        }
        else {
            uint32_t offset = vm_append_data(&c->e, &exits[VM_EXIT_DATA], "jump table", 0);
            vm_patch_with_place(&c->e, VM_DATA, offset, (VmPatch){.format = VM_AS_U64}, place);
            c->e.places[place].uses++;
        }
#endif
    }
}
