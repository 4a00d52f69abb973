/* ---- Memory for machine code ----

   One range of addresses is reserved at the start. It begins with a veneer for each symbol, and the
   helpers and constants that the stencils share. A page is writable only while code is copied into it. */

typedef struct {
    size_t start, size;
} VmExtent;

static struct {
    unsigned char *base, *shared;
    size_t page_size;
    VmExtent *free; /* in the order of their addresses */
    size_t free_count, free_capacity;
    size_t block_count;
} vm_memory;

enum { VM_CODE_ALIGNMENT = 64 };

/* Makes room for `count` items in an array from malloc. */
static bool
vm_reserve(void *array, size_t *capacity, size_t count, size_t item_size)
{
    if (count > *capacity) {
        void *items;
        memcpy(&items, array, sizeof items);
        if ((items = realloc(items, (2 * count + 16) * item_size)) == NULL) {
            return false;
        }
        memcpy(array, &items, sizeof items);
        *capacity = 2 * count + 16;
    }
    return true;
}

static size_t
vm_round_up(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static bool
vm_set_protection(VmExtent extent, int protection)
{
    size_t start = extent.start / vm_memory.page_size * vm_memory.page_size;
    return mprotect(vm_memory.base + start, extent.start + extent.size - start, protection) == 0;
}

static bool
vm_make_writable(VmExtent extent)
{
    return vm_set_protection(extent, PROT_READ | PROT_WRITE);
}

static bool
vm_make_executable(VmExtent extent)
{
    char *start = (char *)vm_memory.base + extent.start;
    __builtin___clear_cache(start, start + extent.size);
    return vm_set_protection(extent, PROT_READ | PROT_EXEC);
}

static void
vm_remove_extent(size_t index)
{
    vm_memory.free_count--;
    memmove(&vm_memory.free[index], &vm_memory.free[index + 1], (vm_memory.free_count - index) * sizeof(VmExtent));
}

static void
vm_add_extent(VmExtent extent)
{
    VmExtent *list = vm_memory.free;
    size_t index = vm_memory.free_count++;
    for (; index > 0 && list[index - 1].start > extent.start; index--) {
        list[index] = list[index - 1];
    }
    list[index] = extent;
    for (size_t left = index + 1; left-- > (index > 0 ? index - 1 : 0);) {
        if (left + 1 < vm_memory.free_count && list[left].start + list[left].size == list[left + 1].start) {
            list[left].size += list[left + 1].size;
            vm_remove_extent(left + 1);
        }
    }
}

/* The size of the result is 0 if there is no room. */
static VmExtent
vm_allocate_code(size_t size, size_t alignment)
{
    /* The list has room for a gap beside every block, so that freeing one cannot fail. */
    bool has_list = vm_reserve(&vm_memory.free, &vm_memory.free_capacity, vm_memory.block_count + 3, sizeof(VmExtent));
    for (size_t i = 0; has_list && i < vm_memory.free_count; i++) {
        VmExtent gap = vm_memory.free[i], block = {vm_round_up(gap.start, alignment), vm_round_up(size, alignment)};
        if (block.start + block.size <= gap.start + gap.size) {
            VmExtent before = {gap.start, block.start - gap.start};
            VmExtent after = {block.start + block.size, gap.size - before.size - block.size};
            vm_remove_extent(i);
            if (before.size > 0) {
                vm_add_extent(before);
            }
            if (after.size > 0) {
                vm_add_extent(after);
            }
            vm_memory.block_count++;
            return block;
        }
    }
    return (VmExtent){0, 0};
}

static void
vm_free_code(VmExtent block)
{
    if (block.size > 0) {
        vm_memory.block_count--;
        vm_add_extent(block);
    }
}

/* Applies a patch whose source is a symbol or the shared code. */
static bool
vm_link(unsigned char *at, const VmPatch *patch)
{
    uint64_t addend = (uint64_t)(int64_t)patch->addend;
    if (patch->source == VM_FROM_SHARED) {
        return vm_patch(at, patch->format, (uintptr_t)vm_memory.shared + patch->index + addend);
    }
    return vm_patch(at, patch->format, vm_symbol_address(patch->index) + addend)
        || (patch->source == VM_FROM_FUNCTION
            && vm_patch(at, patch->format, (uintptr_t)vm_memory.base + patch->index * VM_VENEER_SIZE + addend));
}

/* Returns false if the system refuses. */
static bool
vm_map_code_memory(void)
{
    /* <unistd.h> would take many plain names from the program, and strict C11 hides MAP_ANONYMOUS. */
    extern int getpagesize(void);
    enum { vm_map_anonymous = 0x20, vm_margin = 1 << 24 };

    vm_memory.page_size = (size_t)getpagesize();
    size_t veneers = vm_round_up(VM_SYMBOL_COUNT * VM_VENEER_SIZE, VM_SHARED_ALIGNMENT);
    VmExtent start = {0, vm_round_up(veneers + sizeof vm_shared_code, vm_memory.page_size)};
    size_t size = start.size + vm_round_up(VM_JIT_MEMORY, vm_memory.page_size);

    /* Just below the program, calls reach its functions with no veneer. It is only a hint. */
    uintptr_t program = (uintptr_t)vm_map_code_memory / vm_margin * vm_margin;
    void *hint = (void *)(program > size + 2 * vm_margin ? program - vm_margin - size : program + 16 * vm_margin);
    void *base = mmap(hint, size, PROT_NONE, MAP_PRIVATE | vm_map_anonymous, -1, 0);
    if (base == MAP_FAILED) {
        return false;
    }
    vm_memory.base = base;
    vm_memory.shared = vm_memory.base + veneers;
    bool ok = vm_reserve(&vm_memory.free, &vm_memory.free_capacity, 1, sizeof(VmExtent)) && vm_make_writable(start);
    if (ok) {
        for (uint32_t i = 0; i != VM_SYMBOL_COUNT; i++) {
            unsigned char *veneer = memcpy(vm_memory.base + i * VM_VENEER_SIZE, vm_veneer_code, sizeof vm_veneer_code);
            vm_patch(veneer + sizeof vm_veneer_code, VM_AS_U64, vm_symbol_address(i));
        }
        memcpy(vm_memory.shared, vm_shared_code, sizeof vm_shared_code);
        for (const VmPatch *patch = vm_patches; patch != vm_patches + VM_SHARED_PATCH_COUNT; patch++) {
            ok = ok && vm_link(vm_memory.shared + patch->offset, patch);
        }
    }
    if (!ok || !vm_make_executable(start)) {
        munmap(base, size);
        return false;
    }
    vm_add_extent((VmExtent){start.size, size - start.size});
    return true;
}
