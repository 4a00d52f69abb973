#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *must(void *memory) {
    if (!memory) {
        fflush(stdout);
        fputs("Out of memory.\n", stderr);
        exit(EXIT_RUNTIME_ERROR);
    }
    return memory;
}

void *grow(void *items, size_t *capacity, size_t item_size) {
    *capacity = *capacity ? *capacity * 2 : 8;
    return must(realloc(items, *capacity * item_size));
}

struct ArenaChunk {
    struct ArenaChunk *next;
    char bytes[];
};

enum { ARENA_CHUNK_SIZE = 8192 };

void *arena_allocate(Arena *arena, size_t size) {
    size = (size + 7) & ~(size_t)7;
    if (size > arena->left) {
        arena->left = size > ARENA_CHUNK_SIZE ? size : ARENA_CHUNK_SIZE;
        struct ArenaChunk *chunk = must(calloc(1, sizeof *chunk + arena->left));
        chunk->next = arena->chunks;
        arena->chunks = chunk;
    }
    arena->left -= size;
    return arena->chunks->bytes + arena->left;
}

void arena_free(Arena *arena) {
    while (arena->chunks) {
        struct ArenaChunk *chunk = arena->chunks;
        arena->chunks = chunk->next;
        free(chunk);
    }
    arena->left = 0;
}

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15u;
    return hash ^ hash >> 32;
}

// Takes a word at a time, because every concatenation hashes its whole result.
uint32_t hash_bytes(const void *bytes, size_t length) {
    const unsigned char *next = bytes;
    uint64_t hash = length, word;
    for (; length >= sizeof word; length -= sizeof word, next += sizeof word) {
        memcpy(&word, next, sizeof word);
        hash = mix(hash, word);
    }
    for (word = 0; length > 0; length--) word = word << 8 | *next++;
    return (uint32_t)mix(mix(hash, word), 0);
}
