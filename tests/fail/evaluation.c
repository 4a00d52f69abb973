// run: optimizer ../pass/optimizer.real --dialect 3.15
// Only named scalars can be evaluated.
// BEGIN BYTECODES //
op(_NEGATE, (value -- result)) {
    REPLACE_OPCODE_IF_EVALUATES_PURE(valve, result);
    result = sym_new_not_null(ctx);
}

op(_SPREAD, (sequence -- null, items[oparg])) {
    REPLACE_OPCODE_IF_EVALUATES_PURE(sequence, null);
    null = sym_new_null(ctx);
}
// END BYTECODES //
