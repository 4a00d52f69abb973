// dialect: 3.13
// Where the stack holds plain pointers, the inputs are followed as locals are.
// BEGIN BYTECODES //
inst(PUSHES_NULL, (value -- res)) { // <- finding
    res = PyNumber_Negative(value);
    Py_DECREF(value);
}

inst(FAILS_BEFORE_RELEASE, (left -- res)) {
    res = PyNumber_Add(left, left);
    ERROR_IF(res == NULL, error); // <- finding
    Py_DECREF(left);
}

inst(RELEASED_AND_STILL_ON_STACK, (value --)) {
    int truth = PyObject_IsTrue(value);
    Py_DECREF(value);
    if (truth < 0) {
        goto error; // <- finding
    }
}

inst(RELEASED_AND_POPPED, (value --)) {
    int truth = PyObject_IsTrue(value);
    Py_DECREF(value);
    if (truth < 0) {
        goto pop_1_error;
    }
}

inst(PUSHES_BORROWED, (tuple -- tuple, res)) { // <- finding
    res = PyTuple_GET_ITEM(tuple, 0);
}

op(_REPLACE, (old -- new)) {
    new = Py_None;
    Py_DECREF(old);
}

op(_GUARD, (--)) {
    DEOPT_IF(tstate->tracing); // <- finding
}

inst(GENERIC, (unused/1, value -- value)) {
}

family(GENERIC, 1) = { REPLACE_THEN_GUARD };

macro(REPLACE_THEN_GUARD) = unused/1 + _REPLACE + _GUARD;

inst(DROPS_NONE, (value --)) {
    if (!Py_IsNone(value)) {
        Py_DECREF(value);
    }
}
// END BYTECODES //
