// An array may reach the input above it, once that is in memory, and nothing beyond.
// BEGIN BYTECODES //
op(_PUSH, (args[oparg] -- args[oparg], top)) {
    top = PyStackRef_None;
}

op(_READ, (args[oparg], top -- args[oparg], top)) {
    last = args[oparg]; // <- finding
}

op(_READ_FLUSHED, (args[oparg], top -- args[oparg], top)) {
    last = args[oparg];
    beyond = args[oparg + 1]; // <- finding
}

macro(STALE) = _PUSH + _READ;
macro(FLUSHED) = _PUSH + flush + _READ_FLUSHED;

// The use of a local that the operand numbers is no test of the operand.
inst(AFTER_A_LOCAL, (args[oparg] -- args[oparg])) {
    type = Py_TYPE(LOCAL(oparg));
    last = args[0]; // <- finding
}
// END BYTECODES //
