/* ---- Fused ops ----

   A dispatch for each micro-op would cost more than the optimizer saves. So the
   micro-ops of each instruction and superinstruction share one executor, such
   as VM_FUSED_ADD. A second one, such as VM_UNGUARDED_ADD, leaves out the guards
   that the optimizer can drop. As with superinstructions in tier 1, fusing
   changes only the opcode of the first micro-op. */

enum {
/* casegen: opcodes */
};

typedef struct {
    uint8_t count;
    uint16_t uops[VM_LONGEST_FUSED_OP];
} VmFusedOp;

static const VmFusedOp vm_fused_ops[] = {
/* casegen: parts */
};

static void
vm_print_uops(const char *title, const VmUop *uops, uint32_t length)
{
    static const char *const added[] = {"record", "exit", "repeat", "check valid", "push constant", "drop"};
    fprintf(stderr, "  %s:\n", title);
    const VmUop *end_of_fused = uops;
    for (const VmUop *uop = uops; uop < uops + length; uop++) {
        int opcode = uop->opcode;
        fputs(uop < end_of_fused ? "  + " : "    ", stderr);
        if (opcode >= VM_FIRST_FUSED_OP) {
            end_of_fused = uop + vm_fused_ops[opcode - VM_FIRST_FUSED_OP].count;
            opcode = vm_fused_ops[opcode - VM_FIRST_FUSED_OP].uops[0];
        }
        bool own = opcode < VM_NUMBER_OF_UOPS;
        fputs(own ? vm_uops[opcode].name : added[opcode - VM_NUMBER_OF_UOPS], stderr);
        if (own ? vm_uops[opcode].flags & VM_HAS_OPERAND : opcode == VM_DO_DROP) {
            fprintf(stderr, " %" PRIu32, uop->oparg);
        }
        fputc('\n', stderr);
    }
}

/* Matches a fused op at `uops`, and skips the redundant guards that it does not
   have. Returns how many micro-ops that covers, or 0. The last micro-op of a
   trace matches nothing, so this never reads past it. */
static uint32_t
vm_match_fused_op(const VmFusedOp *fused, const VmUop *uops)
{
    uint32_t covered = 0;
    for (int matched = 0; matched < fused->count; covered++) {
        if (uops[covered].opcode == fused->uops[matched]) {
            matched++;
        }
        else if (matched == 0 || !uops[covered].redundant) {
            return 0;
        }
    }
    return covered;
}

/* Covers a trace with fused ops, first for the fewest dispatches and then for the
   fewest micro-ops. So a redundant guard stays only where that saves a
   dispatch. Returns the new length. */
static uint32_t
vm_fuse_uops(VmUop *uops, uint32_t length)
{
    enum { VM_ALONE = -1, VM_DISPATCH_COST = VM_LONGEST_FUSED_OP };
    struct {
        int cost; /* from here to the end */
        int fused_op;
    } best[VM_MAX_OPTIMIZED + 1];
    best[length].cost = 0;
    for (uint32_t at = length; at-- > 0;) {
        best[at].cost = best[at + 1].cost + (uops[at].redundant ? 0 : VM_DISPATCH_COST + 1);
        best[at].fused_op = VM_ALONE;
        for (int i = 0; VM_SUPERS && i < VM_NUMBER_OF_FUSED_OPS; i++) {
            uint32_t covered = vm_match_fused_op(&vm_fused_ops[i], &uops[at]);
            int cost = best[at + covered].cost + VM_DISPATCH_COST + vm_fused_ops[i].count;
            if (covered > 0 && cost < best[at].cost) {
                best[at].cost = cost;
                best[at].fused_op = i;
            }
        }
    }

    uint32_t kept = 0;
    for (uint32_t at = 0; at < length;) {
        int chosen = best[at].fused_op;
        if (chosen == VM_ALONE) {
            uops[kept] = uops[at];
            kept += !uops[at++].redundant;
            continue;
        }
        const VmFusedOp *fused = &vm_fused_ops[chosen];
        for (int matched = 0; matched < fused->count; at++) {
            if (uops[at].opcode == fused->uops[matched]) {
                uops[kept + matched++] = uops[at];
            }
        }
        uops[kept].opcode = (uint16_t)(VM_FIRST_FUSED_OP + chosen);
        kept += fused->count;
    }
    return kept;
}
