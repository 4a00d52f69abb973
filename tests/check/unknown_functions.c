// What a body goes on to do with an object shows whether an unknown function only borrowed it.
// BEGIN BYTECODES //
inst(RELEASED_LATER, (v -- v)) {
    PyObject *t = PyObject_Repr(PyStackRef_AsPyObjectBorrow(v));
    if (t == NULL) {
        ERROR_NO_POP();
    }
    int err = write_line(t);
    if (err < 0) {
        ERROR_NO_POP(); // <- finding
    }
    Py_DECREF(t);
}

inst(PUSHED_LATER, (v -- res)) {
    PyObject *l = PyList_New(0);
    if (l == NULL) {
        ERROR_NO_POP();
    }
    int err = fill(l, PyStackRef_AsPyObjectBorrow(v));
    PyStackRef_CLOSE(v);
    ERROR_IF(err); // <- finding
    res = PyStackRef_FromPyObjectSteal(l);
}

inst(NEVER_RELEASED, (v -- v)) {
    PyObject *a = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(a == NULL);
    int err = take(a);
    ERROR_IF(err);
}

inst(REPLACED, (v -- v)) {
    PyObject *t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(t == NULL);
    t = transform(t);
    ERROR_IF(t == NULL);
    Py_DECREF(t);
}

inst(DISCARDED_AT_THE_ERROR, (v -- v)) {
    PyObject *t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(t == NULL);
    int err = look(t);
    if (err) {
        discard(t);
        ERROR_NO_POP();
    }
    Py_DECREF(t);
}

inst(RETAINED_AGAIN, (v -- v)) {
    PyObject *t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(t == NULL);
    int err = take(t);
    ERROR_IF(err);
    Py_INCREF(t);
    Py_DECREF(t);
}

inst(SOMETIMES_TAKEN, (v -- v)) {
    PyObject *t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(t == NULL);
    int taken = offer(t);
    if (taken) {
        int err = flush_all();
        ERROR_IF(err);
    }
    else {
        Py_DECREF(t);
    }
}

inst(SOMETIMES_TAKEN_AND_LEFT, (v -- v)) {
    PyObject *t = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(t == NULL);
    int taken = offer(t);
    if (taken) {
        DISPATCH();
    }
    Py_DECREF(t);
}

inst(WRAPPED_AND_THEN_TESTED, (v -- v, res)) {
    res = PyStackRef_FromPyObjectSteal(helper(PyStackRef_AsPyObjectBorrow(v))); // <- finding
    ERROR_IF(PyStackRef_IsNull(res));
}
// END BYTECODES //
