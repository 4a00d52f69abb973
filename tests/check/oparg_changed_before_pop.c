// The generated code pops `oparg` items after the loop has counted it down.
// BEGIN BYTECODES //
inst(DROP_MANY, (items[oparg] --)) {
    _PyStackRef *rest = items;
    while (oparg > 0) {
        oparg--; // <- finding
        PyStackRef_CLOSE(rest[oparg]);
    }
    DEAD(items);
}
// END BYTECODES //
