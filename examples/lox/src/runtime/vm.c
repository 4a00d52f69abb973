#include "runtime/vm.h"

#include <stdarg.h>
#include <stdlib.h>
#include <time.h>

// The stacks are reserved whole. The system provides pages only as they are touched.
enum { STACK_SLOTS = 1 << 18, BACKTRACE_ENDS = 32 };

Vm vm;

static void make_stacks(void) {
    size_t largest = 0;
    for (size_t i = 0; i < program.functions.count; i++) {
        size_t depth = program.functions.items[i]->code.max_depth;
        if (depth > largest) largest = depth;
    }
    // The last frame that may call, and its callee, lie beyond the limit. A frame takes at least
    // one slot, so the same limit guards the frames.
    size_t limit = STACK_SLOTS + largest;
    vm.stack = must(calloc(limit + 2 * largest, sizeof *vm.stack));
    vm.stack_limit = vm.stack + limit;
    vm.frames = must(calloc(limit + 2, sizeof *vm.frames));
}

static void make_globals(void) {
    vm.globals = must(malloc(program.globals.count * sizeof *vm.globals));
    for (size_t i = 0; i < program.globals.count; i++) vm.globals[i] = UNDEFINED_VALUE;
    vm.globals[global_slot(name_of("clock"))] = new_closure(program.clock, NULL);
}

bool run_program(void) {
    make_stacks();
    make_globals();
    vm.default_initializer = as_closure(new_closure(program.default_initializer, NULL));
    vm.stack[0] = new_closure(program.script, NULL);
    vm.frames[0] = (Frame){.closure = as_closure(vm.stack[0]), .locals = vm.stack};
    heap_start_collecting();
    return interpret(vm.frames);
}

void report(const char *format, ...) {
    fflush(stdout);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void print_backtrace(const Frame *innermost, const LoxUnit *instr) {
    size_t count = (size_t)(innermost - vm.frames) + 1;
    for (size_t i = 0; i < count; i++) {
        if (i == BACKTRACE_ENDS && count > 2 * BACKTRACE_ENDS + 1) {
            fprintf(stderr, "... %zu more calls ...\n", count - 2 * BACKTRACE_ENDS);
            i = count - BACKTRACE_ENDS;
        }
        const Frame *frame = innermost - i;
        const Function *function = frame->closure->function;
        unsigned line = lox_line_at(&function->code, i == 0 ? instr : frame->resume - 1);
        fprintf(stderr, "[line %u] in %s%s\n", line, name_text(function->name),
                function == program.script ? "" : "()");
    }
}

void print_line(Value value) {
    print_value(stdout, value);
    putchar('\n');
}

double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }
