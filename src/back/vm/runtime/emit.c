/* ---- Assembler: the list of items ---- */

void
vm_assembler_init(VmAssembler *a)
{
    memset(a, 0, sizeof *a);
}

void
vm_assembler_free(VmAssembler *a)
{
    free(a->items);
    free(a->tables);
    free(a->ranges);
    vm_assembler_init(a);
}

/* Gives `list`, or a longer copy of it, with room for `wanted` elements. Gives NULL if memory runs out. */
static void *
vm_make_room(VmAssembler *a, void *list, size_t *capacity, size_t wanted, size_t size)
{
    if (wanted <= *capacity) {
        return list;
    }
    size_t count = 2 * wanted + 16;
    list = wanted <= SIZE_MAX / 4 / size ? realloc(list, count * size) : NULL;
    if (list == NULL) {
        a->out_of_memory = true;
        return NULL;
    }
    *capacity = count;
    return list;
}

VmInstr
vm_new_item(const VmAssembler *a, int opcode, uint32_t oparg)
{
    return (VmInstr){.opcode = opcode, .oparg = oparg, .line = a->line};
}

void
vm_insert(VmAssembler *a, size_t index, VmInstr item)
{
    VmInstr *items = vm_make_room(a, a->items, &a->capacity, a->count + 1, sizeof item);
    if (items == NULL) {
        return;
    }
    a->items = items;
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
    vm_insert(a, a->count, vm_new_item(a, opcode, oparg));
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

void
vm_protect(VmAssembler *a, VmLabel start, VmLabel end, VmLabel handler, uint32_t pushed)
{
    VmProtectedRange *ranges = vm_make_room(a, a->ranges, &a->range_capacity, a->range_count + 1, sizeof *ranges);
    if (ranges != NULL) {
        a->ranges = ranges;
        ranges[a->range_count++] = (VmProtectedRange){.start = start, .end = end, .handler = handler, .pushed = pushed};
    }
}

#if VM_MAX_OPERANDS

void
vm_emit_operands(VmAssembler *a, int opcode, const VmOperand *operands, size_t count)
{
    VmInstr item = vm_new_item(a, opcode, 0);
    for (size_t k = 0; k < count && k < VM_MAX_OPERANDS; k++) {
        item.operands[k] = operands[k];
    }
    if (count > VM_MAX_OPERANDS) {
        item.operands[0].place = UINT8_MAX; /* no variant has this, so vm_assemble reports it */
    }
    vm_insert(a, a->count, item);
}

VmOperand
vm_targets(VmAssembler *a, const VmLabel *labels, uint32_t count)
{
    VmOperand operand = vm_make_operand(VM_PLACE_TABLE, VM_FORM_PLAIN, a->table_length);
    VmLabel *tables = vm_make_room(a, a->tables, &a->table_capacity, a->table_length + count, sizeof *labels);
    if (tables != NULL && count > 0) {
        a->tables = tables;
        memcpy(tables + a->table_length, labels, count * sizeof *labels);
        a->table_length += count;
        operand.count = count;
    }
    return operand;
}

#endif
