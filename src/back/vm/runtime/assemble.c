/* ---- Assembler: from items to code ---- */

/* Where an item goes in the code, and how it is encoded. */
typedef struct {
    uint32_t offset;
    uint32_t oparg;
    uint32_t table_length;
    VmOpcodeNumber opcode;
    uint8_t prefixes;
} VmEncoding;

typedef struct {
    const VmAssembler *a;
    VmInstr *items;        /* those of `a`; or, if there are named operands, a copy to edit */
    VmEncoding *encodings; /* for each item */
    size_t *bound;         /* for each label: 1 + the index of its item, or 0 */
    uint32_t length;
} VmLayout;

static uint8_t
vm_prefixes_for(uint32_t oparg)
{
    return (uint8_t)(VM_HAS_PREFIXES ? (oparg > 0xFF) + (oparg > 0xFFFF) + (oparg > 0xFFFFFF) : 0);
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

/* Gives the offset of a label, once the items have theirs. Returns false if it is never bound. */
static bool
vm_offset_of(const VmLayout *layout, uint64_t label, uint32_t *offset)
{
    if (label >= layout->a->label_count || layout->bound[label] == 0) {
        return false;
    }
    *offset = layout->encodings[layout->bound[label] - 1].offset;
    return true;
}

/* Chooses the opcode of item `i`, and checks its operands. */
static bool
vm_choose(VmLayout *layout, size_t i, VmError *error)
{
    VmInstr *item = &layout->items[i];
    VmPseudo choice = {.forward = (VmOpcodeNumber)item->opcode, .backward = (VmOpcodeNumber)item->opcode};
    if (item->opcode >= VM_FIRST_PSEUDO && item->opcode < VM_FIRST_PSEUDO + VM_PSEUDO_COUNT) {
        choice = vm_pseudos[item->opcode - VM_FIRST_PSEUDO];
    }
    else if (item->opcode <= VM_OP_EXTENDED_ARG || item->opcode >= VM_FIRST_SUPER
             || vm_opcodes[item->opcode].generic != item->opcode) {
        return vm_fail(error, "this opcode cannot be emitted", i);
    }

    VmEncoding *encoding = &layout->encodings[i];
#if VM_MAX_OPERANDS
    int variant = vm_find_variant(item);
    if (variant < 0) {
        return vm_fail(error, "the instruction has no variant for these operands", i);
    }
    if (choice.has_variants) {
        choice.forward = choice.backward = (VmOpcodeNumber)variant;
    }
    for (int k = 0; k < VM_MAX_OPERANDS; k++) {
        encoding->table_length += item->operands[k].place == VM_PLACE_TABLE ? item->operands[k].count : 0;
    }
#endif
    encoding->opcode = choice.forward;
    if (vm_opcodes[encoding->opcode].flags & VM_JUMPS) {
        if (item->oparg >= layout->a->label_count || layout->bound[item->oparg] == 0) {
            return vm_fail(error, "a jump's label is never bound", i);
        }
        bool backward = layout->bound[item->oparg] <= i;
        encoding->opcode = backward ? choice.backward : choice.forward;
        if (!(vm_opcodes[encoding->opcode].flags & (backward ? VM_JUMPS_BACKWARD : VM_JUMPS_FORWARD))) {
            return vm_fail(error, "a jump's label is on the wrong side of it", i);
        }
    }
    else if (!VM_HAS_PREFIXES && item->oparg != 0 && !(vm_opcodes[encoding->opcode].flags & VM_HAS_OPERAND)) {
        return vm_fail(error, "this instruction takes no operand", i);
    }
    else {
        encoding->oparg = item->oparg;
        encoding->prefixes = vm_prefixes_for(item->oparg);
    }

    const VmOpcodeInfo *info = &vm_opcodes[encoding->opcode];
    for (int k = 0; k < info->immediate_count; k++) {
        int bits = 16 * vm_immediates[info->immediates + k].size;
        if (bits < 64 && item->immediates[k] >> bits != 0) {
            return vm_fail(error, "an immediate does not fit its cache entry", i);
        }
    }
    return true;
}

/* In units. */
static uint64_t
vm_encoded_size(const VmEncoding *encoding)
{
    return encoding->prefixes + vm_opcodes[encoding->opcode].size + VM_TABLE_UNITS(encoding->table_length);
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
            VmEncoding *encoding = &layout->encodings[i];
            encoding->offset = (uint32_t)offset;
            if (a->items[i].opcode != VM_LABEL) {
                offset += vm_encoded_size(encoding);
            }
            if (offset > INT32_MAX) {
                return vm_fail(error, "the code is too long", i);
            }
        }
        layout->length = (uint32_t)offset;

        grew = false;
        for (size_t i = 0; i < a->count; i++) {
            VmEncoding *encoding = &layout->encodings[i];
            const VmOpcodeInfo *info = &vm_opcodes[encoding->opcode];
            if (a->items[i].opcode == VM_LABEL || !(info->flags & VM_JUMPS)) {
                continue;
            }
            uint32_t next = encoding->offset + (uint32_t)vm_encoded_size(encoding);
            uint32_t target = layout->encodings[layout->bound[a->items[i].oparg] - 1].offset;
            encoding->oparg = info->flags & VM_JUMPS_BACKWARD ? next - target : target - next;
            if (vm_prefixes_for(encoding->oparg) > encoding->prefixes) {
                encoding->prefixes = vm_prefixes_for(encoding->oparg);
                grew = true;
            }
        }
    }
    return true;
}

#if VM_MAX_OPERANDS

/* Writes the distances of a label or of a jump table. Returns NULL, or what is wrong with them. */
static const char *
vm_encode_labels(const VmLayout *layout, VmOperand operand, const VmOperandInfo *field, VmUnit *instr, int64_t at)
{
    const VmAssembler *a = layout->a;
    bool is_table = field->place == VM_PLACE_TABLE;
    if (is_table) {
        if (operand.bits > a->table_length || operand.count > a->table_length - operand.bits) {
            return "a jump table is not from this assembler";
        }
        vm_write_bytes((char *)instr + field->offset, field->size, operand.count);
    }
    for (uint32_t index = 0; index < (is_table ? operand.count : 1); index++) {
        uint32_t target;
        if (!vm_offset_of(layout, is_table ? a->tables[operand.bits + index] : operand.bits, &target)) {
            return "a jump's label is never bound";
        }
        uint64_t distance = (uint64_t)(target - at) * sizeof *instr;
        if (vm_sign_extend(distance, VM_LABEL_BYTES) != distance) {
            return "a jump is too long for its field";
        }
        vm_write_bytes(vm_distance_field(instr, field, index), VM_LABEL_BYTES, distance);
    }
    return NULL;
}

#endif

static bool
vm_encode(const VmLayout *layout, size_t i, VmUnit *units, VmError *error)
{
    const VmInstr *item = &layout->items[i];
    const VmEncoding *encoding = &layout->encodings[i];
    const VmOpcodeInfo *info = &vm_opcodes[encoding->opcode];
    VmUnit *unit = units + encoding->offset;
#if VM_HAS_PREFIXES
    for (int shift = 8 * encoding->prefixes; shift > 0; shift -= 8, unit++) {
        unit->op.code = VM_OP_EXTENDED_ARG;
        unit->op.arg = (uint8_t)(encoding->oparg >> shift);
    }
    unit->op.arg = (uint8_t)encoding->oparg;
#else
    if (info->flags & VM_HAS_OPERAND) {
        vm_write_bytes(VM_FIELDS_OF(unit, info), 4, encoding->oparg);
    }
#endif
    unit->op.code = encoding->opcode;
    for (int k = 0; k < info->immediate_count; k++) {
        vm_write_immediate(unit, vm_immediates[info->immediates + k], item->immediates[k]);
    }
#if VM_MAX_OPERANDS
    for (int k = 0; k < info->operand_count; k++) {
        const VmOperandInfo *field = &vm_operands_of(encoding->opcode)[k];
        uint64_t bits;
        if (field->place == VM_PLACE_LABEL || field->place == VM_PLACE_TABLE) {
            const char *fault = vm_encode_labels(layout, item->operands[k], field, unit, unit - units);
            if (fault != NULL) {
                return vm_fail(error, fault, i);
            }
        }
        else if (!vm_field_bits(item->operands[k], field, &bits)) {
            return vm_fail(error, "an operand does not fit its field", i);
        }
        else if (field->size > 0) {
            vm_write_bytes((char *)unit + field->offset, field->size, bits);
        }
    }
#endif
    (void)error;
    return true;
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
                lines[count] = (VmLine){.offset = layout->encodings[i].offset, .line = line};
            }
            count++;
        }
    }
    return count;
}

/* Fills empty code from the items. */
static bool
vm_build(VmLayout *layout, VmCode *code, VmError *error)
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
    if (!vm_relax(layout, error) || !vm_code_allocate(code, layout->length, (uint32_t)a->range_count, error)) {
        return false;
    }
    for (size_t i = 0; i < a->count; i++) {
        if (a->items[i].opcode != VM_LABEL && !vm_encode(layout, i, code->units, error)) {
            return false;
        }
    }
    for (uint32_t i = 0; i < code->range_count; i++) {
        VmProtectedRange *range = &code->ranges[i];
        range->pushed = a->ranges[i].pushed;
        if (!vm_offset_of(layout, a->ranges[i].start, &range->start) || !vm_offset_of(layout, a->ranges[i].end, &range->end)
            || !vm_offset_of(layout, a->ranges[i].handler, &range->handler)) {
            return vm_fail(error, "a label of a protected range is never bound", a->count);
        }
    }
    code->lines = calloc((size_t)vm_list_lines(layout, NULL) + 1, sizeof *code->lines);
    if (code->lines == NULL) {
        return vm_fail(error, "out of memory", 0);
    }
    code->line_count = vm_list_lines(layout, code->lines);
    return true;
}

/* The line of the item that holds the unit at `offset`. */
static uint32_t
vm_line_of_unit(const VmLayout *layout, uint32_t offset)
{
    uint32_t line = 0;
    for (size_t i = 0; i < layout->a->count && layout->encodings[i].offset <= offset; i++) {
        line = layout->a->items[i].opcode == VM_LABEL ? line : layout->a->items[i].line;
    }
    return line;
}

/* If the fault is in an instruction, it also sets *line. */
static bool
vm_try_assembling(const VmAssembler *a, uint32_t entry_depth, VmCode *code, VmError *error, uint32_t *line)
{
    memset(code, 0, sizeof *code);
    code->entry_depth = entry_depth;
    code->register_count = a->register_count;
    code->constant_count = a->constant_count;
    VmInstr *copy = calloc(VM_MAX_OPERANDS ? a->count + 1 : 1, sizeof *copy);
    VmLayout layout = {
        .a = a,
        .items = VM_MAX_OPERANDS ? copy : a->items,
        .encodings = calloc(a->count + 1, sizeof(VmEncoding)),
        .bound = calloc((size_t)a->label_count + 1, sizeof(size_t)),
    };
    bool ok = (!a->out_of_memory && copy != NULL && layout.encodings != NULL && layout.bound != NULL)
        || vm_fail(error, "out of memory", 0);
#if VM_MAX_OPERANDS
    if (ok && a->count > 0) {
        memcpy(copy, a->items, a->count * sizeof *copy);
#  if VM_ACCUMULATOR_COUNT && VM_ACCUMULATORS
        vm_use_accumulators(copy, a->count);
#  endif
    }
#endif
    bool is_built = ok && vm_build(&layout, code, error);
    ok = vm_code_finish(code, is_built, error);
    if (!ok && is_built) {
        *line = vm_line_of_unit(&layout, error->offset);
    }
    else if (!ok && error->offset < a->count) {
        *line = a->items[error->offset].line;
    }
    free(copy);
    free(layout.encodings);
    free(layout.bound);
    return ok;
}

bool
vm_assemble(const VmAssembler *a, uint32_t entry_depth, VmCode *code, VmError *error)
{
    VmError ignored;
    uint32_t line;
    return vm_try_assembling(a, entry_depth, code, error != NULL ? error : &ignored, &line);
}

uint32_t
vm_faulty_line(const VmAssembler *a, uint32_t entry_depth)
{
    VmCode code;
    VmError error;
    uint32_t line = 0;
    if (vm_try_assembling(a, entry_depth, &code, &error, &line)) {
        vm_code_free(&code);
    }
    return line;
}
