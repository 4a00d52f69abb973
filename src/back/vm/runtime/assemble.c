/* ---- Assembler ---- */

void
vm_assembler_init(VmAssembler *a)
{
    memset(a, 0, sizeof *a);
}

void
vm_assembler_free(VmAssembler *a)
{
    free(a->items);
    vm_assembler_init(a);
}

void
vm_insert(VmAssembler *a, size_t index, VmInstr item)
{
    if (a->count == a->capacity) {
        size_t capacity = a->capacity > 0 ? 2 * a->capacity : 32;
        VmInstr *items = capacity <= SIZE_MAX / sizeof item ? realloc(a->items, capacity * sizeof item) : NULL;
        if (items == NULL) {
            a->out_of_memory = true;
            return;
        }
        a->items = items;
        a->capacity = capacity;
    }
    if (index > a->count) {
        index = a->count;
    }
    memmove(&a->items[index + 1], &a->items[index], (a->count - index) * sizeof item);
    a->items[index] = item;
    a->count++;
}

void
vm_remove(VmAssembler *a, size_t index)
{
    if (index < a->count) {
        a->count--;
        memmove(&a->items[index], &a->items[index + 1], (a->count - index) * sizeof *a->items);
    }
}

void
vm_emit(VmAssembler *a, int opcode, uint32_t oparg)
{
    vm_insert(a, a->count, (VmInstr){.opcode = opcode, .oparg = oparg, .line = a->line});
}

void
vm_emit_jump(VmAssembler *a, int opcode, VmLabel label)
{
    vm_emit(a, opcode, label);
}

VmLabel
vm_new_label(VmAssembler *a)
{
    return a->label_count++;
}

void
vm_bind(VmAssembler *a, VmLabel label)
{
    vm_emit(a, VM_LABEL, label);
}

/* Where an item goes in the code, and how it is encoded. */
typedef struct {
    uint32_t offset;
    uint32_t oparg;
    uint8_t opcode;
    uint8_t prefixes;
} VmPlace;

typedef struct {
    const VmAssembler *a;
    VmPlace *places; /* for each item */
    size_t *bound;   /* for each label: 1 + the index of its item, or 0 */
    uint32_t length;
} VmLayout;

static uint8_t
vm_prefixes_for(uint32_t oparg)
{
    return (uint8_t)((oparg > 0xFF) + (oparg > 0xFFFF) + (oparg > 0xFFFFFF));
}

static bool
vm_find_labels(VmLayout *layout, VmError *error)
{
    for (size_t i = 0; i < layout->a->count; i++) {
        const VmInstr *item = &layout->a->items[i];
        if (item->opcode != VM_LABEL) {
            continue;
        }
        if (item->oparg >= layout->a->label_count) {
            return vm_fail(error, "a label is not from this assembler", i);
        }
        if (layout->bound[item->oparg] != 0) {
            return vm_fail(error, "a label is bound twice", i);
        }
        layout->bound[item->oparg] = i + 1;
    }
    return true;
}

/* Chooses the opcode of item `i`, and checks its operands. */
static bool
vm_choose(VmLayout *layout, size_t i, VmError *error)
{
    const VmInstr *item = &layout->a->items[i];
    VmPseudo choice = {.forward = (uint8_t)item->opcode, .backward = (uint8_t)item->opcode};
    if (item->opcode >= VM_FIRST_PSEUDO && item->opcode < VM_FIRST_PSEUDO + VM_PSEUDO_COUNT) {
        choice = vm_pseudos[item->opcode - VM_FIRST_PSEUDO];
    }
    else if (item->opcode <= VM_OP_EXTENDED_ARG || item->opcode >= VM_FIRST_SUPER
             || vm_opcodes[item->opcode].generic != item->opcode) {
        return vm_fail(error, "this opcode cannot be emitted", i);
    }

    VmPlace *place = &layout->places[i];
    place->opcode = choice.forward;
    if (vm_opcodes[place->opcode].flags & VM_JUMPS) {
        if (item->oparg >= layout->a->label_count || layout->bound[item->oparg] == 0) {
            return vm_fail(error, "a jump's label is never bound", i);
        }
        bool backward = layout->bound[item->oparg] <= i;
        place->opcode = backward ? choice.backward : choice.forward;
        if (!(vm_opcodes[place->opcode].flags & (backward ? VM_JUMPS_BACKWARD : VM_JUMPS_FORWARD))) {
            return vm_fail(error, "a jump's label is on the wrong side of it", i);
        }
    }
    else {
        place->oparg = item->oparg;
        place->prefixes = vm_prefixes_for(item->oparg);
    }

    const VmOpcodeInfo *info = &vm_opcodes[place->opcode];
    for (int k = 0; k < info->immediate_count; k++) {
        int bits = 16 * vm_immediates[info->immediates + k].size;
        if (bits < 64 && item->immediates[k] >> bits != 0) {
            return vm_fail(error, "an immediate does not fit its cache entry", i);
        }
    }
    return true;
}

/* Gives each jump the prefixes that its distance needs. Jumps start short and only
   ever grow, so the loop ends, and the layout is the shortest one. */
static bool
vm_relax(VmLayout *layout, VmError *error)
{
    const VmAssembler *a = layout->a;
    for (bool grew = true; grew;) {
        uint64_t offset = 0;
        for (size_t i = 0; i < a->count; i++) {
            VmPlace *place = &layout->places[i];
            place->offset = (uint32_t)offset;
            if (a->items[i].opcode != VM_LABEL) {
                offset += place->prefixes + vm_opcodes[place->opcode].size;
            }
            if (offset > INT32_MAX) {
                return vm_fail(error, "the code is too long", i);
            }
        }
        layout->length = (uint32_t)offset;

        grew = false;
        for (size_t i = 0; i < a->count; i++) {
            VmPlace *place = &layout->places[i];
            const VmOpcodeInfo *info = &vm_opcodes[place->opcode];
            if (a->items[i].opcode == VM_LABEL || !(info->flags & VM_JUMPS)) {
                continue;
            }
            uint32_t next = place->offset + place->prefixes + info->size;
            uint32_t target = layout->places[layout->bound[a->items[i].oparg] - 1].offset;
            place->oparg = info->flags & VM_JUMPS_BACKWARD ? next - target : target - next;
            if (vm_prefixes_for(place->oparg) > place->prefixes) {
                place->prefixes = vm_prefixes_for(place->oparg);
                grew = true;
            }
        }
    }
    return true;
}

static void
vm_encode(const VmInstr *item, const VmPlace *place, VmUnit *units)
{
    VmUnit *unit = units + place->offset;
    for (int shift = 8 * place->prefixes; shift > 0; shift -= 8, unit++) {
        unit->op.code = VM_OP_EXTENDED_ARG;
        unit->op.arg = (uint8_t)(place->oparg >> shift);
    }
    unit->op.code = place->opcode;
    unit->op.arg = (uint8_t)place->oparg;
    const VmOpcodeInfo *info = &vm_opcodes[place->opcode];
    for (int k = 0; k < info->immediate_count; k++) {
        vm_write_immediate(unit, vm_immediates[info->immediates + k], item->immediates[k]);
    }
}

/* Counts the places where the line changes, and writes them to `lines` unless that is NULL. */
static uint32_t
vm_list_lines(const VmLayout *layout, VmLine *lines)
{
    uint32_t count = 0;
    uint32_t line = 0;
    for (size_t i = 0; i < layout->a->count; i++) {
        const VmInstr *item = &layout->a->items[i];
        if (item->opcode != VM_LABEL && item->line != line) {
            line = item->line;
            if (lines != NULL) {
                lines[count] = (VmLine){.offset = layout->places[i].offset, .line = line};
            }
            count++;
        }
    }
    return count;
}

static bool
vm_build(VmLayout *layout, uint32_t entry_depth, VmCode *code, VmError *error)
{
    const VmAssembler *a = layout->a;
    if (!vm_find_labels(layout, error)) {
        return false;
    }
    for (size_t i = 0; i < a->count; i++) {
        if (a->items[i].opcode != VM_LABEL && !vm_choose(layout, i, error)) {
            return false;
        }
    }
    if (!vm_relax(layout, error)) {
        return false;
    }
    if (layout->length == 0) {
        return vm_fail(error, "the code is empty", 0);
    }
    VmUnit *units = calloc(layout->length, sizeof *units);
    if (units == NULL) {
        return vm_fail(error, "out of memory", 0);
    }
    for (size_t i = 0; i < a->count; i++) {
        if (a->items[i].opcode != VM_LABEL) {
            vm_encode(&a->items[i], &layout->places[i], units);
        }
    }
    if (!vm_code_adopt(code, units, layout->length, entry_depth, error)) {
        return false;
    }
    code->lines = calloc((size_t)vm_list_lines(layout, NULL) + 1, sizeof *code->lines);
    if (code->lines == NULL) {
        vm_code_free(code);
        return vm_fail(error, "out of memory", 0);
    }
    code->line_count = vm_list_lines(layout, code->lines);
    return true;
}

bool
vm_assemble(const VmAssembler *a, uint32_t entry_depth, VmCode *code, VmError *error)
{
    memset(code, 0, sizeof *code);
    VmLayout layout = {
        .a = a,
        .places = calloc(a->count + 1, sizeof(VmPlace)),
        .bound = calloc((size_t)a->label_count + 1, sizeof(size_t)),
    };
    bool ok = a->out_of_memory || layout.places == NULL || layout.bound == NULL
        ? vm_fail(error, "out of memory", 0)
        : vm_build(&layout, entry_depth, code, error);
    free(layout.places);
    free(layout.bound);
    return ok;
}
