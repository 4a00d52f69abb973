// Helpers for memory that the collector does not manage, and branch hints.
#ifndef LOX_SUPPORT_H
#define LOX_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define assume(condition) ((condition) ? (void)0 : __builtin_unreachable())

// The exit statuses of sysexits.h.
enum { EXIT_USAGE = 64, EXIT_COMPILE_ERROR = 65, EXIT_RUNTIME_ERROR = 70, EXIT_IO_ERROR = 74 };

// Passes on the result of malloc, calloc or realloc, and ends the process if it is NULL.
void *must(void *memory);

// A growable array. All zeros is the empty one.
#define VECTOR(Item)                                                                               \
    struct {                                                                                       \
        Item *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

#define PUSH(vector, item)                                                                         \
    do {                                                                                           \
        if ((vector).count == (vector).capacity) {                                                 \
            (vector).items = grow((vector).items, &(vector).capacity, sizeof *(vector).items);     \
        }                                                                                          \
        (vector).items[(vector).count] = (item);                                                   \
        (vector).count++;                                                                          \
    } while (0)

void *grow(void *items, size_t *capacity, size_t item_size);

// Zeroed allocations that are all freed together. All zeros is the empty arena.
typedef struct {
    struct ArenaChunk *chunks;
    size_t left;
} Arena;

#define NEW(arena, Type) ((Type *)arena_allocate(arena, sizeof(Type)))

void *arena_allocate(Arena *arena, size_t size);
void arena_free(Arena *arena);

uint32_t hash_bytes(const void *bytes, size_t length);

#endif
