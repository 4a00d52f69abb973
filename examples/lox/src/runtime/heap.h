// The allocator. Small objects come from blocks that each serve one size, through a free list for
// that size; large ones come from malloc. Objects never move and need no finalizer.
//
// Blocks are swept lazily, when a free list runs dry, so a slot is in the processor's cache by the
// time it is handed out. With -DLOX_GC_STRESS, every allocation collects and sweeps.
#ifndef LOX_HEAP_H
#define LOX_HEAP_H

#include "runtime/object.h"

#ifdef LOX_GC_STRESS
// Tells AddressSanitizer that memory is in use. It is not inline, since stencils have no sanitizer.
void unpoison(void *address, size_t size);
#else
#define unpoison(address, size) ((void)0)
#endif

enum { WORD = sizeof(Value), MAX_SMALL_WORDS = 64 };

typedef struct FreeSlot {
    Object header;
    struct FreeSlot *next;
} FreeSlot;

typedef struct {
    FreeSlot *free[MAX_SMALL_WORDS + 1]; // by size in words
    uint16_t epoch;                      // the mark of an object that the last collection reached
} Heap;

extern Heap heap;

// Nothing is collected before this call, so the compiler need not keep its objects reachable.
void heap_start_collecting(void);

static inline bool heap_has_slot(size_t words) { return likely(heap.free[words] != NULL); }

// Makes heap_has_slot(words) true. May collect.
void heap_refill(size_t words);

static inline void *heap_take_slot(ObjectKind kind, Tag tag, size_t words) {
    FreeSlot *slot = heap.free[words];
    heap.free[words] = slot->next;
    unpoison(slot, words * WORD);
    slot->header = (Object){.tag = tag, .kind = (uint16_t)kind};
    return slot;
}

void *allocate_large(ObjectKind kind, Tag tag, size_t size);

// Sets the header alone: the caller fills in the rest before it allocates again.
static inline void *allocate(ObjectKind kind, Tag tag, size_t size) {
    size_t words = (size + WORD - 1) / WORD;
    if (words > MAX_SMALL_WORDS) return allocate_large(kind, tag, size);
    if (!heap_has_slot(words)) heap_refill(words);
    return heap_take_slot(kind, tag, words);
}

static inline bool is_marked(const Object *object) { return object->mark == heap.epoch; }

#endif
