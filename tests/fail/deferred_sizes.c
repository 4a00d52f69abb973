// run: tier1 --dialect 3.13
// BEGIN BYTECODES //
op(_MANY, (-- values[oparg])) {
    fill(values);
}

op(_ONE, (value --)) {
    DECREF_INPUTS();
}

macro(MISMATCHED) = _MANY + _ONE;
// END BYTECODES //
