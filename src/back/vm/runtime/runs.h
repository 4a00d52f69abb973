/* ---- Tier 2: runs of micro-ops ----

   A dispatch for each micro-op would cost more than the optimizer saves. So the
   micro-ops of each instruction and superinstruction also have one executor
   between them, and another without the guards that the optimizer can drop. As
   in tier 1, it replaces the opcode of the first and nothing else. */

typedef struct {
    uint8_t count;
    uint16_t uops[VM_LONGEST_RUN];
} VmUopRun;

static const VmUopRun vm_uop_runs[VM_RUN_COUNT + 1] = {
/* casegen: runs */
    {0}
};

static void
vm_print_uops(const char *title, const VmUop *uops, uint32_t length)
{
    static const char *const added[] = {"record", "exit", "repeat", "check valid", "push constant", "drop"};
    fprintf(stderr, "  %s:\n", title);
    const VmUop *end_of_run = uops;
    for (const VmUop *uop = uops; uop < uops + length; uop++) {
        int opcode = uop->opcode;
        fputs(uop < end_of_run ? "  + " : "    ", stderr);
        if (opcode >= VM_FIRST_RUN) {
            end_of_run = uop + vm_uop_runs[opcode - VM_FIRST_RUN].count;
            opcode = vm_uop_runs[opcode - VM_FIRST_RUN].uops[0];
        }
        bool own = opcode < VM_NUMBER_OF_UOPS;
        fputs(own ? vm_uops[opcode].name : added[opcode - VM_NUMBER_OF_UOPS], stderr);
        if (own ? vm_uops[opcode].flags & VM_HAS_OPERAND : opcode == VM_DO_DROP) {
            fprintf(stderr, " %" PRIu32, uop->oparg);
        }
        fputc('\n', stderr);
    }
}

/* Matches a run at `uops`, passing over redundant guards that it does not have.
   Returns how many micro-ops that covers, or 0. The last of a trace is in no run. */
static uint32_t
vm_match_run(const VmUopRun *run, const VmUop *uops)
{
    uint32_t covered = 0;
    for (int matched = 0; matched < run->count; covered++) {
        if (uops[covered].opcode == run->uops[matched]) {
            matched++;
        }
        else if (matched == 0 || !uops[covered].redundant) {
            return 0;
        }
    }
    return covered;
}

/* Covers the micro-ops with runs for the fewest dispatches, and then the fewest
   micro-ops: a redundant guard stays only where that saves a dispatch. Returns
   the new length. */
static uint32_t
vm_form_runs(VmUop *uops, uint32_t length)
{
    enum { VM_ALONE = -1, VM_DISPATCH_COST = VM_LONGEST_RUN };
    struct {
        int cost; /* from here to the end */
        int run;
    } best[VM_MAX_OPTIMIZED + 1];
    best[length].cost = 0;
    for (uint32_t at = length; at-- > 0;) {
        best[at].cost = best[at + 1].cost + (uops[at].redundant ? 0 : VM_DISPATCH_COST + 1);
        best[at].run = VM_ALONE;
        for (int run = 0; VM_SUPERS && run < VM_RUN_COUNT; run++) {
            uint32_t covered = vm_match_run(&vm_uop_runs[run], &uops[at]);
            int cost = best[at + covered].cost + VM_DISPATCH_COST + vm_uop_runs[run].count;
            if (covered > 0 && cost < best[at].cost) {
                best[at].cost = cost;
                best[at].run = run;
            }
        }
    }

    uint32_t kept = 0;
    for (uint32_t at = 0; at < length;) {
        int chosen = best[at].run;
        if (chosen == VM_ALONE) {
            uops[kept] = uops[at];
            kept += !uops[at++].redundant;
            continue;
        }
        const VmUopRun *run = &vm_uop_runs[chosen];
        for (int matched = 0; matched < run->count; at++) {
            if (uops[at].opcode == run->uops[matched]) {
                uops[kept + matched++] = uops[at];
            }
        }
        uops[kept].opcode = (uint16_t)(VM_FIRST_RUN + chosen);
        kept += run->count;
    }
    return kept;
}
