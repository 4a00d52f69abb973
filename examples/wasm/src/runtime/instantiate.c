#include "runtime/instantiate.h"

#include "module/decode.h"
#include "module/opcodes.h"
#include "module/validate.h"
#include "runtime/interpreter.h"

const Module *load_module(Store *store, Bytes bytes, Error *error) {
    Module *module = NEW(&store->arena, Module, 1);
    return decode(&store->arena, bytes, module, error) && validate(module, error) ? module : NULL;
}

const Module *load_module_file(Store *store, const char *path, Error *error) {
    Bytes bytes;
    return read_file(&store->arena, path, &bytes, error) ? load_module(store, bytes, error) : NULL;
}

static Value evaluate(const Instance *instance, const Constant *constant) {
    switch (constant->opcode) {
    case GLOBAL_GET: return instance->spaces[GLOBAL][constant->operand].global->value;
    case REF_FUNC: return from_pointer(instance->spaces[FUNCTION][constant->operand].function);
    case REF_NULL: return 0;
    default: return constant->operand;
    }
}

static bool fits_limits(uint32_t size, Limits own, Limits wanted) {
    return size >= wanted.min && (!wanted.has_max || (own.has_max && own.max <= wanted.max));
}

static bool matches(const Instance *instance, External found, const Entity *wanted) {
    Address it = found.address;
    switch (found.kind) {
    case FUNCTION: return it.function->type == instance->types[wanted->type_index];
    case TABLE:
        return it.table->type == wanted->type && fits_limits(it.table->size, it.table->limits, wanted->limits);
    case MEMORY: return fits_limits(memory_pages(it.memory), it.memory->limits, wanted->limits);
    default: return it.global->type == wanted->type && it.global->is_mutable == wanted->is_mutable;
    }
}

static bool resolve_imports(Instance *instance, Resolver *resolve, void *context, Error *error) {
    const Module *m = instance->module;
    uint32_t counts[KIND_COUNT] = {0};
    for (uint32_t i = 0; i < m->import_count; i++) {
        const Import *import = &m->imports[i];
        External found;
        bool exists = resolve(context, m, import, &found);
        if (!exists || found.kind != import->kind || !matches(instance, found, &import->entity)) {
            return fail(error, ERROR_LINK, "%s \"%s\" \"%s\"",
                        exists ? "incompatible import type" : "unknown import",
                        printable(import->module).text, printable(import->name).text);
        }
        instance->spaces[import->kind][counts[import->kind]++] = found.address;
    }
    return true;
}

static bool define(Store *store, Instance *instance, Kind kind, uint32_t index, Error *error) {
    const Entity *entity = &instance->module->spaces[kind].items[index];
    Address *it = &instance->spaces[kind][index];
    switch (kind) {
    case FUNCTION:
        it->function = store_function(store, instance->types[entity->type_index]);
        it->function->instance = instance;
        it->function->index = index;
        if (instance->module->spaces[MEMORY].count > 0) {
            it->function->memory = memory_bytes(instance->spaces[MEMORY][0].memory);
        }
        return true;
    case TABLE:
        it->table = store_table(store, entity->type, entity->limits);
        return it->table != NULL ||
               fail(error, ERROR_LIMIT, "no room for a table of %u elements", entity->limits.min);
    case MEMORY:
        it->memory = store_memory(store, entity->limits);
        return it->memory != NULL ||
               fail(error, ERROR_LIMIT, "cannot reserve addresses for a memory of %u pages%s", entity->limits.min,
                    GUARD_PAGES ? " (a build with OPTIONS=-DGUARD_PAGES=0 needs fewer)" : "");
    default:
        it->global = store_global(store, entity->type, entity->is_mutable, evaluate(instance, &entity->initial));
        return true;
    }
}

static bool make_segments(Store *store, Instance *instance, Error *error) {
    const Module *m = instance->module;
    instance->elements = NEW(&store->arena, Table *, m->element_count);
    for (uint32_t i = 0; i < m->element_count; i++) {
        const Segment *segment = &m->elements[i];
        Table *table = store_table(store, segment->type, (Limits){.min = segment->element_count});
        if (table == NULL) return fail(error, ERROR_LIMIT, "no room for element segment %u", i);
        for (uint32_t k = 0; k < table->size; k++) table->elements[k] = evaluate(instance, &segment->elements[k]);
        instance->elements[i] = table;
    }
    instance->data = NEW(&store->arena, Bytes, m->data_count);
    for (uint32_t i = 0; i < m->data_count; i++) instance->data[i] = m->data[i].data;
    return true;
}

Instance *link_module(Store *store, const Module *m, Resolver *resolve, void *context, Error *error) {
    Instance *instance = NEW(&store->arena, Instance, 1);
    instance->module = m;
    instance->types = NEW(&store->arena, const FunctionType *, m->type_count);
    for (uint32_t i = 0; i < m->type_count; i++) instance->types[i] = store_type(store, m->types[i]);
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        instance->spaces[kind] = NEW(&store->arena, Address, m->spaces[kind].count);
    }
    if (!resolve_imports(instance, resolve, context, error)) return NULL;

    // A function points at the memory, and a global may point at a function.
    static const Kind order[] = {MEMORY, FUNCTION, TABLE, GLOBAL};
    for (const Kind *kind = order; kind < order + KIND_COUNT; kind++) {
        for (uint32_t i = m->spaces[*kind].imported; i < m->spaces[*kind].count; i++) {
            if (!define(store, instance, *kind, i, error)) return NULL;
        }
    }
    return make_segments(store, instance, error) ? instance : NULL;
}

bool initialize(Store *store, Instance *instance, Error *error) {
    const Module *m = instance->module;
    for (uint32_t i = 0; i < m->element_count; i++) {
        const Segment *segment = &m->elements[i];
        Table *elements = instance->elements[i];
        if (segment->mode == ACTIVE &&
            !table_copy(instance->spaces[TABLE][segment->target].table,
                        (uint32_t)evaluate(instance, &segment->offset), elements, 0, elements->size)) {
            return fail(error, ERROR_TRAP, "%s, in element segment %u", trap_message(TRAP_TABLE_BOUNDS), i);
        }
        if (segment->mode != PASSIVE) elements->size = 0;
    }
    for (uint32_t i = 0; i < m->data_count; i++) {
        const Segment *segment = &m->data[i];
        if (segment->mode != ACTIVE) continue;
        if (!memory_init(instance->spaces[MEMORY][0].memory, (uint32_t)evaluate(instance, &segment->offset),
                         &segment->data, 0, (uint32_t)segment->data.size)) {
            return fail(error, ERROR_TRAP, "%s, in data segment %u", trap_message(TRAP_MEMORY_BOUNDS), i);
        }
        instance->data[i].size = 0;
    }
    return m->start_at == NULL || invoke(store, instance->spaces[FUNCTION][m->start].function, &(Value){0}, error);
}

bool find_export(const Instance *instance, Bytes name, External *found) {
    for (uint32_t i = 0; i < instance->module->export_count; i++) {
        const Export *export = &instance->module->exports[i];
        if (bytes_compare(export->name, name) == 0) {
            *found = (External){export->kind, instance->spaces[export->kind][export->index]};
            return true;
        }
    }
    return false;
}
