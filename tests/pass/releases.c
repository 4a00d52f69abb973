// run: tier1 --dialect 3.14
// `DECREF_INPUTS()` keeps the stack valid between releases.
// BEGIN BYTECODES //
inst(BEFORE_OUTPUT, (callable, self_or_null, arguments[oparg] -- result)) {
    DECREF_INPUTS();
    result = NONE;
}

inst(AFTER_OUTPUT, (left, right[1] -- result)) {
    result = COMBINE(left, right);
    DECREF_INPUTS();
}

inst(UNDER_ARRAY, (sequence -- items[oparg])) {
    UNPACK(sequence, items);
    DECREF_INPUTS();
}

inst(OTHERWISE, (left, right --)) {
    PyStackRef_CLOSE_SPECIALIZED(left, _PyFloat_ExactDealloc);
    KEEP(PyStackRef_AsPyObjectSteal(right));
}
// END BYTECODES //
