// The same rule across the parts of a macro.
// BEGIN BYTECODES //
inst(ADD, (unused/1, left, right -- res)) {
    res = GENERIC_ADD(left, right);
    INPUTS_DEAD();
}

family(ADD, 1) = { ADD_FAST };

op(_DROP, (left, right -- )) {
    DECREF_INPUTS(); // <- finding
}

op(_GUARDED_ZERO, (-- res)) {
    DEOPT_IF(TRACING); // <- finding
    res = ZERO;
}

macro(ADD_FAST) = unused/1 + _DROP + _GUARDED_ZERO;
// END BYTECODES //
