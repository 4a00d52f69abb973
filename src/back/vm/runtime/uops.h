/* ---- Tier 2: what a trace is made of ---- */

#include <inttypes.h>

/* Micro-ops that the runtime adds to the VM's own. */
enum {
    VM_DO_RECORD = VM_UOP_COUNT, /* append the instruction at `instr` */
    VM_DO_EXIT,                  /* go on at `instr`, in tier 1 */
    VM_DO_REPEAT,                /* go back to the first micro-op */
    VM_DO_CHECK_VALID,           /* exit if the trace has been discarded */
    VM_DO_PUSH,                  /* push `constant` */
    VM_DO_DROP                   /* pop `oparg` values */
};

enum { VM_MAX_TRACE = 400 };

typedef struct VmUop {
    uint16_t opcode;
    uint8_t prefixes; /* of the instruction that it came from */
    uint8_t size;     /* likewise */
    uint32_t oparg;
    VmUnit *instr;
    VmUnit *next; /* after a jump, call or return: where the trace goes on */
    VmCode *code;
    union {
        VmUnit caches[VM_MAX_UOP_CACHE];
        VmValue constant;
    };
} VmUop;

static int
vm_uop_flags(const VmUop *uop)
{
    return uop->opcode < VM_UOP_COUNT ? vm_uops[uop->opcode].flags : 0;
}

static void
vm_print_uops(const char *title, const VmUop *uops, uint32_t length)
{
    static const char *const added[] = {"record", "exit", "repeat", "check valid", "push constant", "drop"};
    fprintf(stderr, "  %s:\n", title);
    for (const VmUop *uop = uops; uop < uops + length; uop++) {
        bool own = uop->opcode < VM_UOP_COUNT;
        fprintf(stderr, "    %s", own ? vm_uops[uop->opcode].name : added[uop->opcode - VM_UOP_COUNT]);
        if ((vm_uop_flags(uop) & VM_HAS_OPERAND) || uop->opcode == VM_DO_DROP) {
            fprintf(stderr, " %" PRIu32, uop->oparg);
        }
        fputc('\n', stderr);
    }
}
