// A path that takes no `case` has none of their values.
// dialect: 3.13
// BEGIN BYTECODES //
inst(WITH_DEFAULT, (v -- v)) {
    PyObject *t = NULL;
    switch (oparg) {
        case 1:
            t = PyObject_Str(v);
            ERROR_IF(t == NULL, error);
            break;
        default:
            break;
    }
    if (oparg == 1) {
        Py_DECREF(t);
    }
}

inst(WITHOUT_DEFAULT, (v -- v)) {
    PyObject *t = NULL;
    switch (oparg) {
        case 1:
            t = PyObject_Str(v);
            ERROR_IF(t == NULL, error);
            break;
    }
    if (oparg == 1) {
        Py_DECREF(t);
    }
}

inst(ARRAY, (args[oparg] -- args[oparg])) {
    switch (oparg) {
        case 0: break;
        case 1: t = Py_TYPE(args[0]); break;
        default: t = Py_TYPE(args[1]);
    }
}

inst(HINTED, (v -- v, res)) {
    res = PyObject_Str(v);
    if (unlikely(res == NULL)) {
        ERROR_NO_POP();
    }
}
// END BYTECODES //
