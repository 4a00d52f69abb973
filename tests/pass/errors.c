// run: tier1 --dialect 3.14
// run: tier2 --dialect 3.14
// run: tier2 --dialect 3.15
// Error exits pop what is dead, and leave what is live.
// BEGIN BYTECODES //
inst(POPPING, (left, right -- result)) {
    INPUTS_DEAD();
    ERROR_IF(FAILED);
    result = NONE;
}

inst(POPPING_ARRAY, (items[oparg] --)) {
    DEAD(items);
    ERROR_IF(true);
}

inst(NOT_POPPING, (value -- value)) {
    if (BAD(value)) {
        ERROR_NO_POP();
    }
}
// END BYTECODES //
