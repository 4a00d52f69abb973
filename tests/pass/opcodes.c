// run: opcode-ids --dialect 3.14
// run: py-metadata --dialect 3.14
// run: py-metadata --dialect 3.15
// Opcodes go to those without an operand, those with one, members of families, and instrumented ones.
// BEGIN BYTECODES //
inst(WITH_OPERAND, (--)) { USE(oparg); }
inst(WITHOUT, (--)) { }
inst(WITHOUT_FAST, (--)) { }
inst(INSTRUMENTED_WITHOUT, (--)) { }
inst(INSTRUMENTED_LINE, (--)) { }
inst(RESUME, (--)) { }
family(WITHOUT, 0) = { WITHOUT_FAST };
pseudo(EITHER, (--)) = { WITHOUT, WITH_OPERAND };
// END BYTECODES //
