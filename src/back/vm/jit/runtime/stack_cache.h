/* ---- Where the top of the stack is ----

   While it compiles straight-line code, the JIT puts off every store and every move of the stack
   pointer. Where paths meet, the stack is settled: it is all in memory, as in the interpreter. */

typedef struct {
    bool in_memory, in_register, in_float_register;
    bool is_float;     /* it would pass the test for a float */
    bool is_temporary; /* it is not a local variable, so no alias can read it */
    bool is_constant;
    VmValue constant;
} VmCachedSlot;

/* All zeros is a settled stack. */
typedef struct {
    VmCachedSlot slots[VM_CACHED_SLOTS]; /* the top `count` values, from the deepest. Each has its own registers. */
    int count;
    int height; /* how far the top of the stack is above the stack pointer */
} VmStackCache;

static bool
vm_is_settled(const VmStackCache *stack)
{
    bool is_settled = stack->height == 0;
    for (int i = 0; i < stack->count; i++) {
        is_settled = is_settled && stack->slots[i].in_memory;
    }
    return is_settled;
}

static VmStackCache
vm_settled_stack(bool has_top)
{
    return (VmStackCache){.slots = {{.in_memory = true, .in_register = true}}, .count = VM_HAS_STACK && has_top};
}

#if VM_HAS_STACK

/* The hole for the address of a slot. */
static uint64_t
vm_slot_offset(const VmStackCache *stack, int slot)
{
    return (uint64_t)(VM_STACK_BIAS + stack->height - stack->count + slot);
}

static void
vm_move_stack_pointer(VmEmitter *e, VmStackCache *stack, int by)
{
    if (by != 0) {
        vm_copy_glue(e, VM_STENCIL_MOVE_STACK_POINTER, (uint64_t)(VM_STACK_BIAS + by), 0, 0);
        stack->height -= by;
    }
}

static void
vm_load_slot(VmEmitter *e, VmStackCache *stack, int i)
{
    VmCachedSlot *slot = &stack->slots[i];
    if (slot->in_register) {
        return;
    }
    if (slot->is_constant) {
        uint64_t words[2] = {0};
        memcpy(words, &slot->constant, sizeof slot->constant);
        vm_copy_glue(e, VM_STENCIL_CONSTANT_0 + i, words[0], words[1], 0);
    }
    else {
        vm_copy_glue(e, (slot->in_memory ? VM_STENCIL_LOAD_0 : VM_STENCIL_BOX_0) + i, vm_slot_offset(stack, i), 0, 0);
    }
    slot->in_register = true;
}

static void
vm_load_float(VmEmitter *e, VmStackCache *stack, int i)
{
    VmCachedSlot *slot = &stack->slots[i];
    if (slot->in_float_register) {
        return;
    }
    if (slot->is_constant && slot->is_float) {
        double number = VM_UNBOX(slot->constant);
        VmPlaceId exits[VM_EXIT_COUNT] = {0};
        vm_append_data(e, &exits[VM_EXIT_DATA], "float", vm_read_field((const unsigned char *)&number, sizeof number));
        vm_copy_stencil(e, VM_STENCIL_FLOAT_0 + i, &(VmHoles){0}, exits);
        vm_bind_place(e, exits[VM_EXIT_NEXT]);
    }
    else {
        vm_load_slot(e, stack, i);
        vm_copy_glue(e, VM_STENCIL_UNBOX_0 + i, 0, 0, 0);
    }
    slot->in_float_register = true;
}

static void
vm_store_slot(VmEmitter *e, VmStackCache *stack, int i)
{
    if (!stack->slots[i].in_memory) {
        vm_load_slot(e, stack, i);
        vm_copy_glue(e, VM_STENCIL_STORE_0 + i, vm_slot_offset(stack, i), 0, 0);
        stack->slots[i].in_memory = true;
    }
}

static void
vm_move_slot(VmEmitter *e, VmStackCache *stack, int to, int from)
{
    stack->slots[to] = stack->slots[from];
    if (stack->slots[to].in_register) {
        vm_copy_glue(e, VM_STENCIL_COPY_0_0 + VM_CACHED_SLOTS * to + from, 0, 0, 0);
    }
    if (stack->slots[to].in_float_register) {
        vm_copy_glue(e, VM_STENCIL_COPY_FLOAT_0_0 + VM_CACHED_SLOTS * to + from, 0, 0, 0);
    }
}

/* Gives the inputs slots, and makes room for the outputs. Returns the slot of the first input. */
static int
vm_make_room(VmEmitter *e, VmStackCache *stack, int inputs, int outputs)
{
    if (stack->height < -VM_STACK_BIAS / 2) {
        vm_move_stack_pointer(e, stack, stack->height);
    }
    int missing = inputs - stack->count, excess = stack->count - inputs + outputs - VM_CACHED_SLOTS;
    if (missing > 0) {
        for (int i = inputs - 1; i >= 0; i--) {
            if (i >= missing) {
                vm_move_slot(e, stack, i, i - missing);
            }
            else {
                stack->slots[i] = (VmCachedSlot){.in_memory = true};
            }
        }
        stack->count = inputs;
    }
    else if (excess > 0) {
        /* Slots that are stored already give way too, which saves shifting the rest again and again. */
        while (excess < stack->count - inputs && stack->slots[excess].in_memory) {
            excess++;
        }
        for (int i = 0; i < stack->count; i++) {
            if (i < excess) {
                vm_store_slot(e, stack, i);
            }
            else {
                vm_move_slot(e, stack, i - excess, i);
            }
        }
        stack->count -= excess;
    }
    return stack->count - inputs;
}

static void
vm_drop(VmEmitter *e, VmStackCache *stack, uint32_t count)
{
    for (; count > 0; count--) {
        vm_make_room(e, stack, 1, 0);
        stack->count--;
        stack->height--;
    }
}

static void
vm_push_constant(VmEmitter *e, VmStackCache *stack, VmValue value)
{
    int slot = vm_make_room(e, stack, 0, 1);
    stack->slots[slot] = (VmCachedSlot){.is_constant = true, .constant = value, .is_float = VM_IS_BOXED_FLOAT(value)};
    stack->count++;
    stack->height++;
}

static void
vm_settle(VmEmitter *e, VmStackCache *stack)
{
    for (int i = 0; i < stack->count; i++) {
        vm_store_slot(e, stack, i);
    }
    vm_move_stack_pointer(e, stack, stack->height);
    stack->count = 0;
}

static void
vm_keep_only_top(VmEmitter *e, VmStackCache *stack)
{
    if (stack->count > 1) {
        vm_move_slot(e, stack, 0, stack->count - 1);
        stack->count = 1;
    }
}

/* Settles all but the top of the stack, which goes into the first slot. */
static void
vm_settle_with_top(VmEmitter *e, VmStackCache *stack)
{
    vm_make_room(e, stack, 1, 0);
    for (int i = 0; i < stack->count - 1; i++) {
        vm_store_slot(e, stack, i);
    }
    vm_load_slot(e, stack, stack->count - 1);
    stack->slots[stack->count - 1].in_float_register = false;
    vm_keep_only_top(e, stack);
    vm_move_stack_pointer(e, stack, stack->height);
}

/* Puts the inputs where the operation needs them, and stores what it may look at. Returns the stencil to copy. */
static uint32_t
vm_prepare_registers(VmEmitter *e, VmStackCache *stack, const VmOperation *op)
{
    int first = vm_make_room(e, stack, op->inputs, op->outputs);
    for (int i = 0; i < stack->count; i++) {
        bool is_consumed = i >= first + op->kept && (op->needed >> (i - first) & 1);
        bool may_be_read = op->uses_aliases && !is_consumed && !stack->slots[i].is_temporary;
        if (may_be_read || (i < first && (op->flags & VM_TRANSFERS & ~VM_NO_FALL_THROUGH))) {
            vm_store_slot(e, stack, i);
        }
    }
    uint32_t variant = op->inputs + op->outputs > 0 ? (uint32_t)first : 0;
    for (int i = 0; i < op->inputs; i++) {
        bool is_tested = op->tested_inputs >> i & 1;
        bool as_float = (op->float_inputs >> i & 1) || (is_tested && stack->slots[first + i].is_float);
        variant = !is_tested ? variant : 3 * variant + (as_float ? 1 : stack->slots[first + i].is_constant ? 2 : 0);
        if (op->needed >> i & 1) {
            (as_float ? vm_load_float : vm_load_slot)(e, stack, first + i);
        }
    }
    if (op->flags & VM_JUMPS) {
        vm_move_stack_pointer(e, stack, stack->height - op->inputs);
    }
    return op->stencils + variant;
}

static void
vm_take_outputs(VmStackCache *stack, const VmOperation *op)
{
    int first = stack->count - op->inputs;
    for (int i = 0; i < first + op->kept; i++) {
        if ((op->flags & VM_WRITES_STACK) && stack->slots[i].in_memory) {
            stack->slots[i] = (VmCachedSlot){.in_memory = true};
        }
    }
    for (int i = op->kept; i < op->outputs; i++) {
        bool is_float = op->float_outputs >> i & 1;
        stack->slots[first + i] = (VmCachedSlot){.in_register = !is_float, .in_float_register = is_float, .is_float = is_float};
    }
    stack->count += op->outputs - op->inputs;
    stack->height += op->outputs - op->inputs;
}

/* Before an inlined return, which drops all but its result, and puts the stack pointer just below that. */
static void
vm_prepare_inlined_return(VmEmitter *e, VmStackCache *stack)
{
    vm_make_room(e, stack, 1, 0);
    VmCachedSlot *result = &stack->slots[stack->count - 1];
    if (!result->is_constant && !result->in_float_register) {
        vm_load_slot(e, stack, stack->count - 1);
    }
    result->in_memory = result->is_temporary = false;
    for (int i = 0; i < stack->count - 1; i++) {
        if (!stack->slots[i].is_temporary) {
            vm_store_slot(e, stack, i);
        }
    }
    vm_keep_only_top(e, stack);
    stack->height = 1;
}

/* After the operation has failed. It has stored its own items, and counted them from the first slot. */
static void
vm_settle_after_error(VmEmitter *e, VmStackCache *stack, const VmOperation *op)
{
    for (int i = 0; i < stack->count - op->inputs + op->kept; i++) {
        vm_store_slot(e, stack, i);
    }
    vm_move_stack_pointer(e, stack, stack->height - (op->inputs + op->outputs > 0 ? stack->count : VM_CACHED_SLOTS));
}

/* Looks ahead for the instruction that takes the value which is `depth` from the top at `next`. */
static bool
vm_is_temporary(const VmCode *code, const VmUnit *next, int64_t depth)
{
    for (int seen = 0; seen < 32 && next < code->units + code->length; seen++) {
        VmFetched in = vm_fetch(next);
        int generic = vm_opcodes[in.opcode].generic;
        int64_t popped = vm_popped(generic, in.oparg);
        if (depth < popped) {
            return depth < 8 && (vm_opcode_operations[generic].temporaries >> depth & 1);
        }
        if (vm_opcodes[generic].flags & (VM_TRANSFERS | VM_HAS_LABEL)) {
            break;
        }
        depth += vm_pushed(generic, in.oparg) - popped;
        next = in.next;
    }
    return false;
}

static void
vm_mark_temporaries(VmStackCache *stack, const VmCode *code, const VmUnit *next)
{
    for (int i = 0; i < stack->count; i++) {
        VmCachedSlot *slot = &stack->slots[i];
        slot->is_temporary = !slot->in_memory && (slot->is_temporary || vm_is_temporary(code, next, stack->count - 1 - i));
    }
}

#else

static int vm_make_room(VmEmitter *e, VmStackCache *stack, int inputs, int outputs) { return 0; }
static void vm_settle(VmEmitter *e, VmStackCache *stack) {}
static void vm_settle_with_top(VmEmitter *e, VmStackCache *stack) {}

#endif
