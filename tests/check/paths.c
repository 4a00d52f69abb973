// Facts follow branches, loops, `break` and `continue`.
// BEGIN BYTECODES //
inst(LEAKS_WITHOUT_A_ROUND, (value --)) { // <- finding
    while (MORE()) {
        DEAD(value);
        break;
    }
}

inst(RELEASES_AND_GOES_ROUND, (value --)) {
    for (;;) {
        if (MORE()) {
            PyStackRef_CLOSE(value); // <- finding
            continue;
        }
        ERROR_NO_POP();
    }
}

inst(FAILS_WITH_INPUTS, (left, right --)) {
    ERROR_IF(BROKEN(left)); // <- finding
    ERROR_IF(BROKEN(right));
    INPUTS_DEAD();
}

inst(TWO_FAULTS, (value -- // <- finding
                  first, second)) { // <- finding
    USE(value);
}

inst(AFTER_BOTH_LEAVE, (--)) {
    if (oparg) {
        DISPATCH();
    }
    else {
        ERROR_NO_POP();
    }
    COUNT(); // <- finding
    COUNT();
}
// END BYTECODES //
