// run: optimizer optimizer.real --dialect 3.15
// The real body runs on constants.
// BEGIN BYTECODES //
op(_NEGATE, (value -- result)) {
    REPLACE_OPCODE_IF_EVALUATES_PURE(value, result);
    result = sym_new_not_null(ctx);
}
// END BYTECODES //
