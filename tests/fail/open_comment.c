// run: tier1 --dialect 3.14
// The comment would swallow the rest.
// BEGIN BYTECODES //
inst(STEP, (--)) { /* never closed
}
// END BYTECODES //
