// run: opcode-metadata --dialect 3.14
// Tier 2 needs the two instructions that this one stands for.
// BEGIN BYTECODES //
inst(BOTH_AT_ONCE, (--)) {
    uint32_t oparg1 = oparg >> 4;
}
// END BYTECODES //
