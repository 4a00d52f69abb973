#include "module/instruction.h"

// clang-format off
const Signature signatures[OPCODE_COUNT] = {
    [I32_LOAD] = {I32, ANY, I32, 4},
    [I64_LOAD] = {I32, ANY, I64, 8},
    [F32_LOAD] = {I32, ANY, F32, 4},
    [F64_LOAD] = {I32, ANY, F64, 8},
    [I32_LOAD8_S ... I32_LOAD8_U] = {I32, ANY, I32, 1},
    [I32_LOAD16_S ... I32_LOAD16_U] = {I32, ANY, I32, 2},
    [I64_LOAD8_S ... I64_LOAD8_U] = {I32, ANY, I64, 1},
    [I64_LOAD16_S ... I64_LOAD16_U] = {I32, ANY, I64, 2},
    [I64_LOAD32_S ... I64_LOAD32_U] = {I32, ANY, I64, 4},
    [I32_STORE] = {I32, I32, ANY, 4},
    [I64_STORE] = {I32, I64, ANY, 8},
    [F32_STORE] = {I32, F32, ANY, 4},
    [F64_STORE] = {I32, F64, ANY, 8},
    [I32_STORE8] = {I32, I32, ANY, 1},
    [I32_STORE16] = {I32, I32, ANY, 2},
    [I64_STORE8] = {I32, I64, ANY, 1},
    [I64_STORE16] = {I32, I64, ANY, 2},
    [I64_STORE32] = {I32, I64, ANY, 4},

    [I32_CONST] = {ANY, ANY, I32, 0},
    [I64_CONST] = {ANY, ANY, I64, 0},
    [F32_CONST] = {ANY, ANY, F32, 0},
    [F64_CONST] = {ANY, ANY, F64, 0},
    [I32_EQZ] = {I32, ANY, I32, 0},
    [I32_EQ ... I32_GE_U] = {I32, I32, I32, 0},
    [I64_EQZ] = {I64, ANY, I32, 0},
    [I64_EQ ... I64_GE_U] = {I64, I64, I32, 0},
    [F32_EQ ... F32_GE] = {F32, F32, I32, 0},
    [F64_EQ ... F64_GE] = {F64, F64, I32, 0},
    [I32_CLZ ... I32_POPCNT] = {I32, ANY, I32, 0},
    [I32_ADD ... I32_ROTR] = {I32, I32, I32, 0},
    [I64_CLZ ... I64_POPCNT] = {I64, ANY, I64, 0},
    [I64_ADD ... I64_ROTR] = {I64, I64, I64, 0},
    [F32_ABS ... F32_SQRT] = {F32, ANY, F32, 0},
    [F32_ADD ... F32_COPYSIGN] = {F32, F32, F32, 0},
    [F64_ABS ... F64_SQRT] = {F64, ANY, F64, 0},
    [F64_ADD ... F64_COPYSIGN] = {F64, F64, F64, 0},
    [I32_WRAP_I64] = {I64, ANY, I32, 0},
    [I32_TRUNC_F32_S ... I32_TRUNC_F32_U] = {F32, ANY, I32, 0},
    [I32_TRUNC_F64_S ... I32_TRUNC_F64_U] = {F64, ANY, I32, 0},
    [I64_EXTEND_I32_S ... I64_EXTEND_I32_U] = {I32, ANY, I64, 0},
    [I64_TRUNC_F32_S ... I64_TRUNC_F32_U] = {F32, ANY, I64, 0},
    [I64_TRUNC_F64_S ... I64_TRUNC_F64_U] = {F64, ANY, I64, 0},
    [F32_CONVERT_I32_S ... F32_CONVERT_I32_U] = {I32, ANY, F32, 0},
    [F32_CONVERT_I64_S ... F32_CONVERT_I64_U] = {I64, ANY, F32, 0},
    [F32_DEMOTE_F64] = {F64, ANY, F32, 0},
    [F64_CONVERT_I32_S ... F64_CONVERT_I32_U] = {I32, ANY, F64, 0},
    [F64_CONVERT_I64_S ... F64_CONVERT_I64_U] = {I64, ANY, F64, 0},
    [F64_PROMOTE_F32] = {F32, ANY, F64, 0},
    [I32_REINTERPRET_F32] = {F32, ANY, I32, 0},
    [I64_REINTERPRET_F64] = {F64, ANY, I64, 0},
    [F32_REINTERPRET_I32] = {I32, ANY, F32, 0},
    [F64_REINTERPRET_I64] = {I64, ANY, F64, 0},
    [I32_EXTEND8_S ... I32_EXTEND16_S] = {I32, ANY, I32, 0},
    [I64_EXTEND8_S ... I64_EXTEND32_S] = {I64, ANY, I64, 0},
    [I32_TRUNC_SAT_F32_S ... I32_TRUNC_SAT_F32_U] = {F32, ANY, I32, 0},
    [I32_TRUNC_SAT_F64_S ... I32_TRUNC_SAT_F64_U] = {F64, ANY, I32, 0},
    [I64_TRUNC_SAT_F32_S ... I64_TRUNC_SAT_F32_U] = {F32, ANY, I64, 0},
    [I64_TRUNC_SAT_F64_S ... I64_TRUNC_SAT_F64_U] = {F64, ANY, I64, 0},
};
// clang-format on

static Opcode read_opcode(Reader *reader) {
    enum { MISCELLANEOUS = 0xFC, SIMD };
    uint8_t byte = read_byte(reader);
    if (byte == SIMD) malformed(reader, "SIMD is not supported");
    if (byte != MISCELLANEOUS) return byte;
    uint32_t second = read_u32(reader);
    if (second >= OPCODE_COUNT - PREFIXED) malformed(reader, "illegal opcode");
    return PREFIXED + second;
}

// A byte that is a negative number is a value type, or 0x40 for no results.
static void read_block_type(Reader *reader, Instruction *block) {
    Reader ahead = *reader;
    uint8_t first = read_byte(&ahead);
    block->types = (Types){reader->at, first != 0x40};
    block->is_indexed = (first & 0xC0) != 0x40;
    if (block->is_indexed) {
        int64_t index = read_signed(reader, 33);
        if (index < 0) malformed(reader, "malformed block type");
        block->index = (uint32_t)index;
    } else if (first == 0x40) {
        *reader = ahead;
    } else {
        read_type(reader);
    }
}

static void read_memory_index(Reader *reader) {
    if (read_byte(reader) != 0) malformed(reader, "zero byte expected");
}

void read_instruction(Reader *reader, Instruction *instruction) {
    instruction->at = reader->at;
    Opcode opcode = instruction->opcode = read_opcode(reader);
    switch (opcode) {
    case UNREACHABLE ... NOP:
    case ELSE:
    case END:
    case RETURN:
    case DROP ... SELECT:
    case I32_EQZ ... I64_EXTEND32_S:
    case REF_IS_NULL:
    case I32_TRUNC_SAT_F32_S ... I64_TRUNC_SAT_F64_U: break;

    case BR ... BR_IF:
    case CALL:
    case LOCAL_GET ... TABLE_SET:
    case REF_FUNC:
    case DATA_DROP:
    case ELEM_DROP:
    case TABLE_GROW ... TABLE_FILL: instruction->index = read_u32(reader); break;

    case CALL_INDIRECT:
    case I32_LOAD ... I64_STORE32:
    case TABLE_INIT:
    case TABLE_COPY:
        instruction->index = read_u32(reader);
        instruction->second = read_u32(reader);
        break;

    case BLOCK ... IF: read_block_type(reader, instruction); break;
    case BR_TABLE:
        instruction->index = read_length(reader) + 1;
        instruction->targets = *reader;
        for (uint32_t i = 0; i < instruction->index; i++) read_u32(reader);
        break;
    case SELECT_TYPED: instruction->types = read_types(reader); break;
    case REF_NULL:
        instruction->types = (Types){reader->at, 1};
        read_reference_type(reader);
        break;

    case I32_CONST: instruction->bits = (uint32_t)read_signed(reader, 32); break;
    case I64_CONST: instruction->bits = (uint64_t)read_signed(reader, 64); break;
    case F32_CONST: instruction->bits = read_little_endian(reader, 4); break;
    case F64_CONST: instruction->bits = read_little_endian(reader, 8); break;

    case MEMORY_SIZE ... MEMORY_GROW:
    case MEMORY_FILL: read_memory_index(reader); break;
    case MEMORY_INIT:
        instruction->index = read_u32(reader);
        read_memory_index(reader);
        break;
    case MEMORY_COPY:
        read_memory_index(reader);
        read_memory_index(reader);
        break;

    default: reject(reader->failure, ERROR_MALFORMED, instruction->at, "illegal opcode 0x%02x", opcode);
    }
}
