#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Only the generated C touches the atomic fields, so C++ needs no more than their layout. */
#if VM_THREADS && defined(__cplusplus)
#  define VM_ATOMIC_FIELD(type) type
#elif VM_THREADS
#  include <stdatomic.h>
#  define VM_ATOMIC_FIELD(type) _Atomic(type)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Code ---- */

#if VM_OPCODE_BITS == 8
typedef uint8_t VmOpcodeNumber;
#else
typedef uint16_t VmOpcodeNumber;
#endif

#if VM_HAS_PREFIXES
typedef union {
    struct {
        uint8_t code;
        uint8_t arg;
    } op;
    uint16_t cache;
} VmUnit;
#else
typedef union {
    struct {
        VmOpcodeNumber code;
    } op;
    uint8_t bytes[VM_UNIT_BITS / 8];
} VmUnit;
#endif

typedef struct {
    uint32_t offset;
    uint32_t line;
} VmLine;

/* A row of the exception table. The first three are offsets in units, and `end` is outside the range. */
typedef struct {
    uint32_t start;
    uint32_t end;
    uint32_t handler;
    uint32_t pushed; /* how many values the handler is given */
    uint32_t depth;  /* how many stay below those. The verifier sets it to the depth at `start`. */
} VmProtectedRange;

typedef struct VmCode {
    VmUnit *units;
    uint32_t length;      /* in units */
    uint32_t entry_depth; /* how many values are on the stack at entry */
    uint32_t max_depth;   /* the most there ever are, including those */
    void *owner;          /* free for you to use */
    uint32_t register_count;
    uint32_t constant_count;
    VmProtectedRange *ranges;
    uint32_t range_count;

    /* The rest is private. */
    uint8_t *marks; /* VM_MARK_ bits, for each unit */
    VmLine *lines;  /* where the line changes, in order */
    uint32_t line_count;
#if VM_TIER2
    struct VmLoop *loops;    /* one for each unit, allocated at the first backward jump */
    struct VmTrace **traces; /* the traces that pass through this code */
    uint32_t trace_count;
#endif
#if VM_JIT
    struct VmJitCode *jit;
#endif
#if VM_THREADS
    VM_ATOMIC_FIELD(const void *) thread;
    VM_ATOMIC_FIELD(struct VmCode *) next_copy;
    struct VmCode *original; /* set in a copy, which shares the marks, lines and ranges of the original */
#endif
} VmCode;

typedef struct {
    const char *message;
    uint32_t offset; /* the faulty unit; or the faulty item, if the assembler could not lay the code out */
} VmError;

/* Checks opcodes, prefixes, jump targets and the depth of the stack on every path. */
bool vm_verify(const VmUnit *units, uint32_t length, uint32_t entry_depth, uint32_t *max_depth, VmError *error);

/* Verifies stored units and copies them, with their caches reset. */
bool vm_code_load(VmCode *code, const VmUnit *units, uint32_t length, uint32_t entry_depth, VmError *error);

/* The same for code that has registers, constants or an exception table. It reads the public fields of `stored`. */
bool vm_code_load_from(VmCode *code, const VmCode *stored, VmError *error);

/* The handler of the shortest protected range that holds the unit `instr`, or NULL. It also sets *depth to that
   range's, unless `depth` is NULL. */
VmUnit *vm_handler_at(const VmCode *code, const VmUnit *instr, uint32_t *depth);

/* Makes every instruction generic and clears its caches. */
void vm_code_reset(VmCode *code);

/* Frees the code, its traces and its copies. */
void vm_code_free(VmCode *code);

/* The line of the instruction that holds the unit `instr`, or 0. */
uint32_t vm_line_at(const VmCode *code, const VmUnit *instr);

/* The code that `thread` may run and specialize: `code` itself for the first
   thread to ask, and a copy for each other one. NULL if memory runs out. */
VmCode *vm_code_for_thread(VmCode *code, const void *thread);

/* ---- Metadata ---- */

enum {
    VM_HAS_OPERAND = 1 << 0,
    VM_JUMPS_FORWARD = 1 << 1,
    VM_JUMPS_BACKWARD = 1 << 2,
    VM_CALLS = 1 << 3,
    VM_RETURNS = 1 << 4,
    VM_NO_FALL_THROUGH = 1 << 5,
    VM_ESCAPES = 1 << 6,
    VM_DEOPTS = 1 << 7,
    VM_FAILS = 1 << 8,
    VM_IS_PURE = 1 << 9,
    VM_IS_SPECIALIZED = 1 << 10,
    VM_IS_SUPER = 1 << 11,
    VM_IS_SPECIALIZING = 1 << 12,
    VM_TIER1_ONLY = 1 << 13,
    VM_WRITES_STACK = 1 << 14, /* through one of the stack's aliases */
    VM_HAS_LABEL = 1 << 15,    /* a named operand is a label or a jump table */
    VM_CLOBBERS = 1 << 16,     /* after it, no accumulator is known to hold a register */
    VM_IS_COMMUTATIVE = 1 << 17,

    VM_JUMPS = VM_JUMPS_FORWARD | VM_JUMPS_BACKWARD,
    VM_TRANSFERS = VM_JUMPS | VM_CALLS | VM_RETURNS | VM_NO_FALL_THROUGH
};

typedef struct {
    const char *name;
    uint8_t offset; /* in cache entries of 16 bits, of which the first is at 1 */
    uint8_t size;
} VmImmediate;

/* A superinstruction replaces only the opcode of its first part. So it has the
   description of that part, apart from its `name` and the flag VM_IS_SUPER. */
typedef struct {
    const char *name;
    uint32_t flags;
    uint8_t size;           /* in units, with the caches and the named operands, but not a jump table's distances */
    VmOpcodeNumber generic; /* the head of its family, or itself. The members have the next opcodes. */
    VmOpcodeNumber first;   /* the first part of a superinstruction; or itself */
    uint8_t counter;        /* the offset of its family's warm-up counter, or 0 */
    uint8_t immediate_count;
    uint8_t step_count;
    uint8_t operand_count;
    uint16_t cache_size; /* in entries of 16 bits */
    uint16_t table;      /* the offset in bytes of its jump table's count, or 0 */
    uint32_t immediates; /* where its immediates start in vm_immediates */
    uint32_t steps;      /* where its micro-ops start in vm_steps */
    uint32_t operands;   /* where its named operands start in vm_operands */
} VmOpcodeInfo;

typedef struct {
    const char *name;
    uint32_t flags;
    uint16_t kept; /* how many inputs, from the deepest, are scalars that stay where they are */
} VmUopInfo;

/* One micro-op of an instruction, and where its caches are in the instruction. */
typedef struct {
    uint16_t uop;
    uint8_t cache_offset;
    uint8_t cache_size;
} VmStep;

extern const VmOpcodeInfo vm_opcodes[VM_OPCODE_COUNT];
extern const VmImmediate vm_immediates[];
extern const VmUopInfo vm_uops[];
extern const VmStep vm_steps[];

/* How many values an instruction takes from the stack, and how many it leaves in their
   place. Both are -1 if there is no such opcode, or it cannot have that operand. */
int64_t vm_popped(int opcode, uint32_t oparg);
int64_t vm_pushed(int opcode, uint32_t oparg);

typedef uint32_t VmLabel;

/* casegen: operands */
/* ---- Assembler ---- */

/* The opcode of an item that binds the label in its `oparg`. */
#define VM_LABEL (-1)

typedef struct {
    int opcode;
    uint32_t oparg; /* for a jump, this is its label */
    uint32_t line;
    uint64_t immediates[VM_MAX_IMMEDIATES];
#if VM_MAX_OPERANDS
    VmOperand operands[VM_MAX_OPERANDS];
#endif
} VmInstr;

typedef struct {
    VmInstr *items;
    size_t count;
    uint32_t line; /* given to the instructions that follow */
    uint32_t register_count;
    uint32_t constant_count;

    /* The rest is private. */
    size_t capacity;
    uint32_t label_count;
    bool out_of_memory;
    VmLabel *tables; /* the labels of all the jump tables */
    size_t table_length, table_capacity;
    VmProtectedRange *ranges; /* with labels in the place of offsets */
    size_t range_count, range_capacity;
} VmAssembler;

void vm_assembler_init(VmAssembler *a);
void vm_assembler_free(VmAssembler *a);
VmLabel vm_new_label(VmAssembler *a);
void vm_bind(VmAssembler *a, VmLabel label);
void vm_emit(VmAssembler *a, int opcode, uint32_t oparg);
void vm_emit_jump(VmAssembler *a, int opcode, VmLabel label);
void vm_insert(VmAssembler *a, size_t index, VmInstr item);
void vm_remove(VmAssembler *a, size_t index);

/* Adds a row to the exception table. The handler starts with the stack as it is at `start`, and `pushed` more values. */
void vm_protect(VmAssembler *a, VmLabel start, VmLabel end, VmLabel handler, uint32_t pushed);

#if VM_MAX_OPERANDS
/* Emits an instruction that is chosen at run time. Its named operands are in the order of its definition. */
void vm_emit_operands(VmAssembler *a, int opcode, const VmOperand *operands, size_t count);

/* An operand for a `label[]`. The labels are copied. */
VmOperand vm_targets(VmAssembler *a, const VmLabel *labels, uint32_t count);

/* The opcode of an instruction or of a pseudo-instruction, or -1. */
int vm_opcode_named(const char *name);
#endif

/* Lays the items out, then verifies and fuses the code. The assembler is left as it was. */
bool vm_assemble(const VmAssembler *a, uint32_t entry_depth, VmCode *code, VmError *error);

/* The source line of the instruction that vm_assemble refuses, or 0. It assembles the items again. */
uint32_t vm_faulty_line(const VmAssembler *a, uint32_t entry_depth);

/* Appends the generic form of the code to an assembler. */
bool vm_decode(const VmCode *code, VmAssembler *a, VmError *error);

/* ---- Tools ---- */

/* A callback that adds text to an instruction's line. It gets the generic form of the instruction. */
typedef void VmDescribe(FILE *out, const VmCode *code, const VmInstr *instr);

void vm_disassemble(FILE *out, const VmCode *code, VmDescribe *describe);

/* Prints the instruction that starts at `start`, prefixes included, with no newline. */
void vm_print_instr(FILE *out, const VmCode *code, const VmUnit *start, VmDescribe *describe);

/* Writes what this thread has run so far. Returns false if the profile is incomplete or VM_PROFILE is off. */
bool vm_profile_write(FILE *out);

/* ---- Tier 2 ---- */

typedef struct {
    uint64_t traces;
    uint64_t recorded; /* micro-ops */
    uint64_t removed;
} VmTier2Stats;

/* This thread's counts. */
VmTier2Stats vm_tier2_stats(void);

/* Discards every trace that passes through the code, and all machine code that was made from it, even if it is running. */
void vm_invalidate(VmCode *code);

/* ---- The JIT ---- */

typedef struct {
    uint64_t compilations;
    uint64_t instructions; /* that those have compiled */
    uint64_t bytes;        /* of machine code that is in memory now */
    uint64_t failed_guards;
} VmJitStats;

VmJitStats vm_jit_stats(void);

/* ---- Private: only the generated interpreter uses these ---- */

enum { VM_MARK_START = 1, VM_MARK_TARGET = 2, VM_MARK_LOOP = 4 };

/* An instruction as read from code, with its prefixes folded into `oparg`. */
typedef struct {
    int opcode; /* never a superinstruction */
    uint32_t oparg;
    const VmUnit *instr;
    const VmUnit *next;
} VmFetched;

/* One place that an instruction may jump to. Start with zeros, and call vm_next_edge for each. */
typedef struct {
    int64_t target; /* in units from the start of the code; or -1, if it is not a whole number of them */
    int depth;      /* how much deeper the stack is there than at the next instruction */
    bool has_started;
    int operand;
    uint32_t index;
} VmEdge;

bool vm_next_edge(const VmUnit *units, VmFetched in, VmEdge *edge);
VmInstr vm_new_item(const VmAssembler *a, int opcode, uint32_t oparg);
VmFetched vm_fetch(const VmUnit *start);
/* Returns NULL, or a message that says why the micro-op cannot have this operand. */
const char *vm_uop_effect(int uop, int64_t oparg, int64_t *popped, int64_t *pushed);
void vm_rewrite(VmCode *code, VmUnit *instr, int opcode);
#if VM_HANDLER_BITS
/* Gives an instruction the address of its opcode's handler. The interpreter defines it, as only that has the addresses. */
void vm_link_handler(VmUnit *instr);
#endif
void vm_profile_step(const VmCode *code, const VmUnit *start);

/* The low four bits of a warm-up counter are its back-off. The rest count the executions to wait. */
enum { VM_COUNTER_TICK = 16, VM_MAX_BACKOFF = 12 };

#if VM_JIT
void vm_jit_note_form(VmCode *code, const VmUnit *instr, int opcode);
int32_t *vm_jit_depths(const VmCode *code);
void vm_jit_invalidate(VmCode *code);
void vm_jit_free(VmCode *code);
#endif

#if VM_TIER2
enum { VM_MAX_TRACE_CODES = 16, VM_MAX_TRACE_MISSES = 256 };

typedef struct VmLoop {
    struct VmTrace *trace;
    uint32_t jumps;
    uint32_t backoff;
} VmLoop;

typedef struct VmTrace {
    struct VmUop *uops;
    uint32_t length;
    uint32_t running; /* how many executors are in it. It is not freed until they leave. */
    uint32_t misses;  /* how often a guard has failed */
    bool valid;
    bool recording;
    VmUnit *head;
    VmLoop *loop;
    uint32_t code_count;
    VmCode *codes[VM_MAX_TRACE_CODES];
} VmTrace;

VmTrace *vm_trace_start(VmCode *code, VmUnit *head);
bool vm_trace_depend(VmTrace *trace, VmCode *code);
void vm_trace_count(uint32_t recorded, uint32_t kept);
void vm_trace_miss(VmTrace *trace);
void vm_trace_leave(VmTrace *trace);
#endif

#ifdef __cplusplus
}
#endif
