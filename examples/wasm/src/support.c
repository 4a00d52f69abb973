#include "support.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *or_exit(void *memory) {
    if (memory == NULL) {
        fputs("wasm: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

void *allocate(size_t count, size_t size) { return or_exit(calloc(count > 0 ? count : 1, size)); }

// Each is a block of its own, so that a sanitizer sees its bounds.
typedef struct Allocation {
    struct Allocation *older;
    void *memory;
} Allocation;

static void *adopt(Arena *arena, void *memory) {
    Allocation *allocation = allocate(1, sizeof *allocation);
    *allocation = (Allocation){arena->newest, memory};
    arena->newest = allocation;
    return memory;
}

void *arena_allocate(Arena *arena, size_t count, size_t size) {
    return adopt(arena, allocate(count, size));
}

void arena_free(Arena *arena) {
    while (arena->newest != NULL) {
        Allocation *allocation = arena->newest;
        arena->newest = allocation->older;
        free(allocation->memory);
        free(allocation);
    }
}

Bytes bytes_of(const char *text) { return (Bytes){(const uint8_t *)text, strlen(text)}; }

int bytes_compare(Bytes a, Bytes b) {
    if (a.size != b.size) return a.size < b.size ? -1 : 1;
    return a.size == 0 ? 0 : memcmp(a.start, b.start, a.size);
}

bool bytes_are(Bytes bytes, const char *text) { return bytes_compare(bytes, bytes_of(text)) == 0; }

Printable printable(Bytes name) {
    Printable result = {""};
    size_t length = 0;
    for (size_t i = 0; i < name.size && length + sizeof "\\xff" < sizeof result.text; i++) {
        uint8_t byte = name.start[i];
        length += (size_t)snprintf(result.text + length, sizeof result.text - length,
                                   byte >= ' ' && byte <= '~' ? "%c" : "\\x%02x", byte);
    }
    return result;
}

bool fail(Error *error, ErrorKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    error->kind = kind;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

const char *error_title(const Error *error) {
    static const char *const titles[] = {
        [ERROR_INPUT] = "error",        [ERROR_MALFORMED] = "malformed module",
        [ERROR_LIMIT] = "too large",    [ERROR_INVALID] = "invalid module",
        [ERROR_LINK] = "cannot link",   [ERROR_TRAP] = "trap",
        [ERROR_EXIT] = "exit",
    };
    return titles[error->kind];
}

bool read_file(Arena *arena, const char *path, Bytes *content, Error *error) {
    FILE *file = fopen(path, "rb");
    if (file == NULL) return fail(error, ERROR_INPUT, "cannot read it: %s", strerror(errno));
    uint8_t *buffer = NULL;
    size_t size = 0;
    for (size_t capacity = 4096; !feof(file) && !ferror(file); capacity *= 2) {
        buffer = or_exit(realloc(buffer, capacity));
        size += fread(buffer + size, 1, capacity - size, file);
    }
    bool ok = !ferror(file) || fail(error, ERROR_INPUT, "cannot read it: %s", strerror(errno));
    fclose(file);
    *content = (Bytes){adopt(arena, or_exit(realloc(buffer, size > 0 ? size : 1))), size};
    return ok;
}
