/* ---- Telling people and profilers about machine code ---- */

static void
vm_print_code_name(FILE *out, const VmCode *code)
{
    const char *name = vm_code_name(code);
    if (name == NULL) {
        fprintf(out, "code at line %" PRIu32, vm_line_at(code, code->units));
    }
    /* A perf map has one function on each line. */
    for (; name != NULL && *name != '\0'; name++) {
        fputc((unsigned char)*name < ' ' ? '?' : *name, out);
    }
}

static void
vm_add_to_perf_map(const VmCode *code, const unsigned char *start, size_t size)
{
    extern int getpid(void);
    static FILE *map;
    static int process;
    if (process != getpid()) {
        char path[64];
        snprintf(path, sizeof path, "/tmp/perf-%d.map", process = getpid());
        /* Anyone can write to /tmp, so a link that is there already must not be followed. */
        remove(path);
        map = fopen(path, "wx");
    }
    if (map != NULL) {
        fprintf(map, "%" PRIxPTR " %zx ", (uintptr_t)start, size);
        vm_print_code_name(map, code);
        fputc('\n', map);
        fflush(map);
    }
}

static void
vm_print_listing(const VmEmitter *e, unsigned char *const starts[VM_SECTION_COUNT])
{
    static const char *const titles[] = {"usual paths", "stubs", "slow paths", "data"};
    for (int section = 0; section < VM_SECTION_COUNT; section++) {
        const VmUnit *instr = NULL;
        for (const VmOrigin *origin = e->origins; origin != e->origins + e->origin_count; origin++) {
            if (origin->section != section) {
                continue;
            }
            if (instr == NULL) {
                fprintf(stderr, "  %s:\n", titles[section]);
            }
            if (origin->instr != instr) {
                fputs("    ", stderr);
                vm_print_code_name(stderr, origin->code);
                fputc(' ', stderr);
                vm_print_instr(stderr, origin->code, instr = origin->instr, NULL);
                fputc('\n', stderr);
            }
            fprintf(stderr, "      %p %s\n", (void *)(starts[section] + origin->offset), origin->stencil);
        }
    }
}

static double
vm_microseconds(void)
{
    struct timespec now = {0};
    timespec_get(&now, TIME_UTC);
    return (double)(now.tv_sec % 100000) * 1e6 + (double)now.tv_nsec / 1e3;
}

static void
vm_print_compilation(const VmCompiler *c, unsigned char *const starts[VM_SECTION_COUNT], double microseconds)
{
    fputs("jit: ", stderr);
    vm_print_code_name(stderr, c->root->known->code);
    if (c->e.has_failed) {
        fputs(": not compiled\n", stderr);
        return;
    }
    fprintf(stderr, ": %" PRIu32 " instructions, %zu bytes, %zu on the usual paths, %.0f us\n", c->instruction_count,
            c->compilation->block.size, c->e.sections[VM_HOT].size, microseconds);
    vm_print_listing(&c->e, starts);
}
