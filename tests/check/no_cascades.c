// Each fault is reported once, and nothing that only follows from it.
// BEGIN BYTECODES //
op(_BROKEN, (value -- )) {
    DEAD(value, 1); // <- finding
}

op(_UNPARSED, (value)) { // <- finding
}

macro(USES_BOTH) = _BROKEN + _UNPARSED;

inst(ADD, (unused/1 --)) {
    goto fail;
}

family(ADD, 1) = { ADD_FSAT }; // <- finding

inst(ADD_FAST, (unused/1 --)) {
    DEOPT_IF(TRACING);
}

label(fail) {
    DISPATCH() // <- finding
}

replicate(4) op(_LEAK, (value --)) { // <- finding
    USE(oparg);
}

macro(FIRST) = _LEAK;
macro(SECOND) = _LEAK;
// END BYTECODES //
