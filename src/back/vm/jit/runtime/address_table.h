/* ---- Tables from the address of an instruction ---- */

/* The row that has the key, or else the empty one where it belongs. */
static VmTableRow *
vm_find_row(VmAddressTable *table, const VmUnit *key)
{
    VmTableRow *row = vm_first_row(table, key);
    while (row->key != key && row->key != NULL) {
        row++;
    }
    return row;
}

/* A full table takes no more keys. */
static void
vm_table_put(VmAddressTable *table, const VmUnit *key, void *value)
{
    VmTableRow *row = vm_find_row(table, key);
    if (row->key != NULL || table->count < VM_TABLE_LIMIT) {
        table->count += row->key == NULL;
        *row = (VmTableRow){key, value};
    }
}

static void
vm_table_remove(VmAddressTable *table, const VmUnit *key)
{
    VmTableRow *gap = vm_find_row(table, key);
    if (gap->key == NULL) {
        return;
    }
    for (VmTableRow *row = gap + 1; row->key != NULL; row++) {
        if (vm_first_row(table, row->key) <= gap) {
            *gap = *row;
            gap = row;
        }
    }
    *gap = (VmTableRow){NULL, NULL};
    table->count--;
}
