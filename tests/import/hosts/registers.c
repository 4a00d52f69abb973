/* Two register machines. The cases of one take a second argument, and those of the other take their whole body. */
#include <stdio.h>

enum { SET, ADD, SHOW, STOP };

#define READ_A a = *pc++
#define READ_AB a = *pc++, b = *pc++
#define OP(name, operands) case name: READ_##operands;

static void with_operands(const unsigned char *pc) {
    int r[4] = {0}, a, b;
    while (1) switch (*pc++) {
        OP(SET, AB) { r[a] = b; continue; }
        OP(ADD, AB) { r[a] += r[b]; continue; }
        OP(SHOW, A) { printf("%d\n", r[a]); continue; }
        case STOP: return;
    }
}

#define CASE(name, body) case name: { body } break;

static void with_bodies(const unsigned char *pc) {
    int r[4] = {0};
    for (;;) {
        switch (*pc++) {
            CASE(SET,
                r[pc[0]] = pc[1];
                pc += 2;
            )
            CASE(ADD, r[pc[0]] += r[pc[1]]; pc += 2;)
            CASE(SHOW, printf("%d!\n", r[*pc++]);)
            CASE(STOP, return;)
        }
    }
}

int main(void) {
    static const unsigned char code[] = {SET, 0, 30, SET, 1, 12, ADD, 0, 1, SHOW, 0, STOP};
    with_operands(code);
    with_bodies(code);
    return 0;
}
