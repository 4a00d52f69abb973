// run: tier1 --dialect 3.14
// Nothing says where they end.
// BEGIN BYTECODES //
inst(STEP, (--)) {
}
