/* ---- Verifier ---- */

/* What an instruction does to the stack, relative to the depth before it. */
typedef struct {
    int64_t lowest;
    int64_t untouched; /* every value below this depth stays on the stack */
    int64_t highest;
    int64_t net;
    const char *fault; /* why the operand is impossible, or NULL */
} VmEffect;

static VmEffect
vm_effect(int opcode, uint32_t oparg)
{
    const VmOpcodeInfo *info = &vm_opcodes[opcode];
    VmEffect effect = {.fault = NULL};
    for (int i = 0; i < info->step_count && effect.fault == NULL; i++) {
        int64_t popped, pushed;
        int uop = vm_steps[info->steps + i].uop;
        effect.fault = vm_uop_effect(uop, oparg, &popped, &pushed);
        effect.net -= popped;
        if (effect.net < effect.lowest) {
            effect.lowest = effect.net;
        }
        if (effect.net + vm_uops[uop].kept < effect.untouched) {
            effect.untouched = effect.net + vm_uops[uop].kept;
        }
        effect.net += pushed;
        if (effect.net > effect.highest) {
            effect.highest = effect.net;
        }
    }
    return effect;
}

/* The same for any opcode that an assembler's item may have. */
static VmEffect
vm_item_effect(int opcode, uint32_t oparg)
{
    if (opcode >= VM_FIRST_PSEUDO && opcode < VM_FIRST_PSEUDO + VM_PSEUDO_COUNT) {
        opcode = vm_pseudos[opcode - VM_FIRST_PSEUDO].forward;
    }
    return opcode >= 0 && opcode < VM_OPCODE_COUNT ? vm_effect(opcode, oparg) : (VmEffect){.fault = "unknown opcode"};
}

int64_t
vm_popped(int opcode, uint32_t oparg)
{
    VmEffect effect = vm_item_effect(opcode, oparg);
    return effect.fault != NULL ? -1 : -effect.lowest;
}

int64_t
vm_pushed(int opcode, uint32_t oparg)
{
    VmEffect effect = vm_item_effect(opcode, oparg);
    return effect.fault != NULL ? -1 : effect.net - effect.lowest;
}

/* An instruction may become any member of its family, so the stack must suit them all. */
static VmEffect
vm_family_effect(int opcode, uint32_t oparg)
{
    int generic = vm_opcodes[opcode].generic;
    VmEffect effect = vm_effect(generic, oparg);
    for (int member = generic + 1; member < VM_FIRST_SUPER && vm_opcodes[member].generic == generic; member++) {
        VmEffect other = vm_effect(member, oparg);
        effect.lowest = other.lowest < effect.lowest ? other.lowest : effect.lowest;
        effect.untouched = other.untouched < effect.untouched ? other.untouched : effect.untouched;
        effect.highest = other.highest > effect.highest ? other.highest : effect.highest;
        effect.fault = effect.fault != NULL ? effect.fault : other.fault;
    }
    return effect;
}

/* Marks the start of each instruction. After this, vm_fetch is safe at every mark. */
static bool
vm_mark_starts(const VmUnit *units, uint32_t length, uint8_t *marks, VmError *error)
{
    uint32_t prefixes = 0;
    for (uint32_t at = 0; at < length;) {
        int opcode = units[at].op.code;
        if (opcode >= VM_OPCODE_COUNT || (opcode == VM_OP_EXTENDED_ARG && !VM_HAS_PREFIXES)) {
            return vm_fail(error, "unknown opcode", at);
        }
        const VmOpcodeInfo *info = &vm_opcodes[opcode];
        if (info->size > length - at || vm_size_at(units + at) > length - at) {
            return vm_fail(error, "the code ends inside an instruction", at);
        }
#if VM_HAS_PREFIXES
        if (!(info->flags & VM_HAS_OPERAND) && (prefixes > 0 || units[at].op.arg != 0)) {
            return vm_fail(error, "this instruction takes no operand", at);
        }
#endif
        if (prefixes == 0) {
            marks[at] = VM_MARK_START;
        }
        prefixes = opcode == VM_OP_EXTENDED_ARG ? prefixes + 1 : 0;
        if (prefixes > VM_MAX_PREFIXES) {
            return vm_fail(error, "an operand is wider than 32 bits", at);
        }
        at += (uint32_t)vm_size_at(units + at);
    }
    return prefixes == 0 || vm_fail(error, "the code ends inside an instruction", length - 1);
}

/* Checks what each instruction refers to, and marks the targets of its jumps. */
static bool
vm_check_operands(VmCode *code, VmError *error)
{
    for (const VmUnit *start = code->units; start < code->units + code->length;) {
        VmFetched in = vm_fetch(start);
        size_t at = (size_t)(in.instr - code->units);
#if VM_MAX_OPERANDS
        const char *fault = vm_operand_fault(code, in);
        if (fault != NULL) {
            return vm_fail(error, fault, at);
        }
#endif
        for (VmEdge edge = {0}; vm_next_edge(code->units, in, &edge);) {
            if (edge.target < 0 || edge.target >= code->length) {
                return vm_fail(error, "a jump leaves the code", at);
            }
            if (!(code->marks[edge.target] & VM_MARK_START)) {
                return vm_fail(error, "a jump lands inside an instruction", at);
            }
            code->marks[edge.target] |= VM_MARK_TARGET | (edge.target < in.next - code->units ? VM_MARK_LOOP : 0);
        }
        start = in.next;
    }
    return true;
}

static bool
vm_mark_handlers(VmCode *code, VmError *error)
{
    for (uint32_t i = 0; i < code->range_count; i++) {
        const VmProtectedRange *range = &code->ranges[i];
        if (range->start > range->end) {
            return vm_fail(error, "a protected range ends before it starts", range->start);
        }
        if (range->end > code->length || range->handler >= code->length) {
            return vm_fail(error, "a protected range or its handler is outside the code", range->start);
        }
        const uint32_t offsets[] = {range->start, range->end, range->handler};
        for (int k = 0; k < 3; k++) {
            if (offsets[k] < code->length && !(code->marks[offsets[k]] & VM_MARK_START)) {
                return vm_fail(error, "a protected range or its handler is inside an instruction", offsets[k]);
            }
        }
        code->marks[range->handler] |= VM_MARK_TARGET;
    }
    return true;
}

static bool
vm_check_supers(const VmUnit *units, uint32_t length, const uint8_t *marks, VmError *error)
{
    for (uint32_t at = 0; at < length; at += (uint32_t)vm_size_at(units + at)) {
        int opcode = units[at].op.code;
        if (opcode < VM_FIRST_SUPER) {
            continue;
        }
        const VmSuper *super = &vm_supers[opcode - VM_FIRST_SUPER];
        uint32_t part = at;
        for (int i = 1; i < super->count; i++) {
            part += (uint32_t)vm_size_at(units + part);
            if (part >= length || vm_opcodes[units[part].op.code].first != super->parts[i]) {
                return vm_fail(error, "a superinstruction lacks one of its parts", at);
            }
            if (marks[part] & VM_MARK_TARGET) {
                return vm_fail(error, "a jump lands inside a superinstruction", at);
            }
        }
    }
    return true;
}

typedef struct {
    VmCode *code;
    int32_t *depths;   /* the depth before each instruction, or -1 until a path reaches it */
    uint32_t *pending; /* the instructions that have been reached and not yet followed */
    uint32_t pending_count;
} VmPaths;

static bool
vm_reach(VmPaths *paths, uint32_t at, int64_t depth, VmError *error)
{
    if (depth > INT32_MAX) {
        return vm_fail(error, "the stack is too deep", at);
    }
    if (depth > paths->code->max_depth) {
        paths->code->max_depth = (uint32_t)depth;
    }
    if (paths->depths[at] < 0) {
        paths->depths[at] = (int32_t)depth;
        paths->pending[paths->pending_count++] = at;
    }
    return paths->depths[at] == depth || vm_fail(error, "paths meet with different stack depths", at);
}

/* Checks the instruction at `start`, and reaches those that may run after it. */
static bool
vm_follow(VmPaths *paths, uint32_t start, VmError *error)
{
    VmCode *code = paths->code;
    VmFetched in = vm_fetch(code->units + start);
    size_t at = (size_t)(in.instr - code->units);
    int64_t depth = paths->depths[start];
    VmEffect effect = vm_family_effect(in.opcode, in.oparg);
    if (effect.fault != NULL) {
        return vm_fail(error, effect.fault, at);
    }
    if (depth + effect.lowest < 0) {
        return vm_fail(error, "the stack underflows", at);
    }
    if (depth + effect.highest > INT32_MAX) {
        return vm_fail(error, "the stack is too deep", at);
    }
    if (depth + effect.highest > code->max_depth) {
        code->max_depth = (uint32_t)(depth + effect.highest);
    }
    depth += effect.net;
    for (VmEdge edge = {0}; vm_next_edge(code->units, in, &edge);) {
        if (!vm_reach(paths, (uint32_t)edge.target, depth + edge.depth, error)) {
            return false;
        }
    }
    if (vm_opcodes[in.opcode].flags & VM_NO_FALL_THROUGH) {
        return true;
    }
    if (in.next == code->units + code->length) {
        return vm_fail(error, "a path runs off the end of the code", at);
    }
    return vm_reach(paths, (uint32_t)(in.next - code->units), depth, error);
}

/* A handler is reached once the start of its range is. */
static bool
vm_follow_paths(VmPaths *paths, VmError *error)
{
    VmCode *code = paths->code;
    while (paths->pending_count > 0) {
        while (paths->pending_count > 0) {
            if (!vm_follow(paths, paths->pending[--paths->pending_count], error)) {
                return false;
            }
        }
        for (uint32_t i = 0; i < code->range_count; i++) {
            VmProtectedRange *range = &code->ranges[i];
            bool is_reached = range->start < range->end && paths->depths[range->start] >= 0;
            range->depth = is_reached ? (uint32_t)paths->depths[range->start] : 0;
            if (is_reached && !vm_reach(paths, range->handler, (int64_t)range->depth + range->pushed, error)) {
                return false;
            }
        }
    }
    return true;
}

/* The values that a handler expects must be there wherever its range can fail. */
static bool
vm_check_range(const VmPaths *paths, const VmProtectedRange *range, VmError *error)
{
    for (uint32_t at = range->start; at < range->end; at++) {
        if (paths->depths[at] < 0) {
            continue;
        }
        if (paths->depths[range->start] < 0) {
            return vm_fail(error, "a path enters a protected range, and none reaches its start", at);
        }
        VmFetched in = vm_fetch(paths->code->units + at);
        if (paths->depths[at] + vm_family_effect(in.opcode, in.oparg).untouched < range->depth) {
            return vm_fail(error, "a protected range pops a value that its handler needs", at);
        }
    }
    return true;
}

/* Returns the depth before each instruction, from malloc; or NULL. */
static int32_t *
vm_find_depths(VmCode *code, VmError *error)
{
    uint32_t length = code->length;
    VmPaths paths = {.code = code, .depths = calloc(length, sizeof(int32_t)), .pending = calloc(length, sizeof(uint32_t))};
    bool ok = (paths.depths != NULL && paths.pending != NULL) || vm_fail(error, "out of memory", 0);
    if (ok) {
        memset(paths.depths, -1, length * sizeof(int32_t));
        code->max_depth = 0;
        ok = vm_reach(&paths, 0, code->entry_depth, error) && vm_follow_paths(&paths, error);
    }
    for (uint32_t i = 0; ok && i < code->range_count; i++) {
        ok = vm_check_range(&paths, &code->ranges[i], error);
    }
    free(paths.pending);
    if (!ok) {
        free(paths.depths);
        return NULL;
    }
    return paths.depths;
}

static bool
vm_check_depths(VmCode *code, VmError *error)
{
    int32_t *depths = vm_find_depths(code, error);
    bool ok = depths != NULL;
    free(depths);
    return ok;
}

#if VM_JIT
int32_t *
vm_jit_depths(const VmCode *code)
{
    VmCode copy = *code;
    VmError error;
    return vm_find_depths(&copy, &error);
}
#endif

/* Sets the marks, max_depth and the depths of the ranges. The caller frees the marks, even if the code is faulty. */
static bool
vm_verify_and_mark(VmCode *code, VmError *error)
{
    if (code->length == 0) {
        return vm_fail(error, "the code is empty", 0);
    }
    code->marks = calloc(code->length, 1);
    return (code->marks != NULL || vm_fail(error, "out of memory", 0))
        && vm_mark_starts(code->units, code->length, code->marks, error)
        && vm_check_operands(code, error)
        && vm_mark_handlers(code, error)
        && vm_check_supers(code->units, code->length, code->marks, error)
        && vm_check_depths(code, error);
}

bool
vm_verify(const VmUnit *units, uint32_t length, uint32_t entry_depth, uint32_t *max_depth, VmError *error)
{
    VmCode code = {.units = (VmUnit *)units, .length = length, .entry_depth = entry_depth};
    bool ok = vm_verify_and_mark(&code, error);
    if (ok && max_depth != NULL) {
        *max_depth = code.max_depth;
    }
    free(code.marks);
    return ok;
}
