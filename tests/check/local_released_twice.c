// PyList_SetItem steals its item, even when it fails.
// BEGIN BYTECODES //
inst(STORE_LENGTH, (list -- list)) {
    PyObject *length = PyLong_FromLong(oparg);
    if (length == NULL) {
        ERROR_NO_POP();
    }
    int err = PyList_SetItem(PyStackRef_AsPyObjectBorrow(list), 0, length);
    if (err < 0) {
        Py_DECREF(length); // <- finding
        ERROR_NO_POP();
    }
}
// END BYTECODES //
