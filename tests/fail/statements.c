// run: tier1 --dialect 3.14
// Faults in the C of a body.
// BEGIN BYTECODES //
inst(NO_SEMICOLON, (--)) {
    COUNT()
}

inst(NO_BRACES, (--)) {
    if (oparg) COUNT();
}

inst(OPEN_PAREN, (--)) {
    COUNT(1;
}

inst(STRAY_ELSE, (--)) {
#else
}

inst(NO_ENDIF, (--)) {
#ifdef FEATURE
}

inst(TWO_ELSES, (--)) {
#if A
#else
#else
#endif
}

inst(OPEN_BRACE, (--)) {
    COUNT();

inst(MALFORMED_WORDS, (value --)) {
    DEAD(value, value);
    ERROR_IF();
    INPUTS_DEAD()
    COUNT();
}
// END BYTECODES //
