#include "runtime/memory.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>

static Memory *memories;
static sigjmp_buf *volatile fault_exit;
static struct sigaction other_segv, other_bus;

static void on_fault(int signal, siginfo_t *info, void *context) {
    (void)context;
    for (Memory *memory = memories; memory != NULL && fault_exit != NULL; memory = memory->next) {
        if ((uintptr_t)info->si_addr - (uintptr_t)memory_bytes(memory) < memory->reserved) {
            siglongjmp(*fault_exit, 1);
        }
    }
    // This is a real crash. The instruction runs again, and faults with the earlier handler.
    sigaction(signal, signal == SIGSEGV ? &other_segv : &other_bus, NULL);
}

void memory_catch_faults(sigjmp_buf *exit) {
    static bool is_installed;
    if (GUARD_PAGES && !is_installed) {
        // SA_NODEFER leaves the signal unblocked, so the jump need not restore the mask.
        struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_NODEFER};
        sigaction(SIGSEGV, &action, &other_segv);
        sigaction(SIGBUS, &action, &other_bus);
        is_installed = true;
    }
    fault_exit = exit;
}

static uint32_t max_pages(Limits limits) { return limits.has_max ? limits.max : MAX_PAGES; }

Memory *memory_create(Limits limits) {
    uint64_t reserved = (uint64_t)(GUARD_PAGES ? 2 * MAX_PAGES + 1 : max_pages(limits)) * WASM_PAGE;
    if (reserved > SIZE_MAX / 4) reserved = SIZE_MAX / 4 + 1;
    uint8_t *start;
    while ((start = mmap(NULL, WASM_PAGE + reserved, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0)) == MAP_FAILED) {
        // Where each access is checked, a smaller range only limits how far the memory can grow.
        if (GUARD_PAGES || reserved / WASM_PAGE <= limits.min) return NULL;
        reserved = (reserved / WASM_PAGE + limits.min) / 2 * WASM_PAGE;
    }
    if (mprotect(start, WASM_PAGE, PROT_READ | PROT_WRITE) != 0) {
        munmap(start, WASM_PAGE + reserved);
        return NULL;
    }
    Memory *memory = memory_at(start + WASM_PAGE);
    *memory = (Memory){.next = memories, .reserved = reserved, .limits = limits};
    memories = memory;
    if (memory_grow(memory, limits.min) == 0) return memory;
    memory_destroy(memory);
    return NULL;
}

void memory_destroy(Memory *memory) {
    Memory **link = &memories;
    while (*link != memory) link = &(*link)->next;
    *link = memory->next;
    munmap(memory_bytes(memory) - WASM_PAGE, WASM_PAGE + memory->reserved);
}

uint32_t memory_grow(Memory *memory, uint32_t more) {
    uint32_t pages = memory_pages(memory);
    uint64_t added = (uint64_t)more * WASM_PAGE;
    if (more > max_pages(memory->limits) - pages || added > memory->reserved - memory->size ||
        (more > 0 && mprotect(memory_bytes(memory) + memory->size, added, PROT_READ | PROT_WRITE) != 0)) {
        return UINT32_MAX;
    }
    memory->size += added;
    return pages;
}

uint8_t *memory_range(Memory *memory, uint32_t at, uint64_t size) {
    return at + size <= memory->size ? memory_bytes(memory) + at : NULL;
}

bool memory_fill(Memory *memory, uint32_t to, uint8_t byte, uint32_t count) {
    uint8_t *target = memory_range(memory, to, count);
    if (target == NULL) return false;
    memset(target, byte, count);
    return true;
}

bool memory_copy(Memory *memory, uint32_t to, uint32_t from, uint32_t count) {
    uint8_t *target = memory_range(memory, to, count), *source = memory_range(memory, from, count);
    if (target == NULL || source == NULL) return false;
    memmove(target, source, count);
    return true;
}

bool memory_init(Memory *memory, uint32_t to, const Bytes *data, uint32_t from, uint32_t count) {
    uint8_t *target = memory_range(memory, to, count);
    if (target == NULL || (uint64_t)from + count > data->size) return false;
    if (count > 0) memcpy(target, data->start + from, count);
    return true;
}
