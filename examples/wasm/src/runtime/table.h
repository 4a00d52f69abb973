// Tables of references.
#pragma once

#include "module/module.h"
#include "runtime/value.h"

enum { MAX_TABLE_SIZE = 10000000 };

typedef struct {
    Value *elements;
    uint32_t size;
    Type type;
    Limits limits;
} Table;

// Returns the old size, or UINT32_MAX.
uint32_t table_grow(Table *table, uint32_t more, Value element);

// These return false, and change nothing, if a range is out of bounds.
bool table_fill(Table *table, uint32_t to, Value element, uint32_t count);
bool table_copy(Table *table, uint32_t to, const Table *source, uint32_t from, uint32_t count);
