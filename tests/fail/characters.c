// run: tier1 --dialect 3.14
// Each is reported once.
// BEGIN BYTECODES //
inst(STRAY, (--)) {
    COUNT(@);
}

inst(CURLY, (--)) {
    LOG(“quoted”);
}

inst(OPEN_STRING, (--)) {
    LOG("never closed);
}
// END BYTECODES //
