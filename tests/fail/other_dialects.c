// run: tier1 --dialect 3.14
// run: tier1 --dialect 3.15
// Constructs that other dialects have.
// BEGIN BYTECODES //
inst(CONDITIONAL, (-- null if (oparg & 1))) {
}

replicate(1:4) inst(RANGE, (--)) {
}

inst(TYPED, (frame: Frame * -- frame: Frame *)) {
}

inst(SWITCH, (--)) {
    switch (oparg) {
    }
}

super(RANGE__RANGE) = RANGE + RANGE;
// END BYTECODES //
