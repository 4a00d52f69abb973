/* ---- The life of machine code ----

   Code that has been discarded may still be running, further out on the C stack. It
   leaves at its next check, and its memory is freed once no machine code is running. */

typedef struct VmCompilation {
    bool is_valid; /* its machine code reads this after each escaping call */
    bool has_failed_guard;
    VmJitCode *owner;
    VmExtent block;
    const VmUnit **entries;
    size_t entry_count, entry_capacity;
    VmJitCode **inlined;
    size_t inlined_count, inlined_capacity;
    struct VmCompilation *next_discarded;
} VmCompilation;

VmHandover vm_handover;
VmAddressTable vm_entry_points;

static struct {
    enum { VM_JIT_UNTRIED, VM_JIT_WORKING, VM_JIT_REFUSED } status;
    VmCompilation *discarded;
    uintptr_t *running; /* an address in the C frame of each call into machine code that has not ended */
    size_t running_count, running_capacity;
    VmJitStats stats;
} vm_jit;

VmJitStats
vm_jit_stats(void)
{
    return vm_jit.stats;
}

static void
vm_free_discarded(void)
{
    while (vm_jit.discarded != NULL && vm_jit.running_count == 0) {
        VmCompilation *compilation = vm_jit.discarded;
        vm_jit.discarded = compilation->next_discarded;
        vm_jit.stats.bytes -= compilation->block.size;
        vm_free_code(compilation->block);
        free(compilation->entries);
        free(compilation->inlined);
        free(compilation);
    }
}

static void
vm_discard(VmCompilation *compilation)
{
    if (compilation == NULL) {
        return;
    }
    compilation->is_valid = false;
    compilation->owner->compilation = NULL;
    for (size_t i = 0; i < compilation->entry_count; i++) {
        vm_table_remove(&vm_entry_points, compilation->entries[i]);
    }
    for (size_t i = 0; i < compilation->inlined_count; i++) {
        VmJitCode *callee = compilation->inlined[i];
        size_t at = callee->user_count - 1;
        while (callee->users[at] != compilation) {
            at--;
        }
        callee->users[at] = callee->users[--callee->user_count];
    }
    compilation->next_discarded = vm_jit.discarded;
    vm_jit.discarded = compilation;
    vm_free_discarded();
}

/* Notes that the compilation holds a copy of the callee. Returns false if memory runs out. */
static bool
vm_depend_on(VmCompilation *compilation, VmJitCode *callee)
{
    size_t size = sizeof(void *);
    bool ok = vm_reserve(&compilation->inlined, &compilation->inlined_capacity, compilation->inlined_count + 1, size)
        && vm_reserve(&callee->users, &callee->user_capacity, callee->user_count + 1, size);
    if (ok) {
        compilation->inlined[compilation->inlined_count++] = callee;
        callee->users[callee->user_count++] = compilation;
    }
    return ok;
}

void
vm_jit_invalidate(VmCode *code)
{
    VmJitCode *known = code->jit;
    if (known != NULL) {
        vm_discard(known->compilation);
        while (known->user_count > 0) {
            vm_discard(known->users[known->user_count - 1]);
        }
        vm_forget_sites(known);
        known->heat = 0;
    }
}

void
vm_jit_free(VmCode *code)
{
    if (code->jit != NULL) {
        vm_jit_invalidate(code);
        vm_table_remove(&vm_known_code, code->units);
        free(code->jit->depths);
        free(code->jit->is_wanted);
        free(code->jit->users);
        free(code->jit);
    }
    vm_free_discarded();
}

/* Does nothing if there is no such call. */
static void
vm_end_running(uintptr_t frame, size_t how_far_back)
{
    for (size_t at = vm_jit.running_count; at-- > 0 && how_far_back-- > 0;) {
        if (vm_jit.running[at] == frame) {
            vm_jit.running[at] = vm_jit.running[--vm_jit.running_count];
            return;
        }
    }
}

/* Returns false if memory runs out. */
static bool
vm_start_running(uintptr_t frame)
{
    /* If an earlier call had the same frame, a longjmp has ended it. */
    vm_end_running(frame, 8);
    vm_free_discarded();
    bool ok = vm_reserve(&vm_jit.running, &vm_jit.running_capacity, vm_jit.running_count + 1, sizeof frame);
    if (ok) {
        vm_jit.running[vm_jit.running_count++] = frame;
    }
    return ok;
}
