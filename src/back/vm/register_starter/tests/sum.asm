# Adds up the numbers below 1000. r0 counts, and r1 is the sum. An instruction's result comes last.
    MOVE_I64 0 r0
    MOVE_I64 0 r1
loop:
    ADD_I64 r1 r0 r1
    ADD_I64 r0 1 r0
    JUMP_IF_LESS_I64 r0 1000 loop
    PRINT_I64 r1
    TO_FLOAT r1 r2
    ADD_F64 r2 1.5 r2
    PRINT_F64 r2
    HALT
