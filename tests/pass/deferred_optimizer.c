// run: optimizer deferred_stack.c -d --dialect 3.13
// BEGIN BYTECODES //
op(_CHECK_SHAPE, (version/2, owner -- owner)) {
    sym_set_shape(owner, version);
    DECREF_INPUTS();
}
// END BYTECODES //
