// run: cases --dialect 3.12
// BEGIN BYTECODES //
inst(GUESS, (values[oparg] --)) {
    DECREF_INPUTS();
    PREDICT(GUES);
}

macro(TWICE) = GUESS + GUESS;
super(GUESS__TWICE) = GUESS + TWICE;
// END BYTECODES //
