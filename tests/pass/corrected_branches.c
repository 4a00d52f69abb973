// run: tier1 --dialect 3.14
// Upstream would be right in one configuration only, or drop live code.
// BEGIN BYTECODES //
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
