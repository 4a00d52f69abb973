// The store owns every function, table, memory and global, and frees them all together.
#pragma once

#include "runtime/memory.h"
#include "runtime/table.h"
#include "runtime/trap.h"
#include "vm_code.h"

typedef struct {
    Value value;
    Type type;
    bool is_mutable;
} Global;

// One of the four kinds of thing that a module imports and exports.
typedef union {
    struct Function *function;
    Table *table;
    Memory *memory;
    Global *global;
} Address;

typedef struct {
    const Module *module;
    const FunctionType **types;
    Address *spaces[KIND_COUNT];
    Table **elements;
    Bytes *data;
} Instance;

// `values` holds the arguments, and takes the results. `memory` is the caller's, or NULL.
typedef Trap HostFunction(void *context, Value *values, Memory *memory);

typedef struct Function {
    VmUnit *entry;            // the units of `code`
    uint8_t *memory;          // the bytes of its instance's memory, or NULL
    const FunctionType *type; // the store has one of each, so equal types are the same pointer
    VmCode *code;             // the store's `untranslated` until the first call, then `translated`
    VmCode translated;

    const Instance *instance; // NULL for a function of the host
    uint32_t index;
    HostFunction *host;
    void *context;
} Function;

typedef struct {
    Arena arena; // for whatever must live as long as the store, such as modules
    VmCode untranslated, halt;
    struct Owned *owned;
    struct KnownType *types[1024];
} Store;

Store *store_create(void);
void store_destroy(Store *store);

// The lists in `type` must live as long as the store.
const FunctionType *store_type(Store *store, FunctionType type);

Function *store_function(Store *store, const FunctionType *type);
Function *store_host_function(Store *store, FunctionType type, HostFunction *host, void *context);
Global *store_global(Store *store, Type type, bool is_mutable, Value value);

// These return NULL if there is no room.
Table *store_table(Store *store, Type type, Limits limits);
Memory *store_memory(Store *store, Limits limits);

// Assembles code that this program has made, so that only a lack of memory or a bug can stop it.
void assemble_or_exit(VmAssembler *assembler, VmCode *code);
