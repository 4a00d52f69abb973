# Adds up the numbers below 1000. Variable 0 counts, and variable 1 is the sum.
loop:
    LOAD 0
    PUSH 1000
    LESS
    JUMP_IF_ZERO done
    LOAD 1
    LOAD 0
    ADD
    STORE 1
    LOAD 0
    PUSH 1
    ADD
    STORE 0
    JUMP_BACK loop
done:
    LOAD 1
    PRINT
    LOAD 1
    TO_FLOAT
    PUSH 1
    ADD
    PRINT
    HALT
