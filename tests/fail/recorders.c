// run: record-functions --dialect 3.16
// The family has no raw recorder to share.
// BEGIN BYTECODES //
tier2 op(_RECORD_TOS_TYPE, (value -- value)) {
    RECORD_VALUE(TYPE_OF(value));
}

tier2 op(_RECORD_TOS_CODE, (value -- value)) {
    RECORD_VALUE(CODE_OF(value));
}

macro(PROBE) = _RECORD_TOS_TYPE;
macro(PROBE_CODE) = _RECORD_TOS_CODE;
family(PROBE, 0) = { PROBE_CODE };
// END BYTECODES //
