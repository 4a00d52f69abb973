// `text` may be freed before it is hashed.
// BEGIN BYTECODES //
inst(HASH_STR, (value -- value)) {
    PyObject *text = PyObject_Str(PyStackRef_AsPyObjectBorrow(value));
    if (text == NULL) {
        ERROR_NO_POP();
    }
    Py_DECREF(text);
    last_hash = PyObject_Hash(text); // <- finding
}
// END BYTECODES //
