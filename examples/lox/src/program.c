#include "program.h"

#include <stdlib.h>

#include "runtime/strings.h"

Program program;

// A hash table from values to places in a vector.
typedef struct {
    struct Place {
        Value key; // nil in an empty entry
        uint32_t index;
    } * entries;
    size_t count, capacity;
} Places;

static struct Place *probe(const Places *places, Value key) {
    for (size_t i = hash_bytes(&key, sizeof key);; i++) {
        struct Place *place = &places->entries[i & (places->capacity - 1)];
        if (place->key == key || place->key == NIL_VALUE) return place;
    }
}

// Numbers the keys in the order in which they first come.
static uint32_t place_of(Places *places, Value key) {
    if (places->count * 2 >= places->capacity) {
        Places old = *places;
        places->capacity = old.capacity ? old.capacity * 2 : 64;
        places->entries = must(calloc(places->capacity, sizeof *places->entries));
        for (size_t i = 0; i < old.capacity; i++) {
            if (old.entries[i].key != NIL_VALUE)
                *probe(places, old.entries[i].key) = old.entries[i];
        }
        free(old.entries);
    }
    struct Place *place = probe(places, key);
    if (place->key == NIL_VALUE) *place = (struct Place){key, (uint32_t)places->count++};
    return place->index;
}

Name *intern_name(const char *text, size_t length) {
    static Places places;
    String *string = intern(text, length);
    uint32_t id = place_of(&places, from_object(string));
    if (id == program.names.count) {
        Name *name = must(malloc(sizeof *name));
        *name = (Name){.id = id, .text = string};
        PUSH(program.names, name);
    }
    return program.names.items[id];
}

uint32_t constant_index(Value value) {
    static Places places;
    uint32_t index = place_of(&places, value);
    if (index == program.constants.count) PUSH(program.constants, value);
    return index;
}

uint32_t global_slot(Name *name) {
    if (!name->global) {
        PUSH(program.globals, name->id);
        name->global = (uint32_t)program.globals.count;
    }
    return name->global - 1;
}
