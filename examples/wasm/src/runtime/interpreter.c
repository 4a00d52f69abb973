#include "runtime/interpreter.h"

#include <string.h>

#include "vm_interp.h"

CallStack call_stack;

static Trap run(Frame *frame) {
    sigjmp_buf exit;
    if (sigsetjmp(exit, false)) return TRAP_MEMORY_BOUNDS;
    memory_catch_faults(&exit);
    return vm_run(call_stack.registers, frame->function->memory, frame, frame->function->entry);
}

bool invoke(Store *store, Function *function, Value *values, Error *error) {
    Function host = {.code = &store->halt};
    call_stack.frames[0] = (Frame){.function = &host, .resume = store->halt.units};
    call_stack.frames[1].function = function;
    memcpy(call_stack.registers, values, function->type->params.count * sizeof *values);
    Trap trap = run(&call_stack.frames[1]);
    memory_catch_faults(NULL);
    call_stack.frames[0].function = NULL;
    if (trap == TRAP_NULL_ELEMENT) {
        return fail(error, ERROR_TRAP, "%s %u", trap_message(trap), call_stack.null_index);
    }
    if (trap != TRAP_NONE) {
        return fail(error, trap == TRAP_EXIT ? ERROR_EXIT : ERROR_TRAP, "%s", trap_message(trap));
    }
    memcpy(values, call_stack.registers, function->type->results.count * sizeof *values);
    return true;
}
