// run: tier1 --dialect 3.13
// BEGIN BYTECODES //
inst(NO_LABEL, (value --)) {
    ERROR_IF(bad(value));
}

op(_BOTH, (--)) {
    DEOPT_IF(a);
    EXIT_IF(b);
}

no_save_ip inst(LATER, (--)) {
}

inst(UNBALANCED, (--)) {
    call(1;
}

macro(FLUSHED) = _BOTH + flush;
// END BYTECODES //
