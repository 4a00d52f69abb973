// A deopt runs the generic instruction, which needs its inputs alive.
// BEGIN BYTECODES //
inst(ADD, (unused/1, left, right -- res)) {
    res = GENERIC_ADD(left, right);
    INPUTS_DEAD();
}

family(ADD, 1) = { ADD_FAST };

inst(ADD_FAST, (unused/1, left, right -- res)) {
    int small = IS_SMALL(left);
    DECREF_INPUTS(); // <- finding
    DEOPT_IF(!small); // <- finding
    res = ZERO;
}
// END BYTECODES //
