// Tables of references. An element segment is a table too, so TABLE_COPY is also `table.init`.
#include "vm_editor.h"

inst(TABLE_GET, (table: imm Table *, index: reg u32 -- element: reg u64)) {
    if (index >= table->size) {
        return TRAP_TABLE_BOUNDS;
    }
    element = table->elements[index];
}

inst(TABLE_SET, (table: imm Table *, index: reg u32, element: reg u64 --)) {
    if (index >= table->size) {
        return TRAP_TABLE_BOUNDS;
    }
    table->elements[index] = element;
}

inst(TABLE_SIZE, (table: imm Table * -- size: reg u32)) {
    size = table->size;
}

inst(TABLE_GROW, (table: imm Table *, element: reg u64, more: reg u32 -- old_size: reg u32)) {
    old_size = table_grow(table, more, element);
}

inst(TABLE_FILL, (table: imm Table *, to: reg u32, element: reg u64, count: reg u32 --)) {
    if (!table_fill(table, to, element, count)) {
        return TRAP_TABLE_BOUNDS;
    }
}

inst(TABLE_COPY, (table: imm Table *, source: imm Table *, to: reg u32, from: reg u32, count: reg u32 --)) {
    if (!table_copy(table, to, source, from, count)) {
        return TRAP_TABLE_BOUNDS;
    }
}

inst(DROP_ELEMENTS, (segment: imm Table * --)) {
    segment->size = 0;
}
