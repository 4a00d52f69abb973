// BEGIN BYTECODES //
// An input that has moved to an output is popped, and the output is not pushed.
inst(KEEP_ARGUMENT, (arg -- res, kept)) {
    PyObject *res_o = PySequence_Tuple(PyStackRef_AsPyObjectBorrow(arg));
    kept = arg;
    INPUTS_DEAD();
    ERROR_IF(res_o == NULL); // <- finding
    res = PyStackRef_FromPyObjectSteal(res_o);
}

inst(ASSIGN_EARLY, (-- res)) {
    PyObject *res_o = PyList_New(0);
    ERROR_IF(res_o == NULL);
    res = PyStackRef_FromPyObjectSteal(res_o);
    ERROR_IF(is_full); // <- finding
}

// The spill for the escaping call has pushed the output, so unwinding releases it.
inst(SPILL_FIRST, (-- res)) {
    PyObject *res_o = PyList_New(0);
    ERROR_IF(res_o == NULL);
    res = PyStackRef_FromPyObjectSteal(res_o);
    int err = notify();
    ERROR_IF(err);
}

// The finding names the call that did not take the reference.
inst(ADD_TO_SET, (item --)) {
    PyObject *item_o = PyStackRef_AsPyObjectSteal(item);
    PySet_Add(seen, item_o);
} // <- finding
// END BYTECODES //
