// Deopts after something has happened.
// BEGIN BYTECODES //
op(_RAISED, (--)) {
    if (oparg) {
        PyErr_SetString(PyExc_ValueError, "odd");
    }
    DEOPT_IF(tstate->tracing); // <- finding
}

op(_FAILED, (value -- value)) {
    long number = PyLong_AsLong(PyStackRef_AsPyObjectBorrow(value));
    EXIT_IF(number < 0); // <- finding
}

op(_CLEARED, (value -- value)) {
    long number = PyLong_AsLong(PyStackRef_AsPyObjectBorrow(value));
    if (number == -1) {
        PyErr_Clear();
    }
    DEOPT_IF(number < 0);
}

op(_TRIES_AGAIN, (value -- value)) {
    Py_ssize_t length = PyObject_Length(PyStackRef_AsPyObjectBorrow(value));
    if (length < 0) {
        PyErr_Clear();
        DEOPT_IF(true);
    }
}

op(_ADVANCE, (iter -- iter)) {
    Range *range = (Range *)PyStackRef_AsPyObjectBorrow(iter);
    range->next++;
}

op(_GUARD, (--)) {
    DEOPT_IF(tstate->tracing); // <- finding
}

inst(NEXT, (unused/1, iter -- iter)) {
}

family(NEXT, 1) = { NEXT_RANGE };

macro(NEXT_RANGE) = unused/1 + _ADVANCE + _GUARD;

op(_LOCKED, (list -- list)) {
    PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    DEOPT_IF(!LOCK_OBJECT(list_o));
    if (PyList_GET_SIZE(list_o) == 0) {
        UNLOCK_OBJECT(list_o);
        DEOPT_IF(true);
    }
    DEOPT_IF(PyList_GET_SIZE(list_o) > 8); // <- finding
    UNLOCK_OBJECT(list_o);
}
// END BYTECODES //
