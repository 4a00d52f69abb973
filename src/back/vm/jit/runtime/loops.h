/* ---- What is known at the start of a loop ----

   Nothing is, the first time round. So an inner loop is compiled twice, and the second copy assumes
   what the first has found out by its end: which locals are floats, and which are in spare registers. */

#if VM_HAS_SPARE_REGISTERS

enum { VM_MAX_REPEATED_LOOP = 500 /* instructions, with those that are inlined */ };

/* Gives the place what is known now of the locals below `depth`, or returns false if that is nothing. It leaves out
   other types than the float's, as an abstract micro-op may give one a meaning that does not last a whole round. */
static bool
vm_start_assuming(VmPlace *place, uint32_t depth)
{
    vm_pass_knowledge(place);
    if (place->known == NULL) {
        return false;
    }
    place->is_second_copy = true;
    place->known->since = vm_knowledge.clock;
    place->known->frame_count = 1;
    VmKnownFrame *frame = &place->known->frames[0];
    frame->top = (VmSymbol){0};

    bool assumes = false, is_taken[VM_END_OF_SPARES] = {false};
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        VmSymbol *symbol = &frame->locals[i].symbol;
        bool is_in_reach = frame->locals[i].index < depth && depth - frame->locals[i].index <= VM_STACK_BIAS;
        symbol->is_constant = false;
        symbol->type = is_in_reach && vm_is_float(symbol) ? symbol->type : 0;
        bool can_reload = is_in_reach && (symbol->spare < VM_FIRST_SPARE_FLOAT || symbol->type != 0);
        /* Two locals that hold one value now may differ the next time, so they cannot share its register. */
        symbol->spare = can_reload && !is_taken[symbol->spare] ? symbol->spare : 0;
        is_taken[symbol->spare] = true;
        assumes |= vm_says_something(symbol);
    }
    return assumes;
}

static bool
vm_has_assumed_types(const VmKnownFrame *assumed)
{
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        if (assumed->locals[i].symbol.type != 0 && !vm_is_float(vm_known_local(&vm_knowledge.optimizer, assumed->locals[i].index))) {
            return false;
        }
    }
    return true;
}

/* Puts the locals into the spare registers that are assumed. The stack pointer is at `depth`, with all below it in memory. */
static void
vm_fill_assumed_spares(VmEmitter *e, const VmKnownFrame *assumed, uint32_t depth, int first_free_slot)
{
    /* A value that is in the wrong register goes by way of a free slot, as another may need its place. */
    struct { bool is_needed, by_slot; int slot; uint32_t index; } moves[VM_END_OF_SPARES] = {{false}};
    int free_slots[2] = {first_free_slot, first_free_slot};
    for (int i = 0; i < VM_KNOWN_LOCALS; i++) {
        const VmSymbol *symbol = vm_known_local(&vm_knowledge.optimizer, assumed->locals[i].index);
        int to = assumed->locals[i].symbol.spare, from = symbol != NULL ? symbol->spare : 0;
        bool is_float = to >= VM_FIRST_SPARE_FLOAT;
        if (to == 0 || to == from) {
            continue;
        }
        moves[to].is_needed = true;
        moves[to].index = assumed->locals[i].index;
        moves[to].by_slot = from != 0 && (from >= VM_FIRST_SPARE_FLOAT) == is_float && free_slots[is_float] < VM_CACHED_SLOTS;
        if (moves[to].by_slot) {
            moves[to].slot = free_slots[is_float]++;
            vm_copy_exchange(e, VM_STENCIL_FETCH_0_0, from, moves[to].slot);
        }
    }
    for (int to = VM_FIRST_SPARE; to < VM_END_OF_SPARES; to++) {
        if (moves[to].by_slot) {
            vm_copy_exchange(e, VM_STENCIL_KEEP_0_0, to, moves[to].slot);
        }
        else if (moves[to].is_needed) {
            vm_copy_glue(e, VM_STENCIL_RELOAD_0 + to - VM_FIRST_SPARE, VM_STACK_BIAS + moves[to].index - depth, 0, 0);
        }
        if (moves[to].is_needed) {
            vm_give_spare(to, NULL);
        }
    }
}

static bool
vm_is_inner_loop(const VmCode *code, size_t start, size_t end)
{
    while (++start < end && !(code->marks[start] & VM_MARK_LOOP)) {
    }
    return start >= end;
}

/* `op` is about to jump from `end` back to `start`, whose place is `first`. Returns the place that it should go to. */
static VmPlaceId
vm_close_loop(VmCompiler *c, const VmOperation *op, VmPlaceId first, size_t start, size_t end)
{
    VmEmitter *e = &c->e;
    const VmJitCode *known = c->copy->known;
    if (known->depths == NULL || !e->places[first].is_bound) {
        return first;
    }
    uint32_t depth = (uint32_t)known->depths[start];
    VmPlaceId second = e->places[first].second_copy;
    if (second != 0) {
        const VmKnownFrame *assumed = &e->places[second].known->frames[0];
        if (!vm_has_assumed_types(assumed)) {
            return first;
        }
        bool needs_slots = op->inputs > 0 || !(op->flags & VM_NO_FALL_THROUGH);
        vm_fill_assumed_spares(e, assumed, depth, needs_slots ? c->stack.count : 0);
        return second;
    }
    bool is_short = c->instruction_count - e->places[first].compiled_before <= VM_MAX_REPEATED_LOOP;
    if (!is_short || c->copy->repeat_from != NULL || !vm_is_inner_loop(known->code, start, end)) {
        return first;
    }
    vm_place_for(e, &second);
    if (e->has_failed || !vm_start_assuming(&e->places[second], depth)) {
        return first;
    }
    c->copy->repeat_from = known->code->units + start;
    return e->places[first].second_copy = second;
}

#else

static VmPlaceId vm_close_loop(VmCompiler *c, const VmOperation *op, VmPlaceId first, size_t start, size_t end) { return first; }

#endif

/* Goes back from `end` to the start of the loop that has just closed. Returns that. */
static const VmUnit *
vm_start_second_copy(VmCompiler *c, VmFunctionCopy *copy, const VmUnit *end)
{
    const VmUnit *start = copy->repeat_from;
    if (c->is_reachable) {
        vm_go_to_place(c, vm_place_at(c, copy, end));
    }
    VmPlaceId second = c->e.places[vm_place_at(c, copy, start)].second_copy;
    vm_take_knowledge(&c->e.places[second]);
    vm_bind_place(&c->e, second);
    c->stack = vm_settled_stack(false);
    c->is_reachable = true;
    copy->repeat_from = NULL;
    return start;
}
