// Each element that is read is there.
// BEGIN BYTECODES //
inst(LAST_WITH_SELF, (self_or_null[1], args[oparg] -- self_or_null[1], args[oparg])) {
    _PyStackRef *first = args;
    int count = oparg;
    if (!PyStackRef_IsNull(self_or_null[0])) {
        first--;
        count++;
    }
    if (count > 0) {
        t = PyStackRef_TYPE(first[0]);
        t = PyStackRef_TYPE(first[count - 1]);
    }
}

inst(LAST_OR_SELF, (self_or_null, args[oparg] -- self_or_null, args[oparg])) {
    if (!PyStackRef_IsNull(self_or_null) || oparg > 0) {
        t = PyStackRef_TYPE(args[oparg - 1]);
    }
}

inst(CLAMPED, (args[oparg] -- args[oparg])) {
    int n = Py_MIN(oparg, 2);
    for (int i = 0; i < n; i++) {
        t = PyStackRef_TYPE(args[i]);
    }
    int m = oparg < 3 ? oparg : 3;
    for (int i = 0; i < m; i++) {
        t = PyStackRef_TYPE(args[i]);
    }
    for (int i = 0, j = oparg - 1; i < j; i++, j--) {
        _PyStackRef tmp = args[i];
        args[i] = args[j];
        args[j] = tmp;
    }
}

inst(RELEASED_THROUGH_AN_ARRAY, (v -- v)) {
    PyObject *a = PyObject_Repr(PyStackRef_AsPyObjectBorrow(v));
    PyObject *b = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    PyObject *both[2] = {a, b};
    for (int i = 0; i < 2; i++) {
        Py_XDECREF(both[i]);
    }
}
// END BYTECODES //
