#include "runtime/table.h"

#include <stdlib.h>
#include <string.h>

uint32_t table_grow(Table *table, uint32_t more, Value element) {
    uint32_t old_size = table->size;
    uint64_t size = (uint64_t)old_size + more;
    if (more == 0) return old_size;
    if (size > MAX_TABLE_SIZE || (table->limits.has_max && size > table->limits.max)) return UINT32_MAX;
    Value *elements = realloc(table->elements, size * sizeof *elements);
    if (elements == NULL) return UINT32_MAX;
    table->elements = elements;
    table->size = (uint32_t)size;
    table_fill(table, old_size, element, more);
    return old_size;
}

static bool has_range(const Table *table, uint32_t at, uint32_t count) {
    return (uint64_t)at + count <= table->size;
}

bool table_fill(Table *table, uint32_t to, Value element, uint32_t count) {
    if (!has_range(table, to, count)) return false;
    for (uint32_t i = 0; i < count; i++) table->elements[to + i] = element;
    return true;
}

bool table_copy(Table *table, uint32_t to, const Table *source, uint32_t from, uint32_t count) {
    if (!has_range(table, to, count) || !has_range(source, from, count)) return false;
    if (count > 0) memmove(table->elements + to, source->elements + from, count * sizeof(Value));
    return true;
}
