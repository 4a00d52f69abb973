// NULL means that an exception is set, and the generic instruction would run with it.
// BEGIN BYTECODES //
inst(GENERIC, (unused/1, container, key -- res)) {
    PyObject *res_o = generic(PyStackRef_AsPyObjectBorrow(container), PyStackRef_AsPyObjectBorrow(key));
    DECREF_INPUTS();
    ERROR_IF(res_o == NULL);
    res = PyStackRef_FromPyObjectSteal(res_o);
}

family(GENERIC, 1) = { ITEM_FAST };

inst(ITEM_FAST, (unused/1, container, key -- res)) {
    PyObject *res_o = PyObject_GetItem(PyStackRef_AsPyObjectBorrow(container), PyStackRef_AsPyObjectBorrow(key));
    DEOPT_IF(res_o == NULL); // <- finding
    DECREF_INPUTS();
    res = PyStackRef_FromPyObjectSteal(res_o);
}
// END BYTECODES //
