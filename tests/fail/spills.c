// run: tier1 --dialect 3.14
// Saves and reloads that do not pair up.
// BEGIN BYTECODES //
inst(ONLY_SAVES, (--)) {
    SAVE_STACK();
}

inst(ONLY_RELOADS, (--)) {
    RELOAD_STACK();
}

inst(POINTER_IN_CALL, (--)) {
    dump(stack_pointer);
}

inst(SAVES_ON_ONE_PATH, (--)) {
    if (oparg) {
        SAVE_STACK();
    }
    RELOAD_STACK();
}

spilled label(saved) {
    goto plain;
}

label(plain) {
    DISPATCH();
}
// END BYTECODES //
