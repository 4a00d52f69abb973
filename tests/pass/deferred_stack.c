// run: tier1 --dialect 3.13
// run: tier2 --dialect 3.13
// run: opcode-metadata --dialect 3.13
// run: uop-metadata --dialect 3.13
// run: uop-ids --dialect 3.13
// run: opcode-ids --dialect 3.13
// run: py-metadata --dialect 3.13
// BEGIN BYTECODES //
family(FETCH, FETCH_CACHE_SIZE) = { FETCH_SLOT };
pseudo(FETCH_ANY, (HAS_JUMP)) = { FETCH, FETCH_SLOT };

inst(FETCH, (counter/1, unused/2, owner -- field, self if (oparg & 1))) {
    field = PyThing_Fetch(owner, &self);
    DECREF_INPUTS();
    ERROR_IF(field == NULL, error);
    CHECK_EVAL_BREAKER();
}

op(_CHECK_SHAPE, (version/2, owner -- owner)) {
    EXIT_IF(SHAPE(owner) != version);
}

split op(_FETCH_SLOT, (owner -- field, null if (oparg & 1))) {
    field = SLOT(owner, oparg & 1);
    null = NULL;
    DECREF_INPUTS();
}

macro(FETCH_SLOT) = unused/1 + _CHECK_SHAPE + _FETCH_SLOT;

inst(SPREAD, (first, rest[oparg], extra if (oparg > 2) -- low[oparg & 0xFF], middle, high[oparg >> 8])) {
    DECREF_INPUTS();
    ERROR_IF(fill(low, &middle, high) < 0, error);
}

replicate(2) pure inst(PICK, (bottom, unused[oparg], top -- top, unused[oparg], bottom)) {
}

inst(SKIP_LAST, (value, unused/1 -- value)) {
    touch(value);  // before the skip
}

inst(ENTER, (callee: Frame * -- resumed)) {
    SYNC_SP();
    if (enter(callee)) {
        ERROR_NO_POP();
    }
    GO_TO_INSTRUCTION(SPREAD);
}
// END BYTECODES //
