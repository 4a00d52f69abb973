/* ---- What the interpreter has seen ----

   An instruction holds one specialized form at a time. The JIT keeps a copy of each form that
   it has taken, so that a site which sees several types can have machine code for each. */

enum {
    VM_MAX_FORMS = 8,
    VM_MAX_CHANGES = 32, /* a site that has taken more forms than this is left generic */
    VM_MAX_FUTILE = 4    /* and so is one that fails to find a new form this often in a row */
};

typedef struct {
    uint32_t form_count; /* how many it has ever taken. Only the last few are kept. */
    uint32_t futile;
    VmUnit *forms[VM_MAX_FORMS];
} VmSite;

/* What the JIT knows about one VmCode. */
typedef struct VmJitCode {
    VmCode *code;
    uint32_t instruction_count;
    uint64_t heat; /* how often the interpreter has wished for machine code since the last compilation */
    uint32_t compilation_count;
    int32_t *depths; /* for each unit: that of the stack. NULL until the locals need it. */
    VmSite **sites;  /* for each unit; NULL until there is a site */
    bool *is_wanted; /* for each unit: whether it needs an entry point */
    struct VmCompilation *compilation;
    struct VmCompilation **users; /* the compilations that have inlined this code */
    size_t user_count, user_capacity;
} VmJitCode;

/* Each VmJitCode, under the address of its first instruction. */
static VmAddressTable vm_known_code;

/* Where a call went when the interpreter last ran it. It is only a hint, so it may be stale. */
typedef struct {
    const VmUnit *call, *target;
    uint32_t changes;
} VmRecentCall;

static VmRecentCall *
vm_recent_call(const VmUnit *call)
{
    static VmRecentCall calls[4096];
    return &calls[(uintptr_t)call / 2 % (sizeof calls / sizeof *calls)];
}

static void
vm_note_call(const VmUnit *call, const VmUnit *target)
{
    VmRecentCall *recent = vm_recent_call(call);
    *recent = (VmRecentCall){call, target, recent->call == call ? recent->changes + (recent->target != target) : 0};
}

/* One change is allowed, as the first call may go to a stub that loads or translates the callee. */
static const VmUnit *
vm_usual_target(const VmUnit *call)
{
    const VmRecentCall *recent = vm_recent_call(call);
    return recent->call == call && recent->changes <= 1 ? recent->target : NULL;
}

/* NULL if memory runs out. */
static VmJitCode *
vm_start_watching(VmCode *code)
{
    VmJitCode *known = calloc(1, sizeof *known);
    if (known != NULL) {
        known->code = code;
        for (uint32_t at = 0; at < code->length; at++) {
            known->instruction_count += code->marks[at] & VM_MARK_START;
        }
        vm_table_put(&vm_known_code, code->units, known);
    }
    return code->jit = known;
}

/* NULL if memory runs out. */
static VmSite *
vm_site_at(VmJitCode *known, const VmUnit *instr)
{
    if (known->sites == NULL && (known->sites = calloc(known->code->length, sizeof *known->sites)) == NULL) {
        return NULL;
    }
    VmSite **site = &known->sites[instr - known->code->units];
    return *site != NULL ? *site : (*site = calloc(1, sizeof **site));
}

static void
vm_forget_sites(VmJitCode *known)
{
    for (uint32_t at = 0; known->sites != NULL && at < known->code->length; at++) {
        for (int i = 0; known->sites[at] != NULL && i < VM_MAX_FORMS; i++) {
            free(known->sites[at]->forms[i]);
        }
        free(known->sites[at]);
    }
    free(known->sites);
    known->sites = NULL;
}

/* Only the caches that the form reads are compared. The others may hold anything. */
static bool
vm_is_same_form(const VmUnit *form, const VmUnit *instr, int opcode)
{
    const VmStep *steps = &vm_steps[vm_opcodes[opcode].steps];
    bool is_same = form != NULL && form->op.code == opcode;
    for (const VmStep *step = steps; is_same && step < steps + vm_opcodes[opcode].step_count; step++) {
        size_t size = 2 * (size_t)step->cache_size;
        is_same = memcmp(VM_CACHE_ENTRY(form, step->cache_offset), VM_CACHE_ENTRY(instr, step->cache_offset), size) == 0;
    }
    return is_same;
}

void
vm_jit_note_form(VmCode *code, const VmUnit *instr, int opcode)
{
    bool is_member = vm_opcodes[opcode].generic != opcode;
    VmSite *site = is_member && code->jit != NULL ? vm_site_at(code->jit, instr) : NULL;
    if (site == NULL || site->form_count > VM_MAX_CHANGES) {
        return;
    }
    for (int i = 0; i < VM_MAX_FORMS; i++) {
        if (vm_is_same_form(site->forms[i], instr, opcode)) {
            return;
        }
    }
    size_t size = vm_opcodes[opcode].size * sizeof *instr;
    VmUnit **form = &site->forms[site->form_count % VM_MAX_FORMS];
    if (*form != NULL || (*form = malloc(size)) != NULL) {
        memcpy(*form, instr, size);
        (*form)->op.code = (VmOpcodeNumber)opcode;
        site->form_count++;
        site->futile = 0;
    }
}

/* Whether waiting for more forms is no use, so that the generic instruction should be compiled after the others. */
static bool
vm_needs_generic_form(const VmSite *site, VmFetched in)
{
    uint16_t counter;
    VM_READ_CACHE(counter, VM_CACHE_ENTRY(in.instr, vm_opcodes[in.opcode].counter));
    bool never_specializes = site->form_count == 0 && counter % VM_COUNTER_TICK > VM_MAX_FUTILE;
    return never_specializes || site->form_count > VM_MAX_CHANGES || site->futile > VM_MAX_FUTILE;
}

/* No compiled form fits, so the instruction becomes generic, and will try to specialize straight away. */
static void
vm_note_failed_guard(VmCode *code, const VmUnit *start, uint32_t compiled_forms)
{
    VmFetched in = vm_fetch(start);
    VmUnit *instr = code->units + (in.instr - code->units);
    const VmOpcodeInfo *info = &vm_opcodes[in.opcode];
    VmSite *site = code->jit != NULL && info->counter != 0 ? vm_site_at(code->jit, instr) : NULL;
    vm_rewrite(code, instr, info->generic);
    if (site != NULL) {
        uint16_t counter;
        VM_READ_CACHE(counter, VM_CACHE_ENTRY(instr, info->counter));
        counter %= VM_COUNTER_TICK;
        memcpy(VM_CACHE_ENTRY(instr, info->counter), &counter, sizeof counter);
        site->futile += site->form_count == compiled_forms;
    }
}
