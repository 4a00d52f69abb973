// run: optimizer optimizer.real --dialect 3.14 -d
// run: optimizer optimizer.real --dialect 3.15
// The micro-ops that are not defined here get unknown outputs.
// BEGIN BYTECODES //
op(_GUARD_SHAPE, (shape/2, owner -- owner)) {
    if (!sym_set_shape(owner, shape)) {
        goto done;
    }
}
// END BYTECODES //
