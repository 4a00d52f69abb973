// run: tier1 --dialect 3.14
// Branches, loops, conditionals and labels.
// BEGIN BYTECODES //
inst(BRANCH, (flag -- result)) {
    int set = IS_SET(flag);
    DEAD(flag);
    if (set) {
        notify(set);
        result = YES;
    }
    else {
        result = NO;
    }
}

inst(LOOP, (value -- value)) {
    for (int i = 0; i < oparg; i++) {
        if (SKIPS(i)) {
            continue;
        }
        visit(value, i);
    }
    while (PENDING) {
        if (FATAL) {
            goto cleanup;
        }
    }
}

inst(CONFIGURED, (-- result)) {
#ifdef FAST
    result = FAST_ONE;
#else
    result = slow_one();
#endif
}

spilled label(cleanup) {
    tidy(frame);
    RELOAD_STACK();
    goto resume;
}

label(resume) {
    DISPATCH();
}
// END BYTECODES //
