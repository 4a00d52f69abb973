/* ---- Local variables in spare registers ----

   A value that is stored in a local, or loaded from one, is also copied to a spare register, and the next
   load takes it from there. Memory stays up to date, so a register can be given up at any time. */

#if VM_HAS_SPARE_REGISTERS

/* `first` is the first of the stencils that copy to a spare register, or of those that copy from one. */
static void
vm_copy_exchange(VmEmitter *e, uint32_t first, int spare, int slot)
{
    vm_copy_glue(e, first + (uint32_t)(VM_CACHED_SLOTS * (spare - VM_FIRST_SPARE) + slot), 0, 0, 0);
}

/* The symbol of the value that is `depth` from the top of the stack, or NULL. */
static VmSymbol *
vm_symbol_at(int depth)
{
    const VmAbstractFrame *frame = &vm_knowledge.optimizer.frame;
    return depth < frame->height ? frame->stack[frame->height - 1 - depth] : NULL;
}

static bool
vm_is_local_of(const VmAbstractFrame *frame, const VmSymbol *symbol)
{
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        if (frame->locals[i].symbol == symbol) {
            return true;
        }
    }
    return false;
}

/* What a spare register holds, from the first to be given up. A local's new value takes the register of its old one,
   so that a loop ends as it began. */
enum { VM_HOLDS_OLD_VALUE, VM_HOLDS_NOTHING, VM_HOLDS_LOADED_LOCAL, VM_HOLDS_STORED_LOCAL };

static int
vm_worth_of_spare(int spare)
{
    const VmSpareRegister *held = &vm_knowledge.spares[spare];
    bool is_local = false;
    for (int depth = 0; held->symbol != NULL && !is_local && depth <= vm_knowledge.optimizer.caller_count; depth++) {
        is_local = vm_is_local_of(vm_abstract_frame(depth), held->symbol);
    }
    if (!is_local) {
        return held->symbol == NULL ? VM_HOLDS_NOTHING : VM_HOLDS_OLD_VALUE;
    }
    return held->symbol->was_stored ? VM_HOLDS_STORED_LOCAL : VM_HOLDS_LOADED_LOCAL;
}

static void
vm_keep_in_spare(VmEmitter *e, const VmStackCache *stack, int slot, VmSymbol *symbol, bool was_stored)
{
    bool is_float = vm_is_float(symbol);
    int first = is_float ? VM_FIRST_SPARE_FLOAT : VM_FIRST_SPARE, count = is_float ? VM_SPARE_FLOATS : VM_SPARE_VALUES;
    bool is_at_hand = is_float ? stack->slots[slot].in_float_register : stack->slots[slot].in_register;
    if (!is_at_hand || count == 0 || symbol->is_constant || symbol->spare >= first) {
        return;
    }
    int best = first, least = vm_worth_of_spare(first);
    for (int spare = first + 1; spare < first + count; spare++) {
        int worth = vm_worth_of_spare(spare);
        if (worth < least || (worth == least && vm_knowledge.spares[spare].last_use < vm_knowledge.spares[best].last_use)) {
            best = spare;
            least = worth;
        }
    }
    if (was_stored || least < VM_HOLDS_STORED_LOCAL) {
        vm_copy_exchange(e, VM_STENCIL_KEEP_0_0, best, slot);
        vm_give_spare(best, symbol);
        symbol->was_stored = was_stored;
    }
}

static void
vm_fetch_from_spare(VmEmitter *e, VmStackCache *stack, int slot, const VmSymbol *symbol)
{
    bool *is_loaded = symbol->spare >= VM_FIRST_SPARE_FLOAT ? &stack->slots[slot].in_float_register : &stack->slots[slot].in_register;
    if (!*is_loaded) {
        vm_copy_exchange(e, VM_STENCIL_FETCH_0_0, symbol->spare, slot);
        vm_knowledge.spares[symbol->spare].last_use = vm_knowledge.clock;
        *is_loaded = true;
    }
}

static void
vm_push_from_spare(VmEmitter *e, VmStackCache *stack)
{
    int slot = vm_make_room(e, stack, 0, 1);
    stack->slots[slot] = (VmCachedSlot){.is_float = vm_is_float(vm_symbol_at(0))};
    vm_fetch_from_spare(e, stack, slot, vm_symbol_at(0));
    stack->count++;
    stack->height++;
}

/* Before an operation: keeps the values that it will store, and fetches the inputs that it would load. */
static void
vm_exchange_with_spares(VmEmitter *e, VmStackCache *stack, const VmOperation *op)
{
    memset(vm_knowledge.inputs, 0, sizeof vm_knowledge.inputs);
    if (op->calls_out) {
        vm_forget_spares();
        return;
    }
    int first_input = stack->count - op->inputs;
    for (int i = 0; i < stack->count; i++) {
        const VmCachedSlot *slot = &stack->slots[i];
        VmSymbol *symbol = vm_symbol_at(stack->count - 1 - i);
        if (i >= first_input) {
            vm_knowledge.inputs[i - first_input] = symbol;
        }
        if (symbol == NULL || slot->is_constant) {
            continue;
        }
        if (i < first_input && !slot->in_memory && !slot->is_temporary && (!op->in_registers || op->uses_aliases)) {
            vm_keep_in_spare(e, stack, i, symbol, true);
        }
        else if (i >= first_input && symbol->spare != 0 && !slot->in_register && (op->needed >> (i - first_input) & 1)) {
            vm_fetch_from_spare(e, stack, i, symbol);
        }
    }
}

/* Once the inputs are loaded, and the abstract micro-op has run. */
static void
vm_keep_inputs(VmEmitter *e, const VmStackCache *stack, const VmOperation *op)
{
    for (int i = op->kept; i < op->inputs; i++) {
        VmSymbol *symbol = vm_knowledge.inputs[i];
        if (symbol != NULL && vm_is_local_of(&vm_knowledge.optimizer.frame, symbol)) {
            vm_keep_in_spare(e, stack, stack->count - op->inputs + i, symbol, op->flags & VM_WRITES_STACK);
        }
    }
}

#else

static void vm_push_from_spare(VmEmitter *e, VmStackCache *stack) {}
static void vm_exchange_with_spares(VmEmitter *e, VmStackCache *stack, const VmOperation *op) {}
static void vm_keep_inputs(VmEmitter *e, const VmStackCache *stack, const VmOperation *op) {}

#endif
