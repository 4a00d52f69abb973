// Each of these looks like a fault until its paths are followed.
// dialect: 3.15
// BEGIN BYTECODES //
inst(EACH_ARM, (value --)) {
    #ifdef FEATURE
    PyStackRef_CLOSE(value);
    #else
    PyStackRef_XCLOSE(value);
    #endif
}

inst(ONCE, (value --)) {
    do {
        DEAD(value);
    } while (0);
}

inst(ELEMENTS, (values[oparg] --)) {
    for (int i = 0; i < oparg; i++) {
        KEEP(PyStackRef_AsPyObjectSteal(values[i]));
    }
    INPUTS_DEAD();
}

inst(REPLACED, (value -- value)) {
    KEEP(PyStackRef_AsPyObjectSteal(value));
    value = NEW();
}

inst(EITHER, (value --)) {
    KEEP(oparg ? PyStackRef_AsPyObjectSteal(value) : PyStackRef_AsPyObjectSteal(value));
}

inst(FIELD, (value -- res)) {
    PyStackRef_CLOSE(value);
    res = frame->value;
}

tier1 inst(KEEPS_ONE_IN_MEMORY, (list, item -- list)) {
    APPEND(list, item);
    INPUTS_DEAD();
}

inst(MASKS, (-- res)) {
    res = ONE;
    if (oparg & res) {
        COUNT();
    }
}

op(_RENAME, (value -- same)) {
    same = value;
    DEAD(value);
}

op(_GUARD, (same -- same)) {
    DEOPT_IF(BROKEN(same));
}

inst(LOOK, (unused/1, value -- value)) {
}

family(LOOK, 1) = { LOOK_FAST };

macro(LOOK_FAST) = unused/1 + _RENAME + _GUARD;

op(_GUARD_POP, (flag --)) {
    int is_true = IS_TRUE(flag);
    PyStackRef_CLOSE(flag);
    SYNC_SP();
    EXIT_IF(!is_true);
}
// END BYTECODES //
