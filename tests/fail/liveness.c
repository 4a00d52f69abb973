// run: tier1 --dialect 3.14
// Inputs and outputs that the stack cannot follow.
// BEGIN BYTECODES //
inst(LEAKED, (value --)) {
    USE(value);
}

inst(LIVE_AT_ERROR, (value --)) {
    ERROR_IF(BAD(value));
    DEAD(value);
}

inst(UNASSIGNED, (-- result)) {
}

inst(WRONG_ORDER, (lower, upper --)) {
    PyStackRef_CLOSE(lower);
    PyStackRef_CLOSE(upper);
}

inst(HOLE, (lower, upper --)) {
    DEAD(lower);
    notify(upper);
    DEAD(upper);
}

inst(ONE_PATH, (value --)) {
    if (oparg) {
        PyStackRef_CLOSE(value);
    }
}

inst(IN_LOOP, (value --)) {
    while (MORE()) {
        PyStackRef_CLOSE(value);
    }
}

inst(NO_SUCH_INPUT, (value --)) {
    DEAD(valeu);
}

inst(TWO_OUTPUTS, (value -- first, second)) {
    first = ONE;
    second = TWO;
    DECREF_INPUTS();
}
// END BYTECODES //
