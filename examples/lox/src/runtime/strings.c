#include "runtime/strings.h"

#include <stdlib.h>

#include "runtime/heap.h"

// Open addressing with linear probing, at most half full. Its capacity is a power of two.
static String **table;
static size_t capacity, count;

// The entry that has this text, or else the empty one where it belongs.
static String **find(const char *text, size_t length, uint32_t hash) {
    for (size_t i = hash;; i++) {
        String **entry = &table[i & (capacity - 1)], *string = *entry;
        if (!string) return entry;
        if (string->hash != hash || string->length != length) continue;
        if (memcmp(string->text, text, length) == 0) return entry;
    }
}

static void insert(String *string) {
    *find(string->text, string->length, string->hash) = string;
    count++;
}

static void rebuild(size_t new_capacity, bool marked_only) {
    String **old = table;
    size_t old_capacity = capacity;
    table = must(calloc(new_capacity, sizeof *table));
    capacity = new_capacity;
    count = 0;
    for (size_t i = 0; i < old_capacity; i++) {
        if (old[i] && (!marked_only || is_marked(&old[i]->header))) insert(old[i]);
    }
    free(old);
}

void forget_unmarked_strings(void) {
    rebuild(count * 8 < capacity ? capacity / 2 : capacity, true);
}

// Interns a string that is not yet in the table.
static String *new_string(const char *text, size_t length, uint32_t hash) {
    String *string = allocate(STRING_KIND, NO_TAG, sizeof *string + length + 1);
    string->hash = hash;
    string->length = (uint32_t)length;
    memcpy(string->text, text, length);
    string->text[length] = '\0';
    if (count * 2 >= capacity) rebuild(capacity * 2, false);
    insert(string);
    return string;
}

String *intern(const char *text, size_t length) {
    if (length > UINT32_MAX) must(NULL);
    if (!table) rebuild(64, false);
    uint32_t hash = hash_bytes(text, length);
    String *known = *find(text, length, hash);
    return known ? known : new_string(text, length, hash);
}

// Joins the texts off the heap, so a result that exists already allocates nothing.
Value concatenate(const String *left, const String *right) {
    char small[1024];
    size_t length = (size_t)left->length + right->length;
    char *text = length <= sizeof small ? small : must(malloc(length));
    memcpy(text, left->text, left->length);
    memcpy(text + left->length, right->text, right->length);
    String *result = intern(text, length);
    if (text != small) free(text);
    return from_object(result);
}
