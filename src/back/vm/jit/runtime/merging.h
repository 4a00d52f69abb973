/* ---- What is known where paths meet ---- */

#if VM_JIT_OPTIMIZES

typedef struct {
    const VmUnit *resume;
    bool awaits_result;
    VmSymbol top;
    struct {
        uint32_t index;
        int height; /* from the top of the stack */
        VmSymbol symbol;
    } locals[VM_KNOWN_LOCALS];
} VmKnownFrame;

typedef struct VmKnownValues {
    uint64_t since; /* the clock when the oldest of it may have been learnt */
    int frame_count;
    VmKnownFrame frames[]; /* from the innermost */
} VmKnownValues;

static VmAbstractFrame *
vm_abstract_frame(int depth)
{
    VmOptimizer *optimizer = &vm_knowledge.optimizer;
    return depth == 0 ? &optimizer->frame : &optimizer->callers[optimizer->caller_count - depth];
}

static bool
vm_says_something(const VmSymbol *symbol)
{
    return symbol->type != 0 || symbol->is_constant || symbol->spare != 0;
}

/* Keeps what is true of `other` too, which may be NULL. */
static void
vm_meet_symbol(VmSymbol *known, const VmSymbol *other, bool is_first)
{
    if (other == NULL || is_first) {
        *known = other != NULL ? *other : (VmSymbol){0};
    }
    else {
        known->type = known->type == other->type ? known->type : 0;
        known->spare = known->spare == other->spare ? known->spare : 0;
        known->is_constant &= other->is_constant && memcmp(&known->value, &other->value, sizeof known->value) == 0;
    }
}

static void
vm_meet_frame(VmKnownFrame *known, const VmAbstractFrame *frame, bool is_first)
{
    known->resume = frame->resume;
    known->awaits_result = frame->awaits_result;
    vm_meet_symbol(&known->top, frame->height > 0 ? frame->stack[frame->height - 1] : NULL, is_first);
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        const VmKnownLocal *local = &frame->locals[i];
        bool is_same_local = is_first || local->index == known->locals[i].index;
        vm_meet_symbol(&known->locals[i].symbol, is_same_local ? local->symbol : NULL, is_first);
        known->locals[i].index = local->index;
        if (is_first || local->height - frame->height > known->locals[i].height) {
            known->locals[i].height = local->height - frame->height;
        }
    }
}

/* Notes that control may go to the place, with what is known now. */
static void
vm_pass_knowledge(VmPlace *place)
{
    int frame_count = 1 + vm_knowledge.optimizer.caller_count;
    bool is_first = place->known == NULL;
    place->knows_nothing |= vm_knowledge.optimizer.symbol_count == 0;
    if (place->knows_nothing || place->is_bound) {
        return;
    }
    if (is_first && (place->known = malloc(sizeof *place->known + (size_t)frame_count * sizeof(VmKnownFrame))) == NULL) {
        place->knows_nothing = true;
        return;
    }
    VmKnownValues *known = place->known;
    uint64_t since = vm_knowledge.clock - (uint64_t)vm_knowledge.seen_count;
    known->since = is_first || since < known->since ? since : known->since;
    known->frame_count = is_first || frame_count < known->frame_count ? frame_count : known->frame_count;
    for (int depth = 0; depth < known->frame_count; depth++) {
        if (depth > 0 && !is_first && known->frames[depth].resume != vm_abstract_frame(depth)->resume) {
            known->frame_count = depth;
            break;
        }
        vm_meet_frame(&known->frames[depth], vm_abstract_frame(depth), is_first);
    }
}

/* Two that are in the same register on every path are one value. */
static VmSymbol *
vm_copy_symbol(const VmSymbol *symbol)
{
    if (!vm_says_something(symbol)) {
        return NULL;
    }
    VmSymbol *copy = vm_knowledge.spares[symbol->spare].symbol;
    if (copy == NULL) {
        copy = memcpy(vm_new_symbol(&vm_knowledge.optimizer, 0), symbol, sizeof *symbol);
        copy->spare = 0;
        if (symbol->spare != 0) {
            vm_give_spare(symbol->spare, copy);
        }
    }
    return copy;
}

/* Goes on from the place. Returns whether anything is known there. */
static bool
vm_take_knowledge(VmPlace *place)
{
    VmKnownValues *known = place->known;
    vm_forget_values();
    /* Abstract micro-ops may count on a fact being no older than a trace is long. */
    bool is_usable = known != NULL && !place->knows_nothing && vm_knowledge.clock - known->since < VM_MAX_TRACE;
    if (is_usable) {
        vm_knowledge.seen_count = (int)(vm_knowledge.clock - known->since);
        vm_knowledge.optimizer.caller_count = known->frame_count - 1;
    }
    for (int depth = 0; is_usable && depth < known->frame_count; depth++) {
        const VmKnownFrame *from = &known->frames[depth];
        VmAbstractFrame *frame = vm_abstract_frame(depth);
        *frame = (VmAbstractFrame){.height = VM_ABSTRACT_DEPTH / 2, .resume = from->resume, .awaits_result = from->awaits_result};
        frame->stack[frame->height - 1] = vm_copy_symbol(&from->top);
        for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
            VmSymbol *symbol = vm_copy_symbol(&from->locals[i].symbol);
            frame->locals[i] = (VmKnownLocal){from->locals[i].index, frame->height + from->locals[i].height, symbol};
        }
    }
    if (!place->is_second_copy) {
        free(known);
        place->known = NULL;
    }
    return is_usable;
}

#else

static void vm_pass_knowledge(VmPlace *place) { place->knows_nothing = true; }
static bool vm_take_knowledge(VmPlace *place) { return false; }

#endif
