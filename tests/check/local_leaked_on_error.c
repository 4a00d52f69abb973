// The error exit loses the reference in `text`.
// BEGIN BYTECODES //
inst(WRITE_STR, (value --)) {
    PyObject *text = PyObject_Str(PyStackRef_AsPyObjectBorrow(value));
    PyStackRef_CLOSE(value);
    ERROR_IF(text == NULL);
    int err = PyList_Append(log_lines, text);
    ERROR_IF(err < 0); // <- finding
    Py_DECREF(text);
}
// END BYTECODES //
