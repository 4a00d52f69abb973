// run: tier1 --dialect 3.14
// A store can stay in a loop that is sure to run, as upstream has it, and not in one that may be skipped.
// BEGIN BYTECODES //
inst(COUNTED, (value -- value)) {
    value = OTHER;
    for (int i = 0; i < 3; i++) {
        notify(i);
    }
}

inst(SKIPPABLE, (value -- value)) {
    value = OTHER;
    for (int i = 0; i < oparg; i++) {
        notify(i);
    }
}
// END BYTECODES //
