// The input may be NULL, as its name says.
// BEGIN BYTECODES //
inst(COUNT_BOUND, (callable, self_or_null -- callable, self_or_null)) {
    PyObject *self_o = PyStackRef_AsPyObjectBorrow(self_or_null);
    bound_lists += Py_TYPE(self_o) == &PyList_Type; // <- finding
}
// END BYTECODES //
