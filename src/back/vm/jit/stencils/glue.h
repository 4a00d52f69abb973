/* ---- The stencils that join the others ---- */

#define VM_LOAD_VARIABLE(declaration, name) declaration = vm_handover.saved.name;
#define VM_NO_SLOT(i, ...) VmSlotBits vm_bits##i; double vm_float##i;
#define VM_NO_SPARE(i, ...) VM_SPARE_TYPE(i) vm_spare##i; double vm_spare_float##i;

/* The interpreter calls this, so it has the usual calling convention. */
VmResult
casegen_enter(VmStencilFunction *vm_entry)
{
    VM_STATE(VM_LOAD_VARIABLE)
    VM_ACCUMULATOR_LIST(VM_LOAD_VARIABLE)
    VM_EACH_SLOT(VM_NO_SLOT, )
    VM_EACH_SPARE(VM_NO_SPARE, )
    VM_IF_STACK(vm_slot0 = vm_handover.saved.stack_pointer[-1];)
    return vm_entry(VM_ARGUMENTS(vm_handover.saved.stack_pointer, 1, 0, VM_NO_TARGET));
}

/* On the way to an entry point, the first slot has the top of the stack. */
VM_STENCIL(LOAD_TOP) {
    VM_IF_STACK(vm_slot0 = vm_stack[-1];)
    VM_EXIT(next, vm_stack, 1, 0, vm_destination);
}

VM_STENCIL(SET_TARGET) {
    VM_EXIT(next, vm_stack, 1, 0, (VmUnit *)VM_WIDE(argument_0));
}

VM_STENCIL(EXPECT_TARGET) {
    if (VM_UNLIKELY(vm_destination != (VmUnit *)VM_WIDE(argument_0))) {
        VM_EXIT(guard, vm_stack, 1, 0, vm_destination);
    }
    VM_EXIT(next, vm_stack, 1, 0, vm_destination);
}

static __attribute__((preserve_none, noinline)) VmResult
vm_search_further(VM_PARAMETERS)
{
    VM_GIVE_UP_SPARES();
    for (const VmTableRow *vm_row = vm_first_row(&vm_entry_points, vm_destination); vm_row->key != NULL; vm_row++) {
        if (vm_row->key == vm_destination) {
            VM_TAIL_CALL((VmStencilFunction *)vm_row->value, vm_stack, 1, 0, VM_NO_TARGET);
        }
    }
    vm_handover.reason = VM_STOP_MISSING;
    VM_TAIL_CALL(vm_stop, vm_stack, 0, 0, vm_destination);
}

/* Each call and return has its own copy of this jump, so that the processor predicts each apart. */
VM_STENCIL(GO_TO_TARGET) {
    VM_GIVE_UP_SPARES();
    const VmTableRow *vm_row = vm_first_row(&vm_entry_points, vm_destination);
    if (VM_UNLIKELY(vm_row->key != vm_destination)) {
        VM_TAIL_CALL(vm_search_further, vm_stack, 1, 0, vm_destination);
    }
    VM_TAIL_CALL((VmStencilFunction *)vm_row->value, vm_stack, 1, 0, VM_NO_TARGET);
}

VM_STENCIL(CHECK_VALID) {
    if (VM_UNLIKELY(!*(const bool *)VM_WIDE(argument_0))) {
        VM_EXIT(guard, vm_stack, VM_ALL, VM_ALL, vm_destination);
    }
    VM_EXIT(next, vm_stack, VM_ALL, VM_ALL, vm_destination);
}

VM_STENCIL(STOP) {
    vm_handover.reason = (uint32_t)VM_NARROW(argument_1, 32);
    VM_TAIL_CALL(vm_stop, vm_stack, 0, 0, (VmUnit *)VM_WIDE(argument_0));
}

/* The stencil that failed has given the reason. */
VM_STENCIL(STOP_AT_LABEL) {
    VM_TAIL_CALL(vm_stop, vm_stack, 0, 0, (VmUnit *)VM_WIDE(argument_0));
}

VM_STENCIL(STOP_AT_GUARD) {
    vm_handover.reason = VM_STOP_GUARD;
    vm_handover.form_count = (uint32_t)VM_NARROW(argument_1, 32);
    vm_handover.failed_in = (struct VmCompilation *)VM_WIDE(argument_2);
    VM_TAIL_CALL(vm_stop, vm_stack, 0, 0, (VmUnit *)VM_WIDE(argument_0));
}

#if VM_HAS_STACK

#define VM_MOVE(name, statement) VM_STENCIL(name) { statement; VM_EXIT(next, vm_stack, VM_ALL, VM_ALL, VM_NO_TARGET); }

#define VM_SET_CONSTANT(variable) \
    uint64_t vm_words[2] = {VM_WIDE(argument_0), VM_WIDE(argument_1)}; \
    __builtin_memcpy(&variable, vm_words, sizeof variable)

#define VM_COPIES(from, to) \
    VM_MOVE(COPY_##to##_##from, vm_slot##to = vm_slot##from) \
    VM_MOVE(COPY_FLOAT_##to##_##from, vm_float##to = vm_float##from)

#define VM_MOVES(i, ...) \
    VM_MOVE(LOAD_##i, vm_slot##i = *VM_SLOT_AT(argument_0)) \
    VM_MOVE(STORE_##i, *VM_SLOT_AT(argument_0) = vm_slot##i) \
    VM_MOVE(BOX_##i, vm_slot##i = VM_BOX(vm_float##i)) \
    VM_MOVE(UNBOX_##i, vm_float##i = VM_UNBOX(vm_slot##i)) \
    VM_MOVE(CONSTANT_##i, VM_SET_CONSTANT(vm_slot##i)) \
    VM_MOVE(FLOAT_##i, extern const double casegen_float_data VM_SMALL_SYMBOL; vm_float##i = casegen_float_data) \
    VM_COPIES(0, i) VM_COPIES(1, i) VM_COPIES(2, i) VM_COPIES(3, i)

#pragma clang diagnostic ignored "-Wself-assign"
VM_MOVES(0) VM_MOVES(1) VM_MOVES(2) VM_MOVES(3)
VM_MOVE(MOVE_STACK_POINTER, vm_stack = VM_SLOT_AT(argument_0))

#endif
#if VM_HAS_SPARE_REGISTERS

/* The spare register `i` for whole values, and the one for floats that is numbered `f` from the first of all. */
#define VM_EXCHANGES(slot, i, f) \
    VM_MOVE(KEEP_##i##_##slot, __builtin_memcpy(&vm_spare##i, &vm_slot##slot, sizeof vm_spare##i)) \
    VM_MOVE(FETCH_##i##_##slot, __builtin_memcpy(&vm_slot##slot, &vm_spare##i, sizeof vm_spare##i)) \
    VM_MOVE(KEEP_##f##_##slot, vm_spare_float##i = vm_float##slot) \
    VM_MOVE(FETCH_##f##_##slot, vm_float##slot = vm_spare_float##i)

#define VM_SPARE_MOVES(i, f) \
    VM_EXCHANGES(0, i, f) VM_EXCHANGES(1, i, f) VM_EXCHANGES(2, i, f) VM_EXCHANGES(3, i, f) \
    VM_MOVE(RELOAD_##i, __builtin_memcpy(&vm_spare##i, VM_SLOT_AT(argument_0), sizeof vm_spare##i)) \
    VM_MOVE(RELOAD_##f, vm_spare_float##i = VM_UNBOX(*VM_SLOT_AT(argument_0)))

VM_SPARE_MOVES(0, 4) VM_SPARE_MOVES(1, 5) VM_SPARE_MOVES(2, 6) VM_SPARE_MOVES(3, 7)

#endif
