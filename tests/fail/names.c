// run: tier1 --dialect 3.14
// Names that mean nothing, or two things.
// BEGIN BYTECODES //
op(_STEP, (--)) {
}

op(_STEP, (--)) {
}

macro(WALK) = _STPE;

inst(RUN, (--)) {
}

family(RUN, 0) = { RUN_FAST };

pseudo(MOVE, (--)) = { TELEPORT };
// END BYTECODES //
