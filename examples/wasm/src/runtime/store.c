#include "runtime/store.h"

#include <stdlib.h>

// Something that holds more than memory from the arena.
typedef struct Owned {
    struct Owned *next;
    Kind kind;
    Address address;
} Owned;

typedef struct KnownType {
    struct KnownType *next;
    FunctionType type;
} KnownType;

void assemble_or_exit(VmAssembler *assembler, VmCode *code) {
    VmError error;
    if (!vm_assemble(assembler, 0, code, &error)) {
        fprintf(stderr, "wasm: cannot assemble a function: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
    vm_assembler_free(assembler);
}

static void assemble_one(void emit(VmAssembler *), VmCode *code) {
    VmAssembler assembler;
    vm_assembler_init(&assembler);
    emit(&assembler);
    assemble_or_exit(&assembler, code);
}

Store *store_create(void) {
    Store *store = allocate(1, sizeof *store);
    assemble_one(vm_emit_TRANSLATE, &store->untranslated);
    assemble_one(vm_emit_HALT, &store->halt);
    return store;
}

void store_destroy(Store *store) {
    for (Owned *owned = store->owned; owned != NULL; owned = owned->next) {
        if (owned->kind == FUNCTION) vm_code_free(&owned->address.function->translated);
        if (owned->kind == TABLE) free(owned->address.table->elements);
        if (owned->kind == MEMORY) memory_destroy(owned->address.memory);
    }
    vm_code_free(&store->untranslated);
    vm_code_free(&store->halt);
    arena_free(&store->arena);
    free(store);
}

static void own(Store *store, Kind kind, Address address) {
    Owned *owned = NEW(&store->arena, Owned, 1);
    *owned = (Owned){store->owned, kind, address};
    store->owned = owned;
}

static uint32_t hash_types(uint32_t hash, Types types) {
    for (uint32_t i = 0; i < types.count; i++) hash = hash * 31 + types.types[i];
    return hash * 31;
}

const FunctionType *store_type(Store *store, FunctionType type) {
    uint32_t hash = hash_types(hash_types(0, type.params), type.results);
    KnownType **link = &store->types[hash % COUNT_OF(store->types)];
    for (; *link != NULL; link = &(*link)->next) {
        const FunctionType *known = &(*link)->type;
        if (same_types(known->params, type.params) && same_types(known->results, type.results)) {
            return known;
        }
    }
    *link = NEW(&store->arena, KnownType, 1);
    (*link)->type = type;
    return &(*link)->type;
}

Function *store_function(Store *store, const FunctionType *type) {
    Function *function = NEW(&store->arena, Function, 1);
    function->type = type;
    function->code = &store->untranslated;
    function->entry = function->code->units;
    own(store, FUNCTION, (Address){.function = function});
    return function;
}

Function *store_host_function(Store *store, FunctionType type, HostFunction *host, void *context) {
    Function *function = store_function(store, store_type(store, type));
    function->host = host;
    function->context = context;
    return function;
}

Global *store_global(Store *store, Type type, bool is_mutable, Value value) {
    Global *global = NEW(&store->arena, Global, 1);
    *global = (Global){value, type, is_mutable};
    return global;
}

Table *store_table(Store *store, Type type, Limits limits) {
    Table *table = NEW(&store->arena, Table, 1);
    *table = (Table){.type = type, .limits = limits};
    own(store, TABLE, (Address){.table = table});
    return table_grow(table, limits.min, 0) == 0 ? table : NULL;
}

Memory *store_memory(Store *store, Limits limits) {
    Memory *memory = memory_create(limits);
    if (memory != NULL) own(store, MEMORY, (Address){.memory = memory});
    return memory;
}
