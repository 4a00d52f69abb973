// run: tier1 --dialect 3.14
// `INSTRUCTION_SIZE` needs exactly one size.
// BEGIN BYTECODES //
op(_SHARED, (--)) {
    SKIP(INSTRUCTION_SIZE);
}

macro(SHORT) = _SHARED;
macro(LONG) = unused/1 + _SHARED;

op(_ORPHAN, (--)) {
    SKIP(INSTRUCTION_SIZE);
}
// END BYTECODES //
