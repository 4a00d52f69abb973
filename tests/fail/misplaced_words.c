// run: tier1 --dialect 3.15
// Words that tier 1 has no code for.
// BEGIN BYTECODES //
inst(LONELY, (--)) {
    DEOPT_IF(TRACING);
}

inst(LEAVES_TRACE, (--)) {
    GOTO_TIER_ONE(TARGET);
}

inst(EVALUATES, (value -- result)) {
    REPLACE_OPCODE_IF_EVALUATES_PURE(value, result);
    result = value;
    DEAD(value);
}
// END BYTECODES //
