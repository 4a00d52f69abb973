// Allocation, byte strings and errors.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, position + 1)))

// Zeroed memory. The program ends if there is none.
void *allocate(size_t count, size_t size);

// Allocations that are freed together. A zeroed Arena is empty.
typedef struct {
    struct Allocation *newest;
} Arena;

void *arena_allocate(Arena *arena, size_t count, size_t size);
void arena_free(Arena *arena);

#define NEW(arena, Type, count) ((Type *)arena_allocate(arena, count, sizeof(Type)))

typedef struct {
    const uint8_t *start;
    size_t size;
} Bytes;

Bytes bytes_of(const char *text);
int bytes_compare(Bytes a, Bytes b);
bool bytes_are(Bytes bytes, const char *text);

// A name from a module, cut short and with its control characters escaped, to put in a message.
typedef struct {
    char text[80];
} Printable;

Printable printable(Bytes name);

typedef enum {
    ERROR_INPUT, // a file cannot be read, or a script makes no sense
    ERROR_MALFORMED,
    ERROR_INVALID,
    ERROR_LIMIT, // the module asks for more than this implementation or this machine has
    ERROR_LINK,
    ERROR_TRAP,
    ERROR_EXIT, // the program has asked to end
} ErrorKind;

typedef struct {
    ErrorKind kind;
    char message[256];
} Error;

// Fills `error`, and returns false.
PRINTF_LIKE(3) bool fail(Error *error, ErrorKind kind, const char *format, ...);
const char *error_title(const Error *error);

bool read_file(Arena *arena, const char *path, Bytes *content, Error *error);
