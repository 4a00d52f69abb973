/* ---- Verifier ---- */

/* What an instruction does to the stack, relative to the depth before it. */
typedef struct {
    int64_t lowest;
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
        effect.fault = vm_uop_effect(vm_steps[info->steps + i].uop, oparg, &popped, &pushed);
        effect.net -= popped;
        if (effect.net < effect.lowest) {
            effect.lowest = effect.net;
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
        if (opcode >= VM_OPCODE_COUNT) {
            return vm_fail(error, "unknown opcode", at);
        }
        const VmOpcodeInfo *info = &vm_opcodes[opcode];
        if (info->size > length - at) {
            return vm_fail(error, "the code ends inside an instruction", at);
        }
        if (!(info->flags & VM_HAS_OPERAND) && (prefixes > 0 || units[at].op.arg != 0)) {
            return vm_fail(error, "this instruction takes no operand", at);
        }
        if (prefixes == 0) {
            marks[at] = VM_MARK_START;
        }
        prefixes = opcode == VM_OP_EXTENDED_ARG ? prefixes + 1 : 0;
        if (prefixes > VM_MAX_PREFIXES) {
            return vm_fail(error, "an operand is wider than 32 bits", at);
        }
        at += info->size;
    }
    return prefixes == 0 || vm_fail(error, "the code ends inside an instruction", length - 1);
}

static bool
vm_mark_targets(const VmUnit *units, uint32_t length, uint8_t *marks, VmError *error)
{
    for (const VmUnit *start = units; start < units + length;) {
        VmFetched in = vm_fetch(start);
        if (vm_opcodes[in.opcode].flags & VM_JUMPS) {
            int64_t target = vm_jump_target(units, in);
            if (target < 0 || target >= length) {
                return vm_fail(error, "a jump leaves the code", (size_t)(in.instr - units));
            }
            if (!(marks[target] & VM_MARK_START)) {
                return vm_fail(error, "a jump lands inside an instruction", (size_t)(in.instr - units));
            }
            marks[target] |= VM_MARK_TARGET;
        }
        start = in.next;
    }
    return true;
}

static bool
vm_check_supers(const VmUnit *units, uint32_t length, const uint8_t *marks, VmError *error)
{
    for (uint32_t at = 0; at < length; at += vm_opcodes[units[at].op.code].size) {
        int opcode = units[at].op.code;
        if (opcode < VM_FIRST_SUPER) {
            continue;
        }
        const VmSuper *super = &vm_supers[opcode - VM_FIRST_SUPER];
        uint32_t part = at;
        for (int i = 1; i < super->count; i++) {
            part += vm_opcodes[super->parts[i - 1]].size;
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
    int32_t *depths;   /* the depth before each instruction, or -1 until a path reaches it */
    uint32_t *pending; /* the instructions that have been reached and not yet followed */
    uint32_t pending_count;
} VmPaths;

static bool
vm_reach(VmPaths *paths, uint32_t at, int64_t depth, VmError *error)
{
    if (paths->depths[at] < 0) {
        paths->depths[at] = (int32_t)depth;
        paths->pending[paths->pending_count++] = at;
    }
    return paths->depths[at] == depth || vm_fail(error, "paths meet with different stack depths", at);
}

static bool
vm_follow_paths(const VmUnit *units, uint32_t length, VmPaths *paths, uint32_t *max_depth, VmError *error)
{
    while (paths->pending_count > 0) {
        uint32_t start = paths->pending[--paths->pending_count];
        VmFetched in = vm_fetch(units + start);
        size_t at = (size_t)(in.instr - units);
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
        if (depth + effect.highest > *max_depth) {
            *max_depth = (uint32_t)(depth + effect.highest);
        }
        depth += effect.net;
        int flags = vm_opcodes[in.opcode].flags;
        if ((flags & VM_JUMPS) && !vm_reach(paths, (uint32_t)vm_jump_target(units, in), depth, error)) {
            return false;
        }
        if (flags & VM_NO_FALL_THROUGH) {
            continue;
        }
        if (in.next == units + length) {
            return vm_fail(error, "a path runs off the end of the code", at);
        }
        if (!vm_reach(paths, (uint32_t)(in.next - units), depth, error)) {
            return false;
        }
    }
    return true;
}

static bool
vm_check_depths(const VmUnit *units, uint32_t length, uint32_t entry_depth, uint32_t *max_depth, VmError *error)
{
    if (entry_depth > INT32_MAX) {
        return vm_fail(error, "the stack is too deep", 0);
    }
    VmPaths paths = {.depths = calloc(length, sizeof(int32_t)), .pending = calloc(length, sizeof(uint32_t))};
    bool ok = (paths.depths != NULL && paths.pending != NULL) || vm_fail(error, "out of memory", 0);
    if (ok) {
        memset(paths.depths, -1, length * sizeof(int32_t));
        *max_depth = entry_depth;
        ok = vm_reach(&paths, 0, entry_depth, error) && vm_follow_paths(units, length, &paths, max_depth, error);
    }
    free(paths.depths);
    free(paths.pending);
    return ok;
}

/* Returns the marks of the code, or NULL if it is faulty. */
static uint8_t *
vm_verify_and_mark(const VmUnit *units, uint32_t length, uint32_t entry_depth, uint32_t *max_depth, VmError *error)
{
    if (length == 0) {
        vm_fail(error, "the code is empty", 0);
        return NULL;
    }
    uint8_t *marks = calloc(length, 1);
    if (marks == NULL) {
        vm_fail(error, "out of memory", 0);
        return NULL;
    }
    if (vm_mark_starts(units, length, marks, error)
        && vm_mark_targets(units, length, marks, error)
        && vm_check_supers(units, length, marks, error)
        && vm_check_depths(units, length, entry_depth, max_depth, error)) {
        return marks;
    }
    free(marks);
    return NULL;
}

bool
vm_verify(const VmUnit *units, uint32_t length, uint32_t entry_depth, uint32_t *max_depth, VmError *error)
{
    uint32_t unwanted;
    uint8_t *marks = vm_verify_and_mark(units, length, entry_depth, max_depth != NULL ? max_depth : &unwanted, error);
    bool ok = marks != NULL;
    free(marks);
    return ok;
}
