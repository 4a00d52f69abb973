// A comment silences the rules that it names, on one line.
// BEGIN BYTECODES //
inst(ABOVE, (--)) {
    DISPATCH();
    // casegen: allow(unreachable-statement) kept for the debugger
    COUNT();
}

inst(BESIDE, (value -- res)) {
    PyStackRef_CLOSE(value);
    res = WRAP(value); /* casegen: allow(double-release, use-after-release) */
}

inst(ANOTHER_LINE, (--)) {
    DISPATCH(); // casegen: allow(unreachable-statement)
    COUNT(); // <- finding
}

inst(IN_A_STRING, (--)) {
    DISPATCH();
    LOG("// casegen: allow(unreachable-statement)"); // <- finding
}
// END BYTECODES //
