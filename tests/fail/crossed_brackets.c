// run: tier2 --dialect 3.13
// run: tier1 --dialect 3.14
// BEGIN BYTECODES //
inst(IN_A_BODY, (--)) {
    DEOPT_IF(stale];
}

inst(CLOSES_TOO_MANY, (--)) {
    count(items[0));
}

inst(IN_A_CONDITION, (--)) {
    if (DEOPT_IF(stale}) {
    }
}
// END BYTECODES //
