// Validates everything outside the function bodies, which typecheck.c checks.
#include "module/validate.h"

#include <stdlib.h>

#include "module/instruction.h"
#include "module/typecheck.h"

static void check_constant(Context *c, const Constant *constant, Type expected) {
    const IndexSpace *globals = &c->module->spaces[GLOBAL];
    uint32_t index = (uint32_t)constant->operand;
    Type type;
    c->at = constant->at;
    switch (constant->opcode) {
    case I32_CONST ... F64_CONST: type = signatures[constant->opcode].result; break;
    case REF_NULL: type = constant->type; break;
    case REF_FUNC:
        find_entity(c, FUNCTION, index);
        c->is_declared[index] = true;
        type = FUNCREF;
        break;
    case GLOBAL_GET:
        check_index(c, "global", index, globals->imported);
        if (globals->items[index].is_mutable) INVALID(c, "constant expression required");
        type = globals->items[index].type;
        break;
    default: INVALID(c, "constant expression required");
    }
    if (constant->length != 1) INVALID(c, "type mismatch: a constant expression gives one value");
    check_type(c, expected, type);
}

static void check_entity(Context *c, Kind kind, const Entity *entity) {
    Limits limits = entity->limits;
    c->at = entity->at;
    if (kind == FUNCTION) check_index(c, "type", entity->type_index, c->module->type_count);
    if (kind == MEMORY && (limits.min > MAX_PAGES || limits.max > MAX_PAGES)) {
        INVALID(c, "memory size must be at most 65536 pages (4GiB)");
    }
    if (limits.has_max && limits.min > limits.max) {
        INVALID(c, "size minimum must not be greater than maximum");
    }
}

static void check_entities(Context *c) {
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        const IndexSpace *space = &c->module->spaces[kind];
        for (uint32_t i = 0; i < space->count; i++) {
            const Entity *entity = &space->items[i];
            check_entity(c, kind, entity);
            if (kind == MEMORY && i > 0) INVALID(c, "multiple memories");
            if (kind == GLOBAL && i >= space->imported) check_constant(c, &entity->initial, entity->type);
        }
    }
}

static void check_segment(Context *c, Kind kind, const Segment *segment) {
    c->at = segment->at;
    if (segment->mode == ACTIVE) {
        const Entity *target = find_entity(c, kind, segment->target);
        if (kind == TABLE) check_type(c, target->type, segment->type);
        check_constant(c, &segment->offset, I32);
    }
    for (uint32_t i = 0; i < segment->element_count; i++) {
        check_constant(c, &segment->elements[i], segment->type);
    }
}

static int compare_names(const void *a, const void *b) {
    return bytes_compare(*(const Bytes *)a, *(const Bytes *)b);
}

static void check_exports(Context *c) {
    const Module *m = c->module;
    Bytes *names = NEW(&c->scratch, Bytes, m->export_count);
    for (uint32_t i = 0; i < m->export_count; i++) {
        const Export *export = &m->exports[i];
        c->at = export->name.start;
        find_entity(c, export->kind, export->index);
        if (export->kind == FUNCTION) c->is_declared[export->index] = true;
        names[i] = export->name;
    }
    qsort(names, m->export_count, sizeof *names, compare_names);
    for (uint32_t i = 1; i < m->export_count; i++) {
        c->at = names[i].start;
        if (bytes_compare(names[i - 1], names[i]) == 0) {
            INVALID(c, "duplicate export name \"%s\"", printable(names[i]).text);
        }
    }
}

static void check_start(Context *c) {
    c->at = c->module->start_at;
    find_entity(c, FUNCTION, c->module->start);
    const FunctionType *type = type_of_function(c->module, c->module->start);
    if (type->params.count > 0 || type->results.count > 0) {
        INVALID(c, "start function must have no parameters or results");
    }
}

static bool check_module(Context *c) {
    if (setjmp(c->failure.exit)) return false;
    const Module *m = c->module;
    for (uint32_t i = 0; i < m->type_count; i++) {
        if (m->types[i].params.count > MAX_ARITY || m->types[i].results.count > MAX_ARITY) {
            reject(&c->failure, ERROR_LIMIT, m->types[i].params.types,
                   "a type has more than %d parameters or results", MAX_ARITY);
        }
    }
    check_entities(c);
    for (uint32_t i = 0; i < m->element_count; i++) check_segment(c, TABLE, &m->elements[i]);
    for (uint32_t i = 0; i < m->data_count; i++) check_segment(c, MEMORY, &m->data[i]);
    check_exports(c);
    if (m->start_at != NULL) check_start(c);
    check_bodies(c);
    return true;
}

bool validate(Module *module, Error *error) {
    Context c = {.failure = {.origin = module->bytes.start, .error = error}, .module = module};
    c.is_declared = NEW(&c.scratch, bool, module->spaces[FUNCTION].count);
    bool ok = check_module(&c);
    arena_free(&c.scratch);
    return ok;
}
