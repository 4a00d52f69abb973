/* ---- When to compile, and running the result ---- */

/* Copies the code into executable memory, and makes its entry points known. */
static bool
vm_install(VmCompiler *c, unsigned char *starts[VM_SECTION_COUNT])
{
    VmCompilation *compilation = c->compilation;
    const VmCode *code = compilation->owner->code;
    size_t size = 0;
    for (int section = 0; section < VM_SECTION_COUNT; section++) {
        size += vm_round_up(c->e.sections[section].size, sizeof(uint64_t));
    }
    /* Code that is running has to stay executable whatever fails here, so it shares no page with this. */
    compilation->block = vm_allocate_code(size, vm_jit.running_count > 0 ? vm_memory.page_size : VM_CODE_ALIGNMENT);
    vm_jit.stats.bytes += compilation->block.size;
    if (compilation->block.size == 0) {
        return false;
    }
    bool ok = vm_make_writable(compilation->block) && vm_write_sections(&c->e, vm_memory.base + compilation->block.start, starts);
    if (!vm_make_executable(compilation->block)) {
        vm_jit.status = VM_JIT_REFUSED;
        return false;
    }
    for (uint32_t at = 0; ok && at < code->length; at++) {
        const VmPlace *place = &c->e.places[c->root->places[at]];
        if (place->is_entry) {
            ok = vm_reserve(&compilation->entries, &compilation->entry_capacity, compilation->entry_count + 1, sizeof(VmUnit *));
            if (ok) {
                compilation->entries[compilation->entry_count++] = code->units + at;
                vm_table_put(&vm_entry_points, code->units + at, starts[VM_HOT] + place->offset);
            }
        }
    }
    if (ok && VM_JIT_PERF_MAP) {
        vm_add_to_perf_map(code, starts[VM_HOT], size);
    }
    return ok;
}

/* Replaces the machine code that the code has. If it fails, the interpreter runs the code. */
static VM_NOINLINE void
vm_compile(VmJitCode *known)
{
    double start_time = VM_JIT_DEBUG ? vm_microseconds() : 0;
    if (vm_jit.status == VM_JIT_UNTRIED) {
        vm_jit.status = vm_map_code_memory() ? VM_JIT_WORKING : VM_JIT_REFUSED;
    }
    known->heat = 0;
    known->compilation_count += known->compilation_count < 1000;
    vm_discard(known->compilation);

    const VmCode *code = known->code;
    VmFunctionCopy root = {.known = known, .places = calloc(code->length, sizeof *root.places)};
    VmCompiler c = {.root = &root, .compilation = calloc(1, sizeof *c.compilation)};
    unsigned char *starts[VM_SECTION_COUNT] = {0};
    c.e.has_failed = vm_jit.status != VM_JIT_WORKING || root.places == NULL || c.compilation == NULL || !vm_start_emitter(&c.e);
    if (c.compilation != NULL) {
        *c.compilation = (VmCompilation){.is_valid = true, .owner = known};
    }
    if (!c.e.has_failed) {
        for (uint32_t at = 0; at < code->length; at++) {
            if (at == 0 || (known->is_wanted != NULL && known->is_wanted[at])) {
                vm_add_entry(&c, code->units + at);
            }
        }
        vm_compile_copy(&c, &root);
        vm_write_pending_jump(&c.e, VM_HOT);
        c.e.has_failed = c.e.has_failed || !vm_install(&c, starts);
    }
    if (VM_JIT_DEBUG) {
        vm_print_compilation(&c, starts, vm_microseconds() - start_time);
    }
    if (c.e.has_failed) {
        /* Another try is unlikely to go better soon. */
        known->compilation_count = 1000;
        vm_discard(c.compilation);
    }
    else {
        known->compilation = c.compilation;
        vm_jit.stats.compilations++;
        vm_jit.stats.instructions += c.instruction_count;
    }
    vm_free_emitter(&c.e);
    free(root.places);
}

/* Counts a wish for better machine code. Each compilation makes the next wait longer, in line with what it would cost. */
static bool
vm_becomes_hot(VmJitCode *known)
{
    uint64_t waits = 1 + (uint64_t)known->compilation_count * (1 + known->instruction_count / 256);
    return ++known->heat >= waits * VM_JIT_THRESHOLD;
}

/* The machine code for the instruction, or NULL. */
static void *
vm_entry_point_at(VmCode *code, const VmUnit *instr)
{
    if (vm_jit.status == VM_JIT_REFUSED) {
        return NULL;
    }
    void *entry = vm_find_row(&vm_entry_points, instr)->value;
    size_t at = ((uintptr_t)instr - (uintptr_t)code->units) / sizeof *instr;
    if (entry != NULL || at >= code->length || !(code->marks[at] & VM_MARK_START)) {
        return entry;
    }
    VmJitCode *known = code->jit != NULL ? code->jit : vm_start_watching(code);
    if (known == NULL) {
        return NULL;
    }
    /* Nothing is known about values at an entry, so a return gets one only if the code turns out to need it. */
    bool is_hot = vm_becomes_hot(known);
    bool is_missed = is_hot && known->compilation != NULL && !known->compilation->has_failed_guard;
    if ((is_missed || (code->marks[at] & VM_MARK_LOOP))
        && (known->is_wanted != NULL || (known->is_wanted = calloc(code->length, sizeof(bool))) != NULL)) {
        known->is_wanted[at] = true;
    }
    if (!is_hot) {
        return NULL;
    }
    vm_compile(known);
    return vm_jit.status == VM_JIT_WORKING ? vm_find_row(&vm_entry_points, instr)->value : NULL;
}

/* Runs machine code with the variables in `saved`, and says in `reason` why it has stopped. */
static VM_NOINLINE VmResult
vm_run_machine_code(void *entry, VmSavedVariables *saved, uint32_t *reason)
{
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    *reason = VM_STOP_RESUME;
    if (!vm_start_running(frame)) {
        return VM_NO_RESULT;
    }
    vm_handover = (VmHandover){.saved = *saved, .reason = VM_STOP_RETURNED};
    VM_IF_RESULT(VmResult result =) ((VmResult (*)(void *))(uintptr_t)(vm_memory.shared + VM_ENTER_OFFSET))(entry);
    vm_end_running(frame, SIZE_MAX);

    *saved = vm_handover.saved;
#if VM_HAS_STACK
    saved->stack_pointer += vm_handover.pushed;
#endif
    *reason = vm_handover.reason;
    /* An outer call into machine code finds these as it left them. */
    vm_handover.reason = VM_STOP_RETURNED;
    vm_handover.pushed = 0;
    return VM_IF_RESULT(result);
}

static VM_NOINLINE void
vm_after_failed_guard(VmCode *code, const VmUnit *start)
{
    VmCompilation *compilation = vm_handover.failed_in;
    vm_jit.stats.failed_guards++;
    compilation->has_failed_guard = true;
    vm_note_failed_guard(code, start, vm_handover.form_count);
    if (compilation->is_valid && vm_becomes_hot(compilation->owner)) {
        /* The interpreter is about to find a new form. The code is compiled again when it is next entered. */
        vm_discard(compilation);
    }
}
