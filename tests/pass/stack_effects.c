// run: tier1 --dialect 3.14
// run: tier2 --dialect 3.14
// Scalars, typed items, arrays, `unused` and kept items.
// BEGIN BYTECODES //
inst(ROTATE, (first, second -- lower, upper)) {
    lower = second;
    upper = first;
    INPUTS_DEAD();
}

inst(WRAP, (function -- new_frame: Frame *)) {
    new_frame = FRAME_FOR(function);
    DEAD(function);
}

inst(ENTER, (new_frame: Frame * --)) {
    LINK(new_frame);
    DEAD(new_frame);
}

inst(SPREAD, (sequence -- head, rest[oparg & 0xFF], unused[oparg >> 8])) {
    FILL(rest, sequence, &head);
    DEAD(sequence);
}

inst(PEEK, (bottom, unused[oparg*2 - 1] -- bottom, unused[oparg*2 - 1], top)) {
    top = PyStackRef_DUP(bottom);
}
// END BYTECODES //
