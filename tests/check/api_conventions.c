// The public C API, in a file that is checked outside a tree.
// BEGIN BYTECODES //
inst(LEAK_AFTER_A_BORROWER, (v -- v)) {
    PyObject *k = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(k == NULL);
    PyObject *m = PyImport_GetModule(k);
    ERROR_IF(m == NULL); // <- finding
    Py_DECREF(k);
    Py_DECREF(m);
}

inst(LEAK_OF_AN_OPTIONAL_RESULT, (v -- v)) {
    PyObject *a;
    int found = PyObject_GetOptionalAttrString(PyStackRef_AsPyObjectBorrow(v), "x", &a);
    ERROR_IF(found < 0);
    if (found) {
        int err = PyList_Append(l, a);
        ERROR_IF(err); // <- finding
        Py_DECREF(a);
    }
}

inst(STOLEN_FOR_A_BORROWER, (v --)) {
    int err = PySys_SetObject("x", PyStackRef_AsPyObjectSteal(v)); // <- finding
    ERROR_IF(err);
}

inst(RELEASED_AFTER_A_THIEF, (v -- v)) {
    PyObject *a = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(a == NULL);
    PyErr_Restore(Py_NewRef(PyExc_ValueError), a, NULL);
    Py_DECREF(a); // <- finding
    ERROR_NO_POP();
}

inst(ITEM_OF_A_RELEASED_DICT, (d, k -- res)) {
    PyObject *x = PyDict_GetItemWithError(PyStackRef_AsPyObjectBorrow(d), PyStackRef_AsPyObjectBorrow(k));
    DECREF_INPUTS();
    ERROR_IF(x == NULL);
    res = PyStackRef_FromPyObjectNew(x); // <- finding
}

inst(STOLEN_ONLY_ON_SUCCESS, (v -- v)) {
    PyObject *a = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(a == NULL);
    int err = PyModule_AddObject(m, "a", a);
    if (err < 0) {
        Py_DECREF(a);
        ERROR_NO_POP();
    }
}

inst(EXCEPTION_TESTED, (v -- v, res)) {
    PyObject *o = PyObject_Str(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(_PyErr_Occurred(tstate));
    res = PyStackRef_FromPyObjectSteal(o);
}

inst(END_OF_ITERATOR_NOT_TESTED, (v -- v, res)) {
    PyObject *o = PyIter_Next(PyStackRef_AsPyObjectBorrow(v));
    ERROR_IF(_PyErr_Occurred(tstate));
    res = PyStackRef_FromPyObjectSteal(o); // <- finding
}

inst(BY_CONVENTION, (-- res)) {
    PyObject *module = PyImport_AddModuleRef("x");
    ERROR_IF(module == NULL);
    n = PyModule_SetDocString(module, "");
    res = PyStackRef_None;
} // <- finding
// END BYTECODES //
