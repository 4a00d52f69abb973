// run: tier1 --dialect 3.14
// Effects that cannot be compiled.
// BEGIN BYTECODES //
inst(MOVED, (left, right -- right, left)) {
}

inst(TWICE, (value, value --)) {
    INPUTS_DEAD();
}

inst(BURIED, (value, unused -- result)) {
    DEAD(value);
    result = NONE;
}

op(_UNUSED_CACHE, (unused/1 --)) {
}
// END BYTECODES //
