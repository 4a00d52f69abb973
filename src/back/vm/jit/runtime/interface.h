/* ---- What machine code and the interpreter share ---- */

/* How many values of the stack can be in registers, and how far below the stack pointer their slots can be. */
enum { VM_CACHED_SLOTS = 4, VM_STACK_BIAS = 256 };

/* The spare registers are numbered from 1. x86-64 passes twelve words in registers. Whole values get
   those that the other parameters leave, less one, which a stencil needs for its own work. */
#define VM_COUNT_ONE(declaration, name) +1
enum {
    VM_FREE_PARAMETERS = 12 - 2 - VM_CACHED_SLOTS - (0 VM_STATE(VM_COUNT_ONE) VM_ACCUMULATOR_LIST(VM_COUNT_ONE)),
    VM_SPARE_VALUES = sizeof(VmValue) > 8 || VM_FREE_PARAMETERS < 1 ? 0 : VM_FREE_PARAMETERS > 4 ? 4 : VM_FREE_PARAMETERS - 1,
    VM_SPARE_FLOATS = 4,
    VM_FIRST_SPARE = 1,
    VM_FIRST_SPARE_FLOAT = VM_FIRST_SPARE + 4,
    VM_END_OF_SPARES = VM_FIRST_SPARE_FLOAT + VM_SPARE_FLOATS
};

/* Why machine code has stopped. */
#define VM_LABEL_REASON(name) VM_STOP_AT_##name,
enum {
    VM_STOP_RETURNED, /* a body has returned from vm_run */
    VM_STOP_RESUME,   /* the interpreter has to run the next instruction */
    VM_STOP_MISSING,  /* there is no valid machine code for the next instruction yet */
    VM_STOP_GUARD,    /* no form of the instruction that was compiled fits its inputs */
    VM_LABELS(VM_LABEL_REASON)
};

/* The interpreter's variables, on their way into machine code or out of it. */
#define VM_SAVED_FIELD(declaration, name) declaration;
typedef struct {
    VM_STATE(VM_SAVED_FIELD)
    VM_ACCUMULATOR_LIST(VM_SAVED_FIELD)
    VmUnit *this_instr;
    VmValue *stack_pointer;
} VmSavedVariables;

typedef struct {
    VmSavedVariables saved;
    uint32_t reason;
    int32_t pushed;                  /* what a stencil that failed has left above the saved stack pointer */
    uint32_t form_count;             /* for VM_STOP_GUARD: how many forms the instruction had been seen in */
    struct VmCompilation *failed_in; /* for VM_STOP_GUARD */
} VmHandover;

extern VmHandover vm_handover;

/* A hash table from the address of an instruction. It is never more than half full, and a
   search never wraps around, so that machine code can search it in a few instructions. */
enum { VM_TABLE_BUCKETS = 1 << 18, VM_TABLE_LIMIT = VM_TABLE_BUCKETS / 2 };

typedef struct {
    const VmUnit *key;
    void *value;
} VmTableRow;

typedef struct {
    VmTableRow rows[VM_TABLE_BUCKETS + VM_TABLE_LIMIT + 1];
    uint32_t count;
} VmAddressTable;

static inline VmTableRow *
vm_first_row(VmAddressTable *table, const VmUnit *key)
{
    return &table->rows[(uintptr_t)key / 2 % VM_TABLE_BUCKETS];
}

/* The machine code for each instruction at which it can be entered. */
extern VmAddressTable vm_entry_points;
