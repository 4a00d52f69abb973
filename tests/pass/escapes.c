// run: tier1 --dialect 3.14
// run: tier1 --dialect 3.16
// The stack is written out and the stack pointer saved around escaping calls.
// BEGIN BYTECODES //
inst(TWO_CALLS, (argument -- result)) {
    Object *first = lookup(argument);
    notify(first);
    PyStackRef_CLOSE(argument);
    result = WRAP(first);
    (*hook)(result);
}

inst(NOT_CALLS, (--)) {
    assert(Py_IsNone(NONE) && PyLong_CheckExact(ONE));
    size_t size = (size_t)(sizeof(int) + (int)(oparg));
}

inst(BY_HAND, (value -- result)) {
    DEAD(value);
    SAVE_STACK();
    SWITCH_FRAME(value);
    RELOAD_STACK();
    result = NONE;
}

no_save_ip inst(SYNC, (value --)) {
    DEAD(value);
    SYNC_SP();
    DUMP(stack_pointer, prev_instr, opcode);
}
// END BYTECODES //
