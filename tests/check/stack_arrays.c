// Arrays on the stack, their neighbours, and the operand that sizes them.
// BEGIN BYTECODES //
inst(LAST, (args[oparg] -- args[oparg])) {
    SHOW(args[oparg - 1]); // <- finding
}

inst(ONE_TOO_FAR, (args[oparg] -- args[oparg])) {
    for (int i = 0; i <= oparg; i++) {
        SHOW(args[i]); // <- finding
    }
}

inst(WEAK_TEST, (args[oparg] -- args[oparg])) {
    if (oparg) {
        SHOW(*(args + 1)); // <- finding
    }
}

inst(BELOW_THE_INPUTS, (self, args[oparg] -- self, args[oparg])) {
    SHOW(args[-1]);
    SHOW(args[-2]); // <- finding
}

op(_GUARD_HAS_ONE, (self_or_null, args[oparg] -- self_or_null, args[oparg])) {
    int total = oparg + !PyStackRef_IsNull(self_or_null);
    ERROR_IF(total == 0);
}

op(_FIRST, (self_or_null, args[oparg] -- self_or_null, args[oparg])) {
    _PyStackRef *arguments = PyStackRef_IsNull(self_or_null) ? args : &args[-1];
    SHOW(arguments[0]);
}

macro(GUARDED_BY_EARLIER_PART) = _GUARD_HAS_ONE + _FIRST;

inst(PAIRS, (items[oparg * 2], extra[oparg & 1] -- items[oparg * 2], extra[oparg & 1])) {
    for (int i = oparg; --i >= 0;) {
        SHOW(items[2 * i], items[2 * i + 1]);
    }
    if (oparg & 1) {
        SHOW(extra[0]);
    }
}

inst(ASSERTED, (args[oparg] -- args[oparg])) {
    assert(oparg == 2 || oparg == 3);
    SHOW(args[1]);
}

inst(READS_OLD_VALUE, (self, args[oparg] -- self, args[oparg])) {
    self = PyStackRef_None;
    SHOW_ALL(args - 1, oparg + 1); // <- finding
}

op(_WRITE_BELOW, (self, args[oparg] -- self, args[oparg])) {
    SHOW(self);
    args[-1] = PyStackRef_None;
}

op(_READ_BY_NAME, (self, args[oparg] -- self, args[oparg])) {
    SHOW(self); // <- finding
}

macro(WRITE_THEN_READ) = _WRITE_BELOW + _READ_BY_NAME;

inst(STORES_BELOW, (below, items[oparg] -- below, items[oparg])) {
    oparg = 0; // <- finding
    below = PyStackRef_None;
}

op(_HALVE, (--)) {
    oparg >>= 1; // <- finding
}

op(_USE_OPERAND, (--)) {
    SHOW(oparg);
}

macro(HALVE_THEN_USE) = _HALVE + _USE_OPERAND;

inst(PUSHES_FEWER, (-- items[oparg])) {
    oparg -= 1; // <- finding
    FILL(items);
}

inst(COUNTS_DOWN, (--)) {
    while (oparg > 255) {
        oparg >>= 8; // <- finding
    }
    SHOW(oparg);
}

tier1 inst(RESTORES, (items[oparg] --)) {
    oparg++;
    SHOW(oparg);
    oparg--;
    DECREF_INPUTS();
}
// END BYTECODES //
