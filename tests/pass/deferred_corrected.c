// run: tier1 --dialect 3.13
// run: tier2 --dialect 3.13
// BEGIN BYTECODES //
op(_MAKE, (-- made)) {
    made = make();
}

op(_INSPECT, (seen -- seen)) {
    inspect(seen);
}

macro(MAKE_AND_INSPECT) = _MAKE + _INSPECT;

split op(_DROP_SOME, (only[1], rest[oparg >> 1], self if (oparg & 1) --)) {
    DECREF_INPUTS();  // all three
}
// END BYTECODES //
