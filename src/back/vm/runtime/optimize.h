/* ---- Tier 2: the optimizer ----

   One pass of abstract interpretation. A symbol stands for a value, and holds
   what is known of it. Nothing is known at the start of a trace. */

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
    VmValue value;
} VmSymbol;

typedef struct {
    const VmUop *uop;
    VmSymbol *inputs[4];
} VmPassedGuard;

typedef struct {
    uint32_t index;
    int height; /* of the stack; if the local is a stack slot, it is below this */
    VmSymbol *symbol;
} VmKnownLocal;

/* What is known in one activation. */
typedef struct {
    VmSymbol *stack[VM_ABSTRACT_DEPTH]; /* NULL where nothing has looked yet */
    int height;
    VmKnownLocal locals[VM_KNOWN_LOCALS];
    const VmUnit *resume; /* in a caller */
    bool awaits_result;   /* likewise: the call has one output, on top */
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
    bool overflowed; /* the trace stays as it was recorded */

    /* Of the micro-op at hand. */
    VmSymbol *inputs[VM_MAX_EFFECT];
    VmSymbol *outputs[VM_MAX_EFFECT];
    int opcode;
    bool remove;
    bool passes_locals;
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
    if (VM_TRACE_MAY_HOLD()) {
        symbol->is_constant = true;
        symbol->value = value;
    }
    return symbol;
}

static void
vm_set_local(VmOptimizer *optimizer, uint32_t index, VmSymbol *symbol)
{
    VmKnownLocal *local = &optimizer->frame.locals[index % VM_KNOWN_LOCALS];
    if (local->symbol == NULL || local->index != index || local->height > optimizer->frame.height) {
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
    optimizer->callee_locals[index % VM_KNOWN_LOCALS] = (VmKnownLocal){index, VM_ABSTRACT_DEPTH / 2, symbol};
}

static VmSymbol *
vm_get_local(VmOptimizer *optimizer, uint32_t index)
{
    VmKnownLocal *local = &optimizer->frame.locals[index % VM_KNOWN_LOCALS];
    bool is_known = local->symbol != NULL && local->index == index;
    vm_set_local(optimizer, index, is_known ? local->symbol : vm_new_symbol(optimizer, 0));
    return local->symbol;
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
        if (optimizer->frame.awaits_result) {
            optimizer->frame.stack[optimizer->frame.height - 1] = optimizer->result;
        }
    }
    else {
        vm_forget_all(optimizer);
    }
}

#define sym_unknown() vm_new_symbol(vm_optimizer, 0)
#define sym_of_type(type) vm_new_symbol(vm_optimizer, type)
#define sym_constant(value) vm_constant_symbol(vm_optimizer, value)
#define sym_type(symbol) ((symbol)->type)
#define sym_set_type(symbol, new_type) ((symbol)->type = (new_type))
#define sym_is_constant(symbol) ((symbol)->is_constant)
#define sym_value(symbol) ((symbol)->value)
#define sym_local(index) vm_get_local(vm_optimizer, index)
#define sym_set_local(index, symbol) vm_set_local(vm_optimizer, index, symbol)
#define sym_pass(index, symbol) vm_pass_local(vm_optimizer, index, symbol)
#define sym_return(symbol) (vm_optimizer->result = (symbol))
#define REMOVE_OP() (vm_optimizer->remove = true)
#define REPLACE_OP(name) (vm_optimizer->opcode = VM_UOP_##name)

/* Runs the body of a pure micro-op on constants, and sets the outputs that it
   assigns. False if it has no such body, or would leave the trace. */
static bool
vm_evaluate(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: evaluations */
    default:
        return false;
    }
}

/* Sets the outputs that are inputs left as they were. */
static void
vm_pass_through(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: defaults */
    default:
        break;
    }
}

/* Runs the abstract micro-op that the VM's author wrote. False if there is none. */
static bool
vm_interpret(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    VmCode *this_code = vm_uop->code;
    VmUnit *this_instr = vm_uop->instr;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: overrides */
    default:
        return false;
    }
}

static void
vm_output(VmOptimizer *optimizer, VmUop uop)
{
    if (optimizer->length == VM_MAX_OPTIMIZED) {
        optimizer->overflowed = true;
    }
    else {
        optimizer->output[optimizer->length++] = uop;
    }
}

/* Whether these values have passed this guard before. If not, they now have. */
static bool
vm_already_passed(VmOptimizer *optimizer, const VmUop *uop, int popped)
{
    VmPassedGuard guard = {uop, {NULL}};
    if ((size_t)popped > sizeof guard.inputs / sizeof *guard.inputs) {
        return false;
    }
    memcpy(guard.inputs, optimizer->inputs, (size_t)popped * sizeof *guard.inputs);
    for (const VmPassedGuard *old = optimizer->guards; old < optimizer->guards + optimizer->guard_count; old++) {
        if (old->uop->opcode == uop->opcode
            && (old->uop->oparg == uop->oparg || !(vm_uop_flags(uop) & VM_HAS_OPERAND))
            && memcmp(old->uop->caches, uop->caches, sizeof uop->caches) == 0
            && memcmp(old->inputs, guard.inputs, sizeof guard.inputs) == 0) {
            return true;
        }
    }
    optimizer->guards[optimizer->guard_count++] = guard;
    return false;
}

/* Gives the stack the effect of the micro-op without running it, if constants
   can. Pushes that it would only drop again are taken back. */
static bool
vm_replace_by_constants(VmOptimizer *optimizer, int kept, int popped, int pushed)
{
    for (int i = kept; i < pushed; i++) {
        if (!optimizer->outputs[i]->is_constant) {
            return false;
        }
    }
    for (int i = kept; i < popped; i++) {
        if (VM_COUNTS_REFERENCES && !optimizer->inputs[i]->is_constant) {
            return false;
        }
    }
    int dropped = popped - kept;
    while (dropped > 0 && optimizer->length > 0 && optimizer->output[optimizer->length - 1].pushes_constant) {
        optimizer->length--;
        dropped--;
    }
    if (dropped > 0) {
        vm_output(optimizer, (VmUop){.opcode = VM_DO_DROP, .oparg = (uint32_t)dropped});
    }
    for (int i = kept; i < pushed; i++) {
        VmUop push = {.opcode = VM_DO_PUSH, .pushes_constant = true, .constant = optimizer->outputs[i]->value};
        vm_output(optimizer, push);
    }
    return true;
}

/* Moves the inputs off the abstract stack. True if they are all constants. */
static bool
vm_take_inputs(VmOptimizer *optimizer, int popped, int pushed)
{
    if (optimizer->frame.height < popped || optimizer->frame.height - popped + pushed > VM_ABSTRACT_DEPTH) {
        vm_forget_all(optimizer);
    }
    optimizer->frame.height -= popped;
    bool constant = true;
    for (int i = 0; i < popped; i++) {
        VmSymbol *known = optimizer->frame.stack[optimizer->frame.height + i];
        optimizer->inputs[i] = known != NULL ? known : vm_new_symbol(optimizer, 0);
        constant = constant && optimizer->inputs[i]->is_constant;
    }
    return constant;
}

static void
vm_optimize_uop(VmOptimizer *optimizer, const VmUop *uop, int popped, int pushed)
{
    int flags = vm_uop_flags(uop);
    bool constant = vm_take_inputs(optimizer, popped, pushed);
    for (int i = 0; i < pushed; i++) {
        optimizer->outputs[i] = vm_new_symbol(optimizer, 0);
    }
    vm_pass_through(optimizer, uop);
    optimizer->opcode = uop->opcode;
    optimizer->passes_locals = false;
    optimizer->result = NULL;
    bool evaluated = constant && vm_evaluate(optimizer, uop);
    optimizer->remove = evaluated;
    bool described = evaluated || vm_interpret(optimizer, uop);

    int kept = 0;
    while (kept < popped && kept < pushed && optimizer->outputs[kept] == optimizer->inputs[kept]) {
        kept++;
    }
    bool only_looks = !(flags & VM_TRANSFERS) && kept == popped && kept == pushed;
    if (only_looks && (flags & VM_IS_PURE) && vm_already_passed(optimizer, uop, popped)) {
        optimizer->remove = true;
    }

    /* What could go but may yet be part of a run is only marked. */
    VmUop chosen = *uop;
    chosen.opcode = (uint16_t)optimizer->opcode;
    chosen.redundant = optimizer->remove && only_looks && !constant;
    chosen.pushes_constant = evaluated && popped == 0 && pushed == 1 && optimizer->outputs[0]->is_constant;
    if (!optimizer->remove || chosen.redundant || chosen.pushes_constant
        || !vm_replace_by_constants(optimizer, kept, popped, pushed)) {
        vm_output(optimizer, chosen);
    }

    if ((flags & VM_ESCAPES) || ((flags & VM_WRITES_STACK) && !described)) {
        vm_forget_locals(optimizer, -1);
        optimizer->caller_count = 0;
    }
    if (VM_STACK_HAS_ALIASES && kept < popped) {
        vm_forget_locals(optimizer, optimizer->frame.height + kept);
    }
    for (int i = 0; i < pushed; i++) {
        optimizer->frame.stack[optimizer->frame.height++] = optimizer->outputs[i];
    }
    if (VM_STACK_HAS_ALIASES && (flags & (VM_ESCAPES | VM_WRITES_STACK))) {
        vm_forget_stack(optimizer, optimizer->frame.height - pushed);
    }
    if (flags & (VM_CALLS | VM_RETURNS)) {
        vm_change_frame(optimizer, uop, pushed);
    }
}

/* Gives the trace its final micro-ops. Short of memory, it keeps those it has. */
static void
vm_optimize(VmTrace *trace)
{
    VmOptimizer *optimizer = calloc(1, sizeof *optimizer);
    if (optimizer == NULL) {
        return;
    }
    vm_forget_all(optimizer);
    for (const VmUop *uop = trace->uops; uop < trace->uops + trace->length && !optimizer->overflowed; uop++) {
        if (uop->opcode >= VM_NUMBER_OF_UOPS) {
            vm_output(optimizer, *uop);
            continue;
        }
        int64_t popped, pushed;
        vm_uop_effect(uop->opcode, uop->oparg, &popped, &pushed);
        if (popped > VM_MAX_EFFECT || pushed > VM_MAX_EFFECT) {
            vm_forget_all(optimizer);
            vm_output(optimizer, *uop);
        }
        else {
            vm_optimize_uop(optimizer, uop, (int)popped, (int)pushed);
        }
    }
    if (!optimizer->overflowed) {
        optimizer->length = vm_form_runs(optimizer->output, optimizer->length);
    }
    VmUop *uops = optimizer->overflowed ? NULL : malloc(optimizer->length * sizeof *uops);
    if (uops != NULL) {
        free(trace->uops);
        trace->uops = memcpy(uops, optimizer->output, optimizer->length * sizeof *uops);
        trace->length = optimizer->length;
    }
    free(optimizer);
}
