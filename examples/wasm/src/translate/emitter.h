// WebAssembly's operand stack, as the translator sees it, and the instructions that go out.
//
// The registers are the locals, then a *slot* for each height of the stack. Pushing a local or a
// constant emits nothing: the instruction that pops it names it directly. The newest instruction
// with a result is held back as *pending*, so that the next can redirect it or fuse with it.
#pragma once

#include "runtime/store.h"

typedef struct {
    enum { IN_SLOT, IN_LOCAL, CONSTANT } place;
    uint64_t content; // a register's number, or a constant's bits
} Operand;

enum { MAX_INPUTS = 5 };

// An instruction of the VM, without its result or its target.
typedef struct {
    int opcode;
    int input_count;
    Operand inputs[MAX_INPUTS];
} Operation;

#define OPERATION(opcode, ...) \
    ((Operation){opcode, (int)COUNT_OF(((Operand[]){__VA_ARGS__})), {__VA_ARGS__}})

typedef struct {
    VmAssembler assembler;
    uint32_t local_count;
    Operand *stack;
    uint32_t height;
    uint32_t line; // the offset in the module of the instruction that is being translated

    bool has_pending;
    Operation pending;
    uint32_t pending_result, pending_line;
} Emitter;

static inline Operand constant(uint64_t bits) { return (Operand){CONSTANT, bits}; }
static inline Operand pointer(const void *address) { return constant(from_pointer(address)); }
static inline Operand local(uint32_t index) { return (Operand){IN_LOCAL, index}; }
static inline uint32_t slot_at(const Emitter *e, uint32_t height) { return e->local_count + height; }
static inline Operand pop(Emitter *e) { return e->stack[--e->height]; }

void push(Emitter *e, Operand operand);

// Declares that the stack has this height, and that its top `count` values are in their slots.
void reset_stack(Emitter *e, uint32_t height, uint32_t count);

// Pops a value for an operand that cannot be an immediate.
Operand pop_register(Emitter *e);

// Puts the top `count` values in their slots.
void settle(Emitter *e, uint32_t count);

// Does the same for every value that stands for a local, ahead of code that may assign to locals.
void settle_locals(Emitter *e);

// Pops a value into a register: a local, or else one that nothing on the stack refers to.
void pop_into(Emitter *e, uint32_t target);

// Copies the top `count` values to registers from `first` on, and leaves the stack as it is.
void copy_top(Emitter *e, uint32_t count, uint32_t first);
bool is_in_place(const Emitter *e, uint32_t count, uint32_t first);

// The pending instruction, if its result is `operand`; or NULL.
Operation *producer_of(Emitter *e, Operand operand);

// Withdraws the pending instruction, to emit something else in its place.
Operation take_pending(Emitter *e);

void emit(Emitter *e, Operation operation);
void emit_and_push(Emitter *e, Operation operation);
void emit_jump(Emitter *e, Operation operation, VmLabel target);

// Emits what is pending, and returns the assembler for direct use.
VmAssembler *flush(Emitter *e);
VmOperand encode(Operand operand);
