/* A stack machine with a plain `switch`, and all the untidy things that such loops hold. */
#include <stdio.h>
#include <string.h>

typedef long Value;
enum {
    OP_CONST, OP_ZERO, OP_ONE, OP_TWO, OP_ADD, OP_SUB, OP_MUL, OP_DIV, OP_DUP, OP_POP, OP_INC2, OP_INC, OP_ABS, OP_NEG,
    OP_SUM, OP_JUMP_IF, OP_SHOW, OP_PRINT, OP_TRACE, OP_SQUARE, OP_TWICE, OP_HALT, OP_SPARE
};

static struct {
    Value stack[64];
    Value *top;
    const unsigned char *ip;
    long steps;
} vm;

static void push(Value value) {
    *vm.top = value;
    vm.top++;
}

static Value pop(void) {
    vm.top--;
    return *vm.top;
}

static Value peek(int distance) { return vm.top[-1 - distance]; }

static void sum(int count) {
    while (--count > 0) push(pop() + pop());
}

/* This has as many cases as the interpreter, but its loop ends by itself. */
static int count_operands(const unsigned char *code, size_t length) {
    int count = 0;
    for (size_t at = 0; at < length; at++) {
        switch (code[at]) {
        case OP_CONST: case OP_SUM: case OP_JUMP_IF: count++, at++; break;
        case OP_ZERO: case OP_ONE: case OP_TWO: case OP_ADD: case OP_SUB: case OP_MUL: case OP_DIV: case OP_DUP:
        case OP_POP: case OP_INC2: case OP_INC: case OP_ABS: case OP_NEG: case OP_SHOW: case OP_PRINT: case OP_TRACE:
        case OP_SQUARE: case OP_TWICE: case OP_HALT: case OP_SPARE: break;
        }
    }
    return count;
}

#define READ_BYTE() (*vm.ip++)

static int run(const unsigned char *code) {
    vm.ip = code;
    vm.top = vm.stack;
    for (;;) {
        vm.steps++;
        unsigned char op = READ_BYTE();
        switch (op) {
        /* Constants. */
        case OP_CONST: {
            int small = READ_BYTE(); // the operand
            push(small);
            break;
        }
        case OP_ZERO:
        case OP_ONE:
        case OP_TWO: push(op - OP_ZERO); break;

#define BINARY(operator) \
    do { \
        Value b = pop(); \
        Value a = pop(); \
        push(a operator b); \
    } while (0)

        case OP_ADD: BINARY(+); break;
        case OP_SUB: BINARY(-); break;
        case OP_MUL: BINARY(*); break;
        case OP_DIV: {
            if (peek(0) == 0) goto error;
            Value op = pop();
            push(pop() / op);
            break;
        }
        case OP_DUP:
            push(peek(0));
            break;
        case OP_POP: pop(); break;
        case OP_INC2:
            vm.top[-1]++;
            /* fall through */
        case OP_INC:
            push(pop() + 1);
            break;
        case OP_ABS:
            if (peek(0) < 0) goto negate;
            break;
        case OP_NEG:
        negate:
            push(-pop());
            break;
        case OP_SUM: {
            int count = READ_BYTE();
            sum(count);
            break;
        }
        case OP_JUMP_IF: {
            int distance = READ_BYTE();
            if (pop()) {
                vm.ip -= distance;
                break;
            }
            break;
        }
        case OP_SHOW:
            switch (peek(0)) {
            case 0: puts("zero"); break;
            default: puts("{other"); break;
            }
            break;
        case OP_PRINT:
#ifdef LOUD
            printf("value: ");
#endif
            printf("%ld\n", pop());
            break;
#ifdef LOUD
        case OP_TRACE:
            printf("depth %d\n", (int)(vm.top - vm.stack));
            break;
#else
        case OP_TRACE:
            break;
#endif
        case OP_SQUARE:
            vm.top[-1] *= vm.top[-1];
            goto checked;
        case OP_TWICE:
            vm.top[-1] *= 2;
            goto checked;
        checked:
            if (peek(0) > 1000) goto error;
            break;
        case OP_HALT:
            return 0;
        default:
            printf("unknown opcode %d\n", op);
            return 2;
        }
    }
error:
    printf("error at depth %d\n", (int)(vm.top - vm.stack));
    return 1;
}

int main(void) {
    static const unsigned char programs[][32] = {
        {OP_CONST, 20, OP_TWO, OP_MUL, OP_ONE, OP_SUB, OP_INC2, OP_INC, OP_DUP, OP_PRINT, OP_TWO, OP_DIV, OP_PRINT, OP_HALT},
        {OP_CONST, 3, OP_DUP, OP_PRINT, OP_ONE, OP_SUB, OP_SHOW, OP_DUP, OP_JUMP_IF, 8, OP_TRACE, OP_POP, OP_HALT},
        {OP_CONST, 5, OP_NEG, OP_ABS, OP_TWO, OP_TWO, OP_SUM, 3, OP_ONE, OP_ADD, OP_SQUARE, OP_TWICE, OP_PRINT, OP_HALT},
        {OP_ONE, OP_ZERO, OP_DIV},
        {OP_CONST, 200, OP_SQUARE},
        {OP_ONE, OP_POP, OP_SPARE, OP_HALT},
        {OP_ONE, 255},
    };
    for (size_t index = 0; index < sizeof programs / sizeof *programs; index++) {
        int status = run(programs[index]);
        printf("status %d, %ld steps, %d operands\n", status, vm.steps, count_operands(programs[index], 12));
    }
    return 0;
}
