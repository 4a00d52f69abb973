// run: tier2 --dialect 3.15
// run: uop-metadata --dialect 3.15
// run: uop-ids --dialect 3.16
// Tier 2 has a variant of a micro-op for each number of values in registers.
// BEGIN BYTECODES //
op(_CHECKED_NOT, (value -- result)) {
    EXIT_IF(!IS_BOOL(value));
    result = NOT(value);
    DEAD(value);
}

op(_LEAVE_IF_FALSE, (first, second, third, flag -- first, second, third)) {
    int leaves = IS_FALSE(flag);
    DEAD(flag);
    AT_END_EXIT_IF(leaves);
}

replicate(3:4) op(_REACH, (bottom, unused[oparg - 1] -- bottom, unused[oparg - 1], top)) {
    top = PyStackRef_DUP(bottom);
}

tier2 op(_EXIT_TRACE, (--)) {
    GOTO_TIER_ONE(TARGET);
}
// END BYTECODES //
