// BEGIN BYTECODES //
// A macro that casegen does not know may be a guard.
inst(GUARDED, (items[oparg] -- items[oparg])) {
    BAIL_IF(oparg == 0);
    Dict *dict = get(items[0]);
    BAIL_IF(dict == NULL);
    use(dict->keys);
}

// Each use of a macro without arguments may give another object.
inst(DROP_TWO, (--)) {
    PyObject *first = TAKE();
    PyObject *second = TAKE();
    Py_DECREF(first);
    Py_DECREF(second);
}

// The test is there for the path on which the value has not been read.
inst(TO_TEXT, (value -- res)) {
    PyObject *value_o = PyStackRef_AsPyObjectBorrow(value);
    PyObject *text = PyUnicode_CheckExact(value_o) ? Py_NewRef(value_o) : PyObject_Str(value_o);
    PyStackRef_CLOSE(value);
    ERROR_IF(text == NULL);
    res = PyStackRef_FromPyObjectSteal(text);
}

inst(FIRST_OF_SOME, (items[oparg] -- items[oparg])) {
    NEEDS_NO_SEMICOLON
    assert(oparg > 0);
    SHOW(items[0]);
}
// END BYTECODES //
