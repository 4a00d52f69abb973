// BEGIN BYTECODES //
inst(SKIP_FIRST, (items[oparg] -- items[oparg])) {
    SHOW(items + 1, oparg); // <- finding
    SHOW(items + 1, oparg - 1);
    PAIRS(items, 2, items + 1, 2, oparg / 2);
}

inst(CALL_ON_FIRST, (args[oparg] -- args[oparg])) {
    int rest = oparg - 1;
    STACKREFS_TO_PYOBJECTS(args, rest, objects);
    CALL(objects[0], objects + 1, rest); // <- finding
    CALL(objects[0], objects + 1, rest - 1);
}

// One array runs on into the next.
inst(WITH_SELF, (self[1], args[oparg] -- self[1], args[oparg])) {
    SHOW(self, oparg + 1);
    SHOW(args - 1, oparg + 1);
    SHOW(self, oparg + 2); // <- finding
}

inst(CLAMP, (items[oparg] --)) {
    clamp(&oparg); // <- finding
    DECREF_INPUTS();
}
// END BYTECODES //
