// run: cases --dialect 3.12
// BEGIN BYTECODES //
pure inst(LATER, (--)) {
}

pseudo(ANY) = { LATER };

family(missing) = { NOWHERE, LATER };
// END BYTECODES //
