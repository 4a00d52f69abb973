// run: tier1 --dialect 3.14
// Upstream would lose a value, or misread a size, a condition or a literal.
// BEGIN BYTECODES //
inst(ASSIGNED_AGAIN, (-- result)) {
    result = FIRST;
    notify(result);
    result = SECOND;
}

op(_ONE, (-- value)) {
    value = ONE;
}

macro(SAME_NAME_TWICE) = _ONE + _ONE;

inst(KEEPS_ONE, (list, item -- list)) {
    APPEND(list, item);
    DECREF_INPUTS();
}

inst(ODD_SIZES, (items[(oparg) + (1)], more[-oparg + 3] --)) {
    INPUTS_DEAD();
}

inst(NOT_CONSTANT, (--)) {
    ERROR_IF(1 < oparg // why
    );
    LOG("))) {{");
}
// END BYTECODES //
