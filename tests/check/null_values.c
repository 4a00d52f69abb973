// Values that may be null.
// BEGIN BYTECODES //
inst(WRAPPED, (value -- res)) {
    PyObject *res_o = PyNumber_Absolute(PyStackRef_AsPyObjectBorrow(value));
    PyStackRef_CLOSE(value);
    res = PyStackRef_FromPyObjectSteal(res_o); // <- finding
}

inst(TESTED_TOO_LATE, (-- res)) {
    res = PyStackRef_FromPyObjectSteal((PyObject *)PyList_New(0)); // <- finding
    ERROR_IF(PyStackRef_IsNull(res));
}

inst(ONE_SIDE_UNTESTED, (-- res)) {
    PyObject *other, *res_o = oparg ? PyLong_FromLong(oparg) : Py_NewRef(Py_None);
    other = res_o;
    res = PyStackRef_FromPyObjectSteal(other); // <- finding
}

inst(RELEASED_ON_FAILURE, (-- res)) {
    PyObject *res_o = PyDict_New();
    if (!res_o) {
        Py_DECREF(res_o); // <- finding
        ERROR_IF(true);
    }
    res = PyStackRef_FromPyObjectSteal(res_o);
}

inst(THROUGH_POINTER, (value -- value, res)) {
    PyObject *res_o = table[oparg].action(PyStackRef_AsPyObjectBorrow(value));
    res = PyStackRef_FromPyObjectSteal(res_o); // <- finding
}

inst(NULLABLE_INPUT, (self_or_null -- self_or_null)) {
    size = PyStackRef_AsPyObjectBorrow(self_or_null)->ob_size; // <- finding
}

inst(NULLABLE_INPUT_CLOSED, (null_or_self --)) {
    PyStackRef_CLOSE(null_or_self); // <- finding
}

inst(READ_THEN_TESTED, (--)) {
    List *list = frame->list;
    count = list->size; // <- finding
    if (list != NULL) {
        count++;
    }
}

tier1 inst(CALL, (unused/1, callable, self_or_null, args[oparg] --)) {
    DECREF_INPUTS();
}

family(CALL, 1) = { CALL_ASSERTED, CALL_GUARDED };

tier1 inst(CALL_ASSERTED, (unused/1, callable, self, arg --)) {
    PyObject *self_o = PyStackRef_AsPyObjectBorrow(self);
    assert(self_o != NULL);
    DEOPT_IF(!PyList_Check(self_o)); // <- finding
    DECREF_INPUTS();
}

op(_GUARD_NOT_NULL, (nos, unused -- nos, unused)) {
    DEOPT_IF(PyStackRef_IsNull(nos));
}

tier1 op(_CALL_LIST, (callable, self, arg --)) {
    DEOPT_IF(!PyList_Check(PyStackRef_AsPyObjectBorrow(self)));
    DECREF_INPUTS();
}

macro(CALL_GUARDED) = unused/1 + _GUARD_NOT_NULL + _CALL_LIST;

inst(TESTED_THROUGH_A_FLAG, (self_or_null -- self_or_null)) {
    int has_self = !PyStackRef_IsNull(self_or_null);
    type = has_self ? PyStackRef_TYPE(self_or_null) : NULL;
}

inst(UNKNOWN_FUNCTION, (-- res)) {
    PyObject *res_o = make_something();
    res = PyStackRef_FromPyObjectSteal(res_o);
}

inst(CANNOT_FAIL, (-- res)) {
    PyObject *res_o = PyLong_FromLong(0);
    assert(res_o != NULL);
    res = PyStackRef_FromPyObjectSteal(res_o);
}
// END BYTECODES //
