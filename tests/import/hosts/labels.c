/* A threaded stack machine. Its stack pointer is an index, in a structure that it is passed. */
#include <stdio.h>

typedef struct {
    double values[16];
    int height;
} Machine;

static void push(Machine *machine, double value) { machine->values[machine->height++] = value; }
static double pop(Machine *machine) { return machine->values[--machine->height]; }
static int pop_whole(Machine *machine) { return machine->values[--machine->height]; }

static int run(Machine *vm, const unsigned char *pc) {
    static const void *const table[] = {&&do_push, &&do_half, &&do_floor, &&do_over, &&do_print, &&do_halt};
    goto *table[*pc++];

do_push:
    push(vm, *pc++);
    goto *table[*pc++];
do_half: {
    double whole = pop(vm);
    if (whole == 0) goto fault;
    push(vm, whole / 2);
    goto *table[*pc++];
}
do_floor:
    push(vm, pop_whole(vm));
    goto *table[*pc++];
do_over:
    push(vm, vm->values[vm->height - 2]);
    goto *table[*pc++];
do_print:
    printf("%g\n", pop(vm));
    goto *table[*pc++];
do_halt:
    return vm->height;

fault:
    puts("fault");
    return -1;
}

int main(void) {
    Machine machine = {{0}, 0};
    printf("%d\n", run(&machine, (const unsigned char[]){0, 7, 1, 0, 9, 1, 2, 3, 4, 4, 5}));
    printf("%d\n", run(&machine, (const unsigned char[]){0, 0, 1}));
    return 0;
}
