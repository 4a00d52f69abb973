/* ---- The tables that casegen has made ---- */

#include <inttypes.h>
#include <sys/mman.h>
#include <time.h>

/* How a value is written into machine code. */
enum {
    VM_AS_U32,
    VM_AS_I32,
    VM_AS_U64,
    VM_AS_DISTANCE,
    VM_AS_ARM_BITS_0, /* 16 bits of it, in a movz or a movk */
    VM_AS_ARM_BITS_16,
    VM_AS_ARM_BITS_32,
    VM_AS_ARM_BITS_48,
    VM_AS_ARM_JUMP,
    VM_AS_ARM_BRANCH
};

/* Where the value comes from. `index` says which one. */
enum {
    VM_FROM_FIELD, /* of the instruction, at this offset */
    VM_FROM_OPARG,
    VM_FROM_THIS_INSTR,
    VM_FROM_NEXT_INSTR,
    VM_FROM_ARGUMENT,
    VM_FROM_EXIT,
    VM_FROM_STENCIL, /* a place in the same copy of the stencil */
    VM_FROM_SHARED,  /* a place in vm_shared_code */
    VM_FROM_SYMBOL,
    VM_FROM_FUNCTION /* a symbol that is called, through a veneer if it is too far away */
};

typedef struct {
    uint32_t offset;
    uint8_t format;
    uint8_t source;
    uint8_t size;   /* of a field, in bytes */
    bool is_scaled; /* by the size of a value */
    uint32_t index;
    int32_t addend;
} VmPatch;

/* The ways out of a stencil. Its data, such as a jump table, is not one, but has a label as they do. */
enum {
    VM_EXIT_NEXT,
    VM_EXIT_GUARD,
    VM_EXIT_ERROR,
    VM_EXIT_TRANSFER,
    VM_EXIT_DATA,
    VM_EXIT_TAKEN,
    VM_EXIT_LABEL, /* the first of one for each named operand */
    VM_EXIT_COUNT = VM_EXIT_LABEL + VM_MAX_OPERANDS
};

/* Its bytes are the usual path, and then the slow paths. */
typedef struct {
    const char *name;
    uint32_t code;    /* where it starts in vm_stencil_code */
    uint32_t patches; /* where its patches start in vm_patches */
    uint32_t hot_size, cold_size, patch_count;
    int falls_to; /* the exit that the end of the usual path leads to, or -1 */
} VmStencil;

/* Some micro-ops that are compiled as one: a single one, a whole instruction, or a test and the branch after it. */
typedef struct {
    uint32_t flags;
    uint32_t stencils;       /* the first of its variants in vm_stencils; or 0, if it has none */
    uint32_t pairs;          /* the first operation that joins it to a branch; or 0 */
    uint32_t inlined_return; /* the operation for where it returns to a caller that it is inlined into; or 0 */
    uint16_t target;         /* the offset of the field that holds the address which it calls; or 0 */
    uint8_t replicas;        /* how many values of oparg have a variant of their own */
    bool in_registers;       /* its items are. Otherwise the whole stack has to be in memory. */
    bool calls_out;          /* it has an escaping call of any kind, and does not keep the spare registers */
    bool uses_aliases;

    /* The rest is for items in registers. Each mask has a bit for each item, from the deepest. */
    uint8_t inputs, outputs, kept;
    uint8_t needed;        /* the inputs that have to be loaded */
    uint8_t float_inputs;  /* it only unboxes these */
    uint8_t tested_inputs; /* it has variants for these as floats */
    uint8_t float_outputs;
} VmOperation;

typedef struct {
    uint32_t operation; /* the first VM_NUMBER_OF_UOPS operations are the micro-ops */
    uint32_t fields;    /* what to add to the offsets of its fields */
} VmOperationPart;

typedef struct {
    uint32_t parts;
    uint32_t part_count; /* 0 if the interpreter has to run it */
    uint8_t branch;      /* its number among the branches that a test can be joined to, from 1; or 0 */
    uint8_t temporaries; /* a bit for each input, from the top, that cannot be a local variable */
    bool escapes;        /* it may do more than collect garbage */
} VmOpcodeOperations;
