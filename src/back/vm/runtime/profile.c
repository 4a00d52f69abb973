/* ---- Profiler ----

   It counts basic blocks: instructions that ran one after another, with no jump
   or jump target between them. A JUMP that is not taken does not end one. From
   those, `casegen supers` can work out what any set of superinstructions would save. */

#if VM_PROFILE

enum { VM_MAX_BLOCK = 64, VM_BLOCK_BUCKETS = 4096 };

typedef struct VmBlock {
    struct VmBlock *next;
    uint64_t count;
    size_t length;
    VmOpcodeNumber opcodes[VM_MAX_BLOCK];
} VmBlock;

static VM_PER_THREAD struct {
    VmBlock *buckets[VM_BLOCK_BUCKETS];
    VmBlock current;
    const VmUnit *continuation; /* the instruction that would make `current` longer */
    bool out_of_memory;
} vm_profile;

static void
vm_end_block(void)
{
    VmBlock *current = &vm_profile.current;
    if (current->length == 0) {
        return;
    }
    uint32_t hash = 0;
    for (size_t i = 0; i < current->length; i++) {
        hash = hash * 31 + current->opcodes[i];
    }
    VmBlock **link = &vm_profile.buckets[hash % VM_BLOCK_BUCKETS];
    size_t size = current->length * sizeof *current->opcodes;
    while (*link != NULL && ((*link)->length != current->length || memcmp((*link)->opcodes, current->opcodes, size) != 0)) {
        link = &(*link)->next;
    }
    if (*link == NULL && (*link = malloc(sizeof **link)) != NULL) {
        **link = *current;
    }
    if (*link != NULL) {
        (*link)->count++;
    }
    else {
        vm_profile.out_of_memory = true;
    }
    current->length = 0;
}

void
vm_profile_step(const VmCode *code, const VmUnit *start)
{
    VmFetched in = vm_fetch(start);
    VmBlock *current = &vm_profile.current;
    if (in.instr != vm_profile.continuation || (code->marks[start - code->units] & VM_MARK_TARGET)
        || current->length == VM_MAX_BLOCK) {
        vm_end_block();
    }
    current->opcodes[current->length++] = (VmOpcodeNumber)in.opcode;
    vm_profile.continuation = vm_opcodes[in.opcode].flags & VM_TRANSFERS ? NULL : in.next;
}

bool
vm_profile_write(FILE *out)
{
    vm_end_block();
    fputs("casegen-profile 1\n", out);
    for (int bucket = 0; bucket < VM_BLOCK_BUCKETS; bucket++) {
        for (const VmBlock *block = vm_profile.buckets[bucket]; block != NULL; block = block->next) {
            fprintf(out, "%" PRIu64, block->count);
            for (size_t i = 0; i < block->length; i++) {
                fprintf(out, " %s", vm_opcodes[block->opcodes[i]].name);
            }
            fputc('\n', out);
        }
    }
    return fflush(out) == 0 && !ferror(out) && !vm_profile.out_of_memory;
}

#else

bool
vm_profile_write(FILE *out)
{
    (void)out;
    return false;
}

#endif
