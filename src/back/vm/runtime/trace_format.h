/* ---- What a trace is made of ---- */

#include <inttypes.h>

/* Micro-ops that the runtime adds to the VM's own. */
enum {
    VM_DO_RECORD = VM_NUMBER_OF_UOPS, /* append the instruction at `instr` */
    VM_DO_EXIT,                       /* go on at `instr`, in tier 1 */
    VM_DO_REPEAT,                     /* go back to the first micro-op */
    VM_DO_CHECK_VALID,                /* exit if the trace has been discarded */
    VM_DO_PUSH,                       /* push `constant` */
    VM_DO_DROP,                       /* pop `oparg` values */
    VM_FIRST_FUSED_OP
};

/* The JIT has no traces. It follows values for at most this many micro-ops. */
enum { VM_MAX_TRACE = VM_JIT ? 2000 : 400, VM_MAX_OPTIMIZED = 2 * VM_MAX_TRACE };

typedef struct VmUop {
    uint16_t opcode;
    uint8_t prefixes; /* how many EXTENDED_ARGs its instruction has */
    uint8_t size;     /* the size of its instruction */
    uint32_t oparg;
    bool redundant;       /* it is a guard that is sure to pass */
    bool pushes_constant; /* it pushes a constant, and does nothing else */
    VmUnit *instr;
    VmUnit *next; /* after a jump, call or return: where the trace goes on */
    VmCode *code;
    union {
        uint16_t caches[VM_MAX_UOP_CACHE];
        VmValue constant;
    };
} VmUop;

static int
vm_uop_flags(const VmUop *uop)
{
    return uop->opcode < VM_NUMBER_OF_UOPS ? vm_uops[uop->opcode].flags : 0;
}
