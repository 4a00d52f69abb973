// run: tier1 --dialect 3.14
// Upstream would adjust the stack pointer on only some paths, or drop live code.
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

inst(ONE_CONFIGURATION, (value --)) {
    DEAD(value);
#ifdef TRACE
    notify(1);
#endif
}

inst(ONE_ARM_LEAVES, (--)) {
#ifdef SHORTCUT
    DISPATCH();
#else
    COUNT();
#endif
    FINISH();
}
// END BYTECODES //
