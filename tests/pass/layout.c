// run: tier1 --dialect 3.14 -l
// Line breaks, alignment, comments and `#line`.
// BEGIN BYTECODES //
inst(LAID_OUT, (--)) {
    // Comments between statements are dropped.
    FIRST();  SECOND();
                RECORD(one,   /* kept */ two,
                       flag ? three : four,
                       /* on
                        * two lines */
                       five);
#if LEVEL > 1
                RECORD(six,
                       seven);

#endif
    int total = A_NAME_THAT_PUSHES_THE_BRACKET_TOO_FAR(1,
        2);
}
// END BYTECODES //
