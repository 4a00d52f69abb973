// A decoded module. It points into the bytes that it came from.
#pragma once

#include "support.h"

// Limits of this implementation.
enum {
    MAX_ARITY = 1000,      // the parameters of a function or block, and its results
    MAX_REGISTERS = 65535, // a function's locals and its deepest operand stack together
};

enum { MAX_PAGES = 65536 };

// The numbers are those of the binary format.
enum { ANY = 0, EXTERNREF = 0x6F, FUNCREF, F64 = 0x7C, F32, I64, I32 };
typedef uint8_t Type;

static inline bool is_reference(Type type) { return type == FUNCREF || type == EXTERNREF; }

static inline const char *type_name(Type type) {
    static const char *const names[] = {
        [ANY] = "a value", [I32] = "i32",         [I64] = "i64",            [F32] = "f32",
        [F64] = "f64",     [FUNCREF] = "funcref", [EXTERNREF] = "externref",
    };
    return names[type];
}

typedef struct {
    const Type *types;
    uint32_t count;
} Types;

typedef struct {
    Types params, results;
} FunctionType;

typedef struct {
    uint32_t min, max;
    bool has_max;
} Limits;

typedef enum { FUNCTION, TABLE, MEMORY, GLOBAL, KIND_COUNT } Kind;

// A constant expression. A valid one is a single instruction.
typedef struct {
    uint16_t opcode;   // of its last instruction, or of the first that is not constant
    Type type;         // of a null reference
    uint32_t length;   // in instructions
    uint64_t operand;  // a number's bits, or an index
    const uint8_t *at;
} Constant;

typedef struct {
    Bytes locals; // still encoded
    Bytes code;
    uint32_t local_count; // without the parameters
    uint32_t max_nesting; // of blocks, with the function's own
    uint32_t max_height;  // of the operand stack, which validation finds
} Body;

// A function, table, memory or global, imported or defined.
typedef struct {
    const uint8_t *at;
    uint32_t type_index; // of a function
    Type type;           // of a global, or of a table's elements
    bool is_mutable;     // of a global
    Limits limits;       // of a table or memory
    Constant initial;    // of a defined global
    Body body;           // of a defined function
} Entity;

// The entities of one kind. Imports come first.
typedef struct {
    Entity *items;
    uint32_t count, imported;
} IndexSpace;

typedef struct {
    Bytes module, name;
    Kind kind;
    Entity entity;
} Import;

typedef struct {
    Bytes name;
    Kind kind;
    uint32_t index;
} Export;

typedef enum { ACTIVE, PASSIVE, DECLARATIVE } SegmentMode;

// A segment of elements or of data.
typedef struct {
    const uint8_t *at;
    SegmentMode mode;
    uint32_t target; // the table or memory of an active segment
    Constant offset;
    Type type;
    Constant *elements;
    uint32_t element_count;
    Bytes data;
} Segment;

typedef struct {
    Bytes bytes;
    FunctionType *types;
    Import *imports;
    IndexSpace spaces[KIND_COUNT];
    Export *exports;
    Segment *elements, *data;
    uint32_t type_count, import_count, export_count, element_count, data_count;
    const uint8_t *start_at; // NULL if there is no start function
    uint32_t start;
} Module;

static inline const FunctionType *type_of_function(const Module *module, uint32_t index) {
    return &module->types[module->spaces[FUNCTION].items[index].type_index];
}

static inline Bytes bytes_of_types(Types types) { return (Bytes){types.types, types.count}; }

static inline bool same_types(Types a, Types b) {
    return bytes_compare(bytes_of_types(a), bytes_of_types(b)) == 0;
}
