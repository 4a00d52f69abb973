// run: record-functions --dialect 3.15
// run: record-functions --dialect 3.16
// A family records one raw value, and a member converts it.
// BEGIN BYTECODES //
tier2 op(_RECORD_TOS, (value -- value)) {
    RECORD_VALUE(PyStackRef_AsPyObjectBorrow(value));
}

tier2 op(_RECORD_TOS_TYPE, (value -- value)) {
    RECORD_VALUE(PyStackRef_TYPE(value));
}

op(_PROBE, (value -- value)) {
    LOOK(value);
}

inst(NOP, (--)) {
}

macro(PROBE) = _RECORD_TOS + _PROBE;
macro(PROBE_TYPED) = _RECORD_TOS_TYPE + _PROBE;
family(PROBE, 0) = { PROBE_TYPED };
// END BYTECODES //
