// Two tests of one fact agree, however each is spelt.
// BEGIN BYTECODES //
inst(OPERANDS_SWAPPED, (v -- v)) {
    PyObject *t = NULL;
    if (oparg & FLAG) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (FLAG & oparg) {
        Py_DECREF(t);
    }
}

inst(FLOAT, (v -- v)) {
    PyObject *t = NULL;
    if (ratio > 0.5) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (ratio > 0.5) {
        Py_DECREF(t);
    }
}

inst(SHIFTED_BIT, (v -- v)) {
    PyObject *t = NULL;
    bool on = (oparg >> 1) & 1;
    if (on) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (oparg & 2) {
        Py_DECREF(t);
    }
}

inst(BIT_COMPARED, (v -- v)) {
    PyObject *t = NULL;
    if ((oparg & 2) == 2) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (oparg & 2) {
        Py_DECREF(t);
    }
}

inst(REMAINDER, (v -- v)) {
    PyObject *t = NULL;
    if (oparg % 2) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if ((oparg & 0x01) > 0) {
        Py_DECREF(t);
    }
}

inst(CHARACTER, (v -- v)) {
    PyObject *t = NULL;
    if (mode == 'r') {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (mode == 'r') {
        Py_DECREF(t);
    }
}

inst(LARGE_NUMBER, (v -- v)) {
    PyObject *t = NULL;
    if (oparg != 100) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (oparg != 100) {
        Py_DECREF(t);
    }
}

inst(NEGATIVE_NUMBER, (v -- v)) {
    PyObject *t = NULL;
    if (counter != -5) {
        t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
        ERROR_IF(t == NULL);
    }
    if (counter != -5) {
        Py_DECREF(t);
    }
}
// END BYTECODES //
