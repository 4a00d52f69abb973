/* ---- What the optimizer knows ----

   A symbol stands for a value, and holds what is known about it. Nothing is
   known at the start of a trace. */

enum {
    VM_MAX_SYMBOLS = 8 * VM_MAX_TRACE,
    VM_ABSTRACT_DEPTH = 256,
    VM_MAX_EFFECT = 64, /* a micro-op that moves more values makes the optimizer forget */
    VM_KNOWN_LOCALS = 64,
    VM_KNOWN_CALLERS = 8
};

typedef struct {
    int type;
    bool is_constant;
    uint8_t spare;   /* the JIT's spare register that holds it, or 0 */
    bool was_stored; /* it got there on its way to memory, where a load would have to wait for it */
    VmValue value;
} VmSymbol;

typedef struct {
    const VmUop *uop;
    VmSymbol *inputs[4];
} VmPassedGuard;

typedef struct {
    uint32_t index;
    int height; /* if the local lives in a stack slot, that slot is below this height */
    VmSymbol *symbol;
} VmKnownLocal;

/* What is known about one call frame. */
typedef struct {
    VmSymbol *stack[VM_ABSTRACT_DEPTH]; /* NULL for a value that has no symbol yet */
    int height;
    VmKnownLocal locals[VM_KNOWN_LOCALS];
    bool has_slots; /* the local 0 is known to be in the slot at `first_slot`, and the others follow it */
    int first_slot;
    const VmUnit *resume; /* for a caller: where the callee returns to */
    bool awaits_result;   /* for a caller: the call has one output, on top */
} VmAbstractFrame;

typedef struct {
    VmSymbol symbols[VM_MAX_SYMBOLS];
    int symbol_count;
    VmAbstractFrame frame;
    VmAbstractFrame callers[VM_KNOWN_CALLERS];
    int caller_count;
    VmPassedGuard guards[VM_MAX_TRACE];
    int guard_count;
    VmUop output[VM_MAX_OPTIMIZED];
    uint32_t length;
    bool overflowed; /* a table is full, so the trace stays as it was recorded */

    /* These describe the current micro-op. */
    VmSymbol *inputs[VM_MAX_EFFECT];
    VmSymbol *outputs[VM_MAX_EFFECT];
    int opcode;
    bool remove;
    bool passes_locals;
    bool has_returned; /* to a caller that the optimizer knows */
    VmKnownLocal callee_locals[VM_KNOWN_LOCALS];
    VmSymbol *result;
} VmOptimizer;

static VmSymbol *
vm_new_symbol(VmOptimizer *optimizer, int type)
{
    if (optimizer->symbol_count == VM_MAX_SYMBOLS) {
        optimizer->overflowed = true;
        return &optimizer->symbols[0];
    }
    VmSymbol *symbol = &optimizer->symbols[optimizer->symbol_count++];
    symbol->type = type;
    return symbol;
}

static VmSymbol *
vm_constant_symbol(VmOptimizer *optimizer, VmValue value)
{
    VmSymbol *symbol = vm_new_symbol(optimizer, 0);
    if (vm_trace_may_hold(value)) {
        symbol->is_constant = true;
        symbol->value = value;
    }
    return symbol;
}

static void
vm_set_local(VmOptimizer *optimizer, uint32_t index, VmSymbol *symbol)
{
    VmKnownLocal *local = &optimizer->frame.locals[index % VM_KNOWN_LOCALS];
    if (optimizer->frame.has_slots && index < (uint32_t)(optimizer->frame.height - optimizer->frame.first_slot)) {
        local->height = optimizer->frame.first_slot + (int)index + 1;
    }
    else if (local->symbol == NULL || local->index != index || local->height > optimizer->frame.height) {
        local->height = optimizer->frame.height;
    }
    local->index = index;
    local->symbol = symbol;
}

static void
vm_pass_local(VmOptimizer *optimizer, uint32_t index, VmSymbol *symbol)
{
    if (!optimizer->passes_locals) {
        optimizer->passes_locals = true;
        memset(optimizer->callee_locals, 0, sizeof optimizer->callee_locals);
    }
    optimizer->callee_locals[index % VM_KNOWN_LOCALS] =
        (VmKnownLocal){.index = index, .height = VM_ABSTRACT_DEPTH / 2, .symbol = symbol};
}

/* NULL if the local has no symbol yet. */
static VmSymbol *
vm_known_local(VmOptimizer *optimizer, uint32_t index)
{
    VmKnownLocal *local = &optimizer->frame.locals[index % VM_KNOWN_LOCALS];
    return local->index == index ? local->symbol : NULL;
}

static VmSymbol *
vm_get_local(VmOptimizer *optimizer, uint32_t index)
{
    VmSymbol *symbol = vm_known_local(optimizer, index);
    symbol = symbol != NULL ? symbol : vm_new_symbol(optimizer, 0);
    vm_set_local(optimizer, index, symbol);
    return symbol;
}

/* Forgets the locals that may live at `height` or above it. */
static void
vm_forget_locals(VmOptimizer *optimizer, int height)
{
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        if (optimizer->frame.locals[i].height > height) {
            optimizer->frame.locals[i].symbol = NULL;
        }
    }
}

static void
vm_forget_stack(VmOptimizer *optimizer, int height)
{
    for (int i = 0; i < height; i++) {
        optimizer->frame.stack[i] = NULL;
    }
}

static void
vm_forget_frame(VmOptimizer *optimizer)
{
    vm_forget_locals(optimizer, -1);
    vm_forget_stack(optimizer, VM_ABSTRACT_DEPTH);
    optimizer->frame.height = VM_ABSTRACT_DEPTH / 2;
    optimizer->frame.has_slots = false;
}

static void
vm_forget_all(VmOptimizer *optimizer)
{
    vm_forget_frame(optimizer);
    optimizer->caller_count = 0;
}

/* Follows a call or a return, as far as the VM's author has described it. */
static void
vm_change_frame(VmOptimizer *optimizer, const VmUop *uop, int pushed)
{
    const VmUnit *resume = uop->instr + uop->size;
    VmAbstractFrame *caller = &optimizer->callers[optimizer->caller_count];
    if (optimizer->passes_locals && uop->next != resume && optimizer->caller_count < VM_KNOWN_CALLERS) {
        *caller = optimizer->frame;
        caller->resume = resume;
        caller->awaits_result = pushed == 1;
        optimizer->caller_count++;
        vm_forget_frame(optimizer);
        memcpy(optimizer->frame.locals, optimizer->callee_locals, sizeof optimizer->callee_locals);
    }
    else if (optimizer->result != NULL && optimizer->caller_count > 0 && uop->next == caller[-1].resume) {
        optimizer->frame = optimizer->callers[--optimizer->caller_count];
        optimizer->has_returned = true;
        if (optimizer->frame.awaits_result) {
            optimizer->frame.stack[optimizer->frame.height - 1] = optimizer->result;
        }
    }
    else {
        vm_forget_all(optimizer);
    }
}
