/* A stack machine whose cases are macros, so that it can be built with a `switch` or with computed gotos. */
#include <assert.h>
#include <stdio.h>

typedef struct {
    int number;
} Cell;
enum { CODE_LOAD, CODE_ADD, CODE_SWAP, CODE_NOT, CODE_CHECK, CODE_BUILD, CODE_PRINT, CODE_STOP };

#ifdef LOUD
#define TARGET(name) TARGET_##name:
#define NEXT() do { oparg = code[1]; code += 2; goto *targets[code[-2]]; } while (0)
#define PUSH(cell) do { *++sp = (cell); assert(sp < stack + 32); } while (0)
#else
#define TARGET(name) case CODE_##name:
#define NEXT() goto next
#define PUSH(cell) (*++sp = (cell))
#endif
#define POP() (*sp--)
#define TOP() (*sp)
#define FAIL_IF(condition) if (condition) goto failed

static Cell cell(int number) {
    Cell made = {number};
    return made;
}

static int run(const unsigned char *code) {
    Cell stack[32] = {{0}}, *sp = stack;
    int oparg;
#ifdef LOUD
    static void *targets[] = {
        &&TARGET_LOAD, &&TARGET_ADD, &&TARGET_SWAP, &&TARGET_NOT, &&TARGET_CHECK, &&TARGET_BUILD, &&TARGET_PRINT,
        &&TARGET_STOP,
    };
    NEXT();
#else
next:
    oparg = code[1];
    code += 2;
    switch (code[-2]) {
#endif
    TARGET(LOAD) {
        PUSH(cell(oparg));
        NEXT();
    }

    TARGET(ADD) {
        Cell right = POP();
        Cell left = TOP();
        TOP() = cell(left.number + right.number);
        NEXT();
    }

    TARGET(SWAP) {
        Cell upper = POP();
        Cell lower = POP();
        PUSH(upper);
        PUSH(lower);
        NEXT();
    }

    TARGET(NOT) {
        if (TOP().number) {
            TOP() = cell(0);
            NEXT();
        }
        TOP() = cell(1);
        NEXT();
    }

    TARGET(CHECK) {
        FAIL_IF(TOP().number > oparg);
        NEXT();
    }

    TARGET(BUILD) {
        int digits = 0;
        while (oparg--) digits = digits * 10 + POP().number;
        PUSH(cell(digits));
        NEXT();
    }

    TARGET(PRINT)
        printf("%d\n", POP().number);
        NEXT();

    TARGET(STOP)
        return (int)(sp - stack);
#ifndef LOUD
    }
#endif
failed:
    return -(int)(sp - stack);
}

int main(void) {
    static const unsigned char first[] = {
        CODE_LOAD, 1, CODE_LOAD, 2, CODE_SWAP, 0, CODE_LOAD, 0, CODE_NOT, 0, CODE_LOAD, 6, CODE_ADD, 0, CODE_BUILD, 3,
        CODE_PRINT, 0, CODE_LOAD, 4, CODE_NOT, 0, CODE_CHECK, 0, CODE_STOP, 0,
    };
    static const unsigned char second[] = {CODE_LOAD, 1, CODE_LOAD, 9, CODE_CHECK, 5, CODE_STOP, 0};
    printf("%d\n", run(first));
    printf("%d\n", run(second));
    return 0;
}
