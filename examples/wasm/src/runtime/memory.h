// Linear memory. Its whole range of addresses is reserved at the start, so it never moves.
//
// With GUARD_PAGES the range covers every address plus every offset, and loads and stores have no
// check: one that is out of bounds faults. Some processors write part of a store that faults, so
// this is the default only on x86-64.
#pragma once

#include <setjmp.h>

#include "module/module.h"

#ifndef GUARD_PAGES
#if defined(__x86_64__) && defined(__LP64__)
#define GUARD_PAGES 1
#else
#define GUARD_PAGES 0
#endif
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "loads and stores assume a little-endian machine"
#endif

enum { WASM_PAGE = 65536 };

// This lies just before the memory's bytes, so that the interpreter needs only one pointer.
typedef struct Memory {
    struct Memory *next; // in the list of all memories
    size_t reserved;
    Limits limits;
    uint64_t size;
} Memory;

// NULL if the system refuses.
Memory *memory_create(Limits limits);
void memory_destroy(Memory *memory);

static inline uint8_t *memory_bytes(Memory *memory) { return (uint8_t *)(memory + 1); }
static inline Memory *memory_at(uint8_t *bytes) { return (Memory *)(void *)bytes - 1; }
static inline uint32_t memory_pages(const Memory *memory) { return (uint32_t)(memory->size / WASM_PAGE); }

static inline bool is_accessible(uint8_t *bytes, uint64_t at, size_t size) {
    return GUARD_PAGES || __builtin_expect(at + size <= memory_at(bytes)->size, 1);
}

// A T at any alignment. It is volatile because a load must fault even if nothing uses its value.
#define IN_MEMORY(T, pointer) \
    (((volatile struct __attribute__((packed, may_alias)) { T content; } *)(pointer))->content)

// Returns the old number of pages, or UINT32_MAX.
uint32_t memory_grow(Memory *memory, uint32_t more);

// NULL if the range is out of bounds.
uint8_t *memory_range(Memory *memory, uint32_t at, uint64_t size);

// These return false, and change nothing, if a range is out of bounds.
bool memory_fill(Memory *memory, uint32_t to, uint8_t byte, uint32_t count);
bool memory_copy(Memory *memory, uint32_t to, uint32_t from, uint32_t count);
bool memory_init(Memory *memory, uint32_t to, const Bytes *data, uint32_t from, uint32_t count);

// From now on a fault in a memory's guard pages goes to `exit`. NULL ends that.
void memory_catch_faults(sigjmp_buf *exit);
