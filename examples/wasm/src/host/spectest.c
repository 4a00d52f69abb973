#include "host/spectest.h"

enum { MAX_EXPORTS = 13 };

typedef struct {
    Module module;
    Instance instance;
    Export exports[MAX_EXPORTS];
    Address addresses[MAX_EXPORTS]; // one index space serves all four kinds
} Spectest;

static void export(Spectest *s, const char *name, Kind kind, Address address) {
    uint32_t index = s->module.export_count++;
    s->exports[index] = (Export){bytes_of(name), kind, index};
    s->addresses[index] = address;
    s->instance.spaces[kind] = s->addresses;
}

static Trap ignore(void *context, Value *values, Memory *memory) {
    (void)context, (void)values, (void)memory;
    return TRAP_NONE;
}

const Instance *make_spectest(Store *store) {
    static const struct {
        const char *name;
        uint32_t count;
        Type params[2];
    } printers[] = {
        {"print", 0, {ANY}},     {"print_i32", 1, {I32}},          {"print_i64", 1, {I64}},
        {"print_f32", 1, {F32}}, {"print_i32_f32", 2, {I32, F32}}, {"print_f64", 1, {F64}},
        {"print_f64_f64", 2, {F64, F64}},
    };
    Spectest *s = NEW(&store->arena, Spectest, 1);
    s->module.exports = s->exports;
    s->instance.module = &s->module;
    for (size_t i = 0; i < COUNT_OF(printers); i++) {
        FunctionType type = {.params = {printers[i].params, printers[i].count}};
        export(s, printers[i].name, FUNCTION, (Address){.function = store_host_function(store, type, ignore, NULL)});
    }
    export(s, "global_i32", GLOBAL, (Address){.global = store_global(store, I32, false, 666)});
    export(s, "global_i64", GLOBAL, (Address){.global = store_global(store, I64, false, 666)});
    export(s, "global_f32", GLOBAL, (Address){.global = store_global(store, F32, false, from_f32(666.6f))});
    export(s, "global_f64", GLOBAL, (Address){.global = store_global(store, F64, false, from_f64(666.6))});
    Table *table = store_table(store, FUNCREF, (Limits){10, 20, true});
    Memory *memory = store_memory(store, (Limits){1, 2, true});
    export(s, "table", TABLE, (Address){.table = table});
    export(s, "memory", MEMORY, (Address){.memory = memory});
    return table != NULL && memory != NULL ? &s->instance : NULL;
}
