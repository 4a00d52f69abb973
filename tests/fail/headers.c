// run: tier1 --dialect 3.14
// Parsing goes on at the next definition, and uses of a broken one are not reported.
// BEGIN BYTECODES //
inst(NO_DASHES, (value)) {
}

inst(NO_COMMA, (left right --)) {
}

puer op(_MISSPELT, (--)) {
}

spilled inst(WRONG_ANNOTATION, (--)) {
}

inst(TYPED_ARRAY, (items: Item[2] --)) {
}

inst(EMPTY_SIZE, (items[] --)) {
}

inst(HEX_CACHE, (counter/0x1 --)) {
}

replicate(300) inst(TOO_MANY, (--)) {
}

macro(NO_SEMICOLON) = _MISSPELT + NO_COMMA

family(NO_DASHES, 1) = { };

macro(USES_BROKEN) = _MISSPELT + NO_COMMA;
// END BYTECODES //
