// Enough JSON for the scripts that wast2json writes.
#pragma once

#include "support.h"

typedef struct Json {
    Bytes key;  // of a member of an object
    Bytes text; // of a string, number or word. A zero byte follows it.
    struct Json *first; // child, of an array or object
    struct Json *next;
} Json;

const Json *json_parse(Arena *arena, Bytes source, Error *error);

// A member of an object. One that is missing is an empty value with no children.
const Json *json_member(const Json *object, const char *key);

static inline const char *json_text(const Json *object, const char *key) {
    return (const char *)json_member(object, key)->text.start;
}
