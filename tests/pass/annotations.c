// run: tier2 --dialect 3.14
// run: uop-ids --dialect 3.14
// run: uop-ids --dialect 3.14 -n
// run: uop-metadata --dialect 3.14
// run: tier2 --dialect 3.14.0
// What the annotations do to tier 2.
// BEGIN BYTECODES //
replicate(2) pure inst(SMALL, (-- value)) {
    value = TABLE(oparg & 1, oparg);
}

tier1 inst(ONLY_FIRST, (--)) {
    COUNT();
}

tier2 op(_ONLY_SECOND, (target/4, hint/1 --)) {
    EXIT_IF(STALE(target, hint));
}

replaced op(_REPLACED, (--)) {
    JUMPBY(oparg);
}

op(_OVERRIDDEN, (--)) {
    OLD();
}

override op(_OVERRIDDEN, (--)) {
    frame->return_offset = INSTRUCTION_SIZE;
}

macro(SIZED) = unused/2 + _OVERRIDDEN;
// END BYTECODES //
