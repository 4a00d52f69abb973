/* ---- Profiler ----

   It counts whole runs: instructions that followed one another with nothing
   between them that would stop fusing. From those, `casegen supers` can work
   out just what any set of superinstructions would save. */

#if VM_PROFILE

enum { VM_MAX_RUN = 64, VM_RUN_BUCKETS = 4096 };

typedef struct VmRun {
    struct VmRun *next;
    uint64_t count;
    size_t length;
    uint8_t opcodes[VM_MAX_RUN];
} VmRun;

static VM_PER_THREAD struct {
    VmRun *buckets[VM_RUN_BUCKETS];
    VmRun current;
    const VmUnit *continuation; /* the instruction that would make `current` longer */
    bool out_of_memory;
} vm_profile;

static void
vm_end_run(void)
{
    VmRun *current = &vm_profile.current;
    if (current->length == 0) {
        return;
    }
    uint32_t hash = 0;
    for (size_t i = 0; i < current->length; i++) {
        hash = hash * 31 + current->opcodes[i];
    }
    VmRun **link = &vm_profile.buckets[hash % VM_RUN_BUCKETS];
    while (*link != NULL
           && ((*link)->length != current->length || memcmp((*link)->opcodes, current->opcodes, current->length) != 0)) {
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
    VmRun *current = &vm_profile.current;
    if (in.instr != vm_profile.continuation || (code->marks[start - code->units] & VM_MARK_TARGET)
        || current->length == VM_MAX_RUN) {
        vm_end_run();
    }
    current->opcodes[current->length++] = (uint8_t)in.opcode;
    vm_profile.continuation = vm_opcodes[in.opcode].flags & VM_TRANSFERS ? NULL : in.next;
}

bool
vm_profile_write(FILE *out)
{
    vm_end_run();
    fputs("casegen-profile 1\n", out);
    for (int bucket = 0; bucket < VM_RUN_BUCKETS; bucket++) {
        for (const VmRun *run = vm_profile.buckets[bucket]; run != NULL; run = run->next) {
            fprintf(out, "%" PRIu64, run->count);
            for (size_t i = 0; i < run->length; i++) {
                fprintf(out, " %s", vm_opcodes[run->opcodes[i]].name);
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
