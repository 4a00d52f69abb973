// The interpreter, which casegen writes from definitions/.
#include "runtime/vm.h"

#define LOX_TRACE_STACK(out, stack_pointer)                                                        \
    (fputs("  top: ", out), print_value(out, (stack_pointer)[-1]))

#include "lox_interp.h"

bool interpret(Frame *frame) {
    LoxCode *code = &frame->closure->function->code;
    return lox_run(frame, frame->locals, code->units, frame->locals + code->entry_depth);
}
