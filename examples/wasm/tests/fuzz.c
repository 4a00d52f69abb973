// A libFuzzer target. It decodes and validates its input. If that is a valid module it also links it
// to made-up imports and translates every function, so that the generated verifier checks the result.
// It runs no code, which might never end.
#include "runtime/instantiate.h"
#include "translate/translate.h"

static bool make_up(void *context, const Module *module, const Import *import, External *found) {
    Store *store = context;
    const Entity *wanted = &import->entity;
    Address *it = &found->address;
    found->kind = import->kind;
    switch (import->kind) {
    case FUNCTION: return (it->function = store_host_function(store, module->types[wanted->type_index], NULL, NULL));
    case TABLE: return (it->table = store_table(store, wanted->type, wanted->limits));
    case MEMORY: return (it->memory = store_memory(store, wanted->limits));
    default: return (it->global = store_global(store, wanted->type, wanted->is_mutable, 0));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Store *store = store_create();
    Error error;
    const Module *module = load_module(store, (Bytes){data, size}, &error);
    const Instance *instance = module == NULL ? NULL : link_module(store, module, make_up, store, &error);
    for (uint32_t i = 0; instance != NULL && i < module->spaces[FUNCTION].count; i++) {
        translate(instance->spaces[FUNCTION][i].function);
    }
    store_destroy(store);
    return 0;
}
