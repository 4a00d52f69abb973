// run: cases -m - --dialect 3.12.9
// BEGIN BYTECODES //
        inst(NOTHING, (--)) {
        }
// END BYTECODES //
