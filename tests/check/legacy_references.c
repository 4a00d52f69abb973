// Without `DEAD`, only what `DECREF_INPUTS()` does is known.
// dialect: 3.13
// BEGIN BYTECODES //
inst(TWICE, (value --)) {
    DECREF_INPUTS();
    DECREF_INPUTS(); // <- finding
}

inst(FAILS_EARLY, (value -- res)) {
    ERROR_IF(oparg == 0, error); // <- finding
    res = make(value);
    DECREF_INPUTS();
}

inst(BY_GOTO, (value -- res)) {
    if (oparg) {
        goto done;
    }
    DECREF_INPUTS();
done:
    res = make(value); // <- finding
}

inst(BY_SWITCH, (-- res)) { // <- finding
    switch (oparg) {
    case 0:
        res = ZERO;
        break;
    case 1:
        res = ONE;
    }
}

inst(HANDS_ON, (value -- res)) {
    if (broken(value)) {
        DECREF_INPUTS();
        ERROR_IF(true, error);
    }
    res = value;
}
// END BYTECODES //
