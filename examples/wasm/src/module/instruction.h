// One instruction of a function body or constant expression.
#pragma once

#include "module/opcodes.h"
#include "module/reader.h"

typedef struct {
    Opcode opcode;
    const uint8_t *at;
    uint32_t index;  // the first index; or an alignment; or the number of a br_table's targets
    uint32_t second; // the second index; or an offset
    uint64_t bits;   // of a constant
    bool is_indexed; // a block's type is the function type `index`
    Types types;     // otherwise its results; or the types of a select or a ref.null
    Reader targets;  // of a br_table, with the default last
} Instruction;

void read_instruction(Reader *reader, Instruction *instruction);

static inline bool opens_block(Opcode opcode) { return opcode >= BLOCK && opcode <= IF; }
static inline bool is_load(Opcode opcode) { return opcode >= I32_LOAD && opcode <= I64_LOAD32_U; }
static inline bool is_store(Opcode opcode) { return opcode >= I32_STORE && opcode <= I64_STORE32; }

static inline FunctionType type_of_block(const Module *module, const Instruction *block) {
    return block->is_indexed ? module->types[block->index] : (FunctionType){.results = block->types};
}

// The type of a constant, numeric instruction, load or store. ANY stands for no value.
typedef struct {
    Type first, second, result;
    uint8_t width; // the bytes that it loads or stores
} Signature;

// All ANY for another instruction.
extern const Signature signatures[OPCODE_COUNT];
