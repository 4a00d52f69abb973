// A local that borrows from an input lives no longer than it.
// BEGIN BYTECODES //
inst(LENGTH, (list -- res)) {
    PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    PyStackRef_CLOSE(list);
    res = WRAP(SIZE(list_o)); // <- finding
}

inst(RETAINED, (list -- res)) {
    PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    Py_INCREF(list_o);
    PyStackRef_CLOSE(list);
    res = WRAP(list_o);
}

inst(COMPARED, (list -- res)) {
    PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    PyStackRef_CLOSE(list);
    res = WRAP(list_o == frame->list);
}

inst(STOLEN, (value --)) {
    KEEP(PyStackRef_AsPyObjectSteal(value));
    PyStackRef_CLOSE(value); // <- finding
}

inst(DANGLING, (value -- value)) {
    PyStackRef_CLOSE(value); // <- finding
}
// END BYTECODES //
