// The running program's state, and everything that the instruction definitions use.
#ifndef LOX_VM_H
#define LOX_VM_H

#include "program.h"
#include "runtime/access.h"
#include "runtime/strings.h"

typedef struct {
    Closure *closure;
    Value *locals;
    LoxUnit *resume; // while it waits for a call to return
} Frame;

typedef struct {
    Value *globals;
    Value *stack_limit; // a frame that starts above it may make no call
    Value *stack;
    Value *stack_top; // the interpreter writes it before anything can collect
    Frame *frames;
    Closure *default_initializer;
    Class *unfinished_class; // kept alive while its first shape is made
} Vm;

extern Vm vm;

// A global's definition runs only once, so one that is never assigned keeps its first value.
static inline bool is_constant_global(uint32_t slot) {
    const Name *name = program.names.items[program.globals.items[slot]];
    return name->stores == 1 && vm.globals[slot] != UNDEFINED_VALUE;
}

// Runs the compiled program, and returns false after a run-time error.
bool run_program(void);
bool interpret(Frame *frame);

// A run-time error is a message, from where it is found, and then a backtrace.
__attribute__((cold, format(printf, 1, 2))) void report(const char *format, ...);
void print_backtrace(const Frame *innermost, const LoxUnit *instr);

void print_line(Value value);
double cpu_seconds(void);

#endif
