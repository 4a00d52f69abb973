// With no arguments and no self, `first` points above the top of the stack.
// BEGIN BYTECODES //
inst(NOTE_RECEIVER, (self_or_null[1], args[oparg] -- self_or_null[1], args[oparg])) {
    _PyStackRef *first = args;
    if (!PyStackRef_IsNull(self_or_null[0])) {
        first--;
    }
    receiver_type = PyStackRef_TYPE(first[0]); // <- finding
}
// END BYTECODES //
