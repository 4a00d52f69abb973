#include "runtime/heap.h"

#include <stdlib.h>

#include "runtime/mark.h"
#include "runtime/strings.h"

#ifdef LOX_GC_STRESS
#include <sanitizer/asan_interface.h>
enum { STRESS = true, BLOCK_WORDS = 128 };

void unpoison(void *address, size_t size) { ASAN_UNPOISON_MEMORY_REGION(address, size); }
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
enum { STRESS = false, BLOCK_WORDS = 1024 };
#endif

// A collection is due after as many bytes as the last one found alive, and at least this many.
enum { MIN_BUDGET = 128 * 1024 };

// Slots of one size, or one large object.
typedef struct Block {
    struct Block *next;
    Value words[];
} Block;

Heap heap = {.epoch = 1};

static Block *swept[MAX_SMALL_WORDS + 1], *unswept[MAX_SMALL_WORDS + 1], *large;
static ptrdiff_t budget = MIN_BUDGET;
static bool may_collect;

static void push_block(Block **list, Block *block) {
    block->next = *list;
    *list = block;
}

static Block *pop_block(Block **list) {
    Block *block = *list;
    *list = block->next;
    return block;
}

// Puts the unmarked slots of a block on the free list, in address order, and counts them.
static size_t sweep_block(Block *block, size_t words) {
    FreeSlot *list = heap.free[words];
    size_t freed = 0;
    for (size_t i = BLOCK_WORDS / words; i-- > 0;) {
        FreeSlot *slot = (FreeSlot *)&block->words[i * words];
        if (is_marked(&slot->header)) continue;
        slot->next = list;
        list = slot;
        freed++;
        ASAN_POISON_MEMORY_REGION(slot + 1, words * WORD - sizeof *slot);
    }
    heap.free[words] = list;
    return freed;
}

// Blocks that no allocation has asked for since the last collection go back to malloc if they
// are empty, so that memory can move from one size to another.
static void release_idle_blocks(size_t words) {
    while (unswept[words]) {
        Block *block = pop_block(&unswept[words]);
        if (sweep_block(block, words) == BLOCK_WORDS / words) free(block);
        else push_block(&swept[words], block);
    }
    heap.free[words] = NULL;
}

static void sweep_large_objects(void) {
    for (Block **link = &large; *link;) {
        if (is_marked((Object *)(*link)->words)) link = &(*link)->next;
        else free(pop_block(link));
    }
}

static void collect_if_due(void) {
    if (!may_collect || (budget > 0 && !STRESS)) return;

    for (size_t words = 0; words <= MAX_SMALL_WORDS; words++) release_idle_blocks(words);

    // A new object has mark 0. When the epoch wraps, a dead slot can look marked, which only
    // keeps it off the free list for one round.
    heap.epoch = heap.epoch == UINT16_MAX ? 1 : heap.epoch + 1;
    size_t live = mark_reachable();
    budget = live > MIN_BUDGET ? (ptrdiff_t)live : MIN_BUDGET;

    forget_unmarked_strings();
    sweep_large_objects();
    for (size_t words = 0; words <= MAX_SMALL_WORDS; words++) {
        if (STRESS) { // poison every dead object now
            for (Block *block = swept[words]; block; block = block->next) sweep_block(block, words);
            heap.free[words] = NULL;
        }
        unswept[words] = swept[words];
        swept[words] = NULL;
    }
}

void heap_refill(size_t words) {
    collect_if_due();
    while (!heap.free[words]) {
        Block *block = unswept[words] ? pop_block(&unswept[words])
                                      : must(calloc(1, sizeof *block + BLOCK_WORDS * WORD));
        budget -= (ptrdiff_t)(sweep_block(block, words) * words * WORD);
        push_block(&swept[words], block);
    }
    if (STRESS && may_collect) heap.free[words]->next = NULL;
}

void *allocate_large(ObjectKind kind, Tag tag, size_t size) {
    collect_if_due();
    budget -= (ptrdiff_t)size;
    push_block(&large, must(malloc(sizeof *large + size)));
    Object *object = (Object *)large->words;
    *object = (Object){.tag = tag, .kind = (uint16_t)kind};
    return object;
}

void heap_start_collecting(void) {
    may_collect = true;
    if (STRESS) memset(heap.free, 0, sizeof heap.free);
}
