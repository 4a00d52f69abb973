// References in C locals.
// BEGIN BYTECODES //
inst(LEAK_ON_ERROR, (-- res)) {
    PyObject *first = PyLong_FromLong(1);
    ERROR_IF(first == NULL);
    PyObject *second = PyLong_FromLong(2);
    if (second == NULL) {
        ERROR_NO_POP(); // <- finding
    }
    Py_DECREF(first);
    res = PyStackRef_FromPyObjectSteal(second);
}

op(_LEAK_ON_DEOPT, (value -- value)) {
    PyObject *item = Py_NewRef(PyTuple_GET_ITEM(PyStackRef_AsPyObjectBorrow(value), 0));
    DEOPT_IF(!PyLong_CheckExact(item)); // <- finding
    Py_DECREF(item);
}

op(_EXIT_DROPS_OUTPUT, (-- res)) {
    res = PyStackRef_FromPyObjectNew(frame->cached);
    EXIT_IF(oparg); // <- finding
}

inst(LEAK_OF_OUT_PARAMETER, (--)) {
    PyObject *found;
    int status = PyDict_GetItemRef(GLOBALS(), name, &found);
    ERROR_IF(status < 0);
} // <- finding

inst(USE_THROUGH_ALIAS, (--)) {
    PyObject *text = PyUnicode_FromString("a");
    ERROR_IF(text == NULL);
    PyObject *alias = text;
    Py_CLEAR(text);
    length = PyUnicode_GET_LENGTH(alias); // <- finding
}

inst(REMEMBERS_RELEASED, (--)) {
    PyObject *text = PyUnicode_FromString("a");
    Py_XDECREF(text);
    last_text = text; // <- finding
}

inst(ITEM_OUTLIVES_TUPLE, (tuple -- res)) {
    PyObject *item = PyTuple_GET_ITEM(PyStackRef_AsPyObjectBorrow(tuple), 0);
    PyStackRef_CLOSE(tuple);
    res = PyStackRef_FromPyObjectNew(item); // <- finding
}

inst(USE_AFTER_STORE, (value --)) {
    PyObject *old = cell->value, *new = PyStackRef_AsPyObjectSteal(value);
    cell->value = new;
    Py_XDECREF(old);
    flags = Py_TYPE(new)->tp_flags; // <- finding
}

inst(RELEASED_AFTER_STEAL, (--)) {
    PyObject *number = PyLong_FromLong(oparg);
    ERROR_IF(number == NULL);
    PyTuple_SET_ITEM(cache, 0, number);
    Py_DECREF(number); // <- finding
}

inst(STOLEN_AND_STILL_ON_STACK, (item --)) {
    int err = _PyList_AppendTakeRef(list, PyStackRef_AsPyObjectSteal(item));
    if (err) {
        ERROR_NO_POP(); // <- finding
    }
}

tier1 inst(MOVED_ARRAY, (self, args[oparg] --)) {
    args--;
    DECREF_INPUTS(); // <- finding
}

inst(STOLEN_FOR_BORROWER, (value --)) {
    int err = PyDict_SetItem(dict, name, PyStackRef_AsPyObjectSteal(value)); // <- finding
    ERROR_IF(err);
}

inst(BORROWED_FOR_STEALER, (value --)) {
    PyObject *value_o = PyStackRef_AsPyObjectBorrow(value);
    PyList_SET_ITEM(list, 0, value_o); // <- finding
    PyStackRef_CLOSE(value);
}

inst(BORROWED_ITEM_PUSHED, (tuple -- tuple, res)) {
    res = PyStackRef_FromPyObjectSteal(PyTuple_GET_ITEM(PyStackRef_AsPyObjectBorrow(tuple), 0)); // <- finding
}

inst(SWAPS_AN_ITEM, (list, value -- list)) {
    PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    PyObject *old = PyList_GET_ITEM(list_o, 0);
    PyList_SET_ITEM(list_o, 0, PyStackRef_AsPyObjectSteal(value));
    Py_DECREF(old);
}

inst(ONE_CONDITION_TWICE, (--)) {
    PyObject *text = NULL;
    if (tstate->tracing > 0 && IS_VERBOSE(frame)) {
        text = PyUnicode_FromString("a");
        ERROR_IF(text == NULL);
    }
    work();
    if (tstate->tracing > 0 && IS_VERBOSE(frame)) {
        Py_DECREF(text);
    }
}

inst(ONE_CONFIGURATION_TWICE, (--)) {
    #ifdef LOGGING
    PyObject *text = PyUnicode_FromString("a");
    ERROR_IF(text == NULL);
    #endif
    work();
    #if defined(LOGGING)
    Py_DECREF(text);
    #endif
}

inst(SHADOWED, (--)) {
    PyObject *text = PyUnicode_FromString("a");
    ERROR_IF(text == NULL);
    if (oparg) {
        PyObject *text = PyUnicode_FromString("b");
        Py_XDECREF(text);
    }
    Py_DECREF(text);
}

inst(GIVEN_TO_UNKNOWN_FUNCTION, (--)) {
    PyObject *text = PyUnicode_FromString("a");
    ERROR_IF(text == NULL);
    remember(text);
}
// END BYTECODES //
