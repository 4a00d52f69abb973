// run: tier1 --dialect 3.14
// run: tier1 --dialect 3.16
// Upstream would move the stack pointer on each round, or drop the code after a loop.
// BEGIN BYTECODES //
inst(CALLS_IN_LOOP, (count --)) {
    int rounds = AS_INT(count);
    DEAD(count);
    while (rounds--) {
        notify(rounds);
    }
}

inst(BREAKS_AFTER_CALL, (count --)) {
    int rounds = AS_INT(count);
    DEAD(count);
    for (int i = 0; i < rounds; i++) {
        if (FOUND(i)) {
            notify(i);
            break;
        }
    }
}

inst(LOOP_THAT_LEAVES, (--)) {
    while (PENDING) {
        ERROR_IF(true);
    }
    COUNT();
}

inst(AT_LEAST_ONCE, (-- result)) {
    do {
        result = NEXT();
    } while (IS_NULL(result));
}
// END BYTECODES //
