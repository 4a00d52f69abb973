// run: tier1 --dialect 3.14
// Upstream adjusts the stack pointer only in the last branch. That is wrong, but forks' files hold it.
// BEGIN BYTECODES //
inst(CHAIN, (value --)) {
    DEAD(value);
    if (FIRST) {
        notify(1);
    }
    else if (SECOND) {
        COUNT();
    }
}
// END BYTECODES //
