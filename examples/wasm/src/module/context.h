// What validation knows about a module, and the checks that all of its parts use.
#pragma once

#include "module/reader.h"

typedef struct {
    Failure failure;
    Module *module;
    Arena scratch;
    const uint8_t *at; // what is being checked
    bool *is_declared; // for each function: may a body take a reference to it?
} Context;

#define INVALID(context, ...) reject(&(context)->failure, ERROR_INVALID, (context)->at, __VA_ARGS__)

static inline void check_type(Context *c, Type expected, Type found) {
    if (expected != found && expected != ANY && found != ANY) {
        INVALID(c, "type mismatch: expected %s, found %s", type_name(expected), type_name(found));
    }
}

static inline void check_index(Context *c, const char *what, uint32_t index, uint32_t count) {
    if (index >= count) INVALID(c, "unknown %s %u", what, index);
}

static inline const Entity *find_entity(Context *c, Kind kind, uint32_t index) {
    static const char *const names[] = {"function", "table", "memory", "global"};
    check_index(c, names[kind], index, c->module->spaces[kind].count);
    return &c->module->spaces[kind].items[index];
}
