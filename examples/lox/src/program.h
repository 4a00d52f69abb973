// The compiled program: its functions, and the tables that their operands index.
#ifndef LOX_PROGRAM_H
#define LOX_PROGRAM_H

#include "lox_code.h"
#include "runtime/object.h"

// An identifier. Each spelling has one.
typedef struct {
    uint32_t id;
    String *text;
    uint32_t global; // its slot, plus one; or 0 if no code uses it as a global
    uint32_t stores; // how many places define or assign that global

    // For the compiler.
    struct Variable *local;    // what it means at this point
    const void *last_field_of; // the class that last counted it as a field
    bool is_defined_global;    // by the time any code compiled from now on can run
} Name;

typedef struct Function {
    LoxCode code;
    Tag tag; // of its closures
    uint32_t name, arity, capture_count;
    bool is_built_in;
} Function;

typedef struct {
    VECTOR(Function *) functions; // inner ones first, so the script is last
    VECTOR(Value) constants;
    VECTOR(Name *) names;
    VECTOR(uint32_t) globals; // the name of each slot
    Function *clock, *default_initializer, *script;
    uint32_t init_name;
} Program;

extern Program program;

Name *intern_name(const char *text, size_t length);
static inline Name *name_of(const char *text) { return intern_name(text, strlen(text)); }
static inline const char *name_text(uint32_t id) { return program.names.items[id]->text->text; }

// Each gives a place in its table, adding one the first time.
uint32_t constant_index(Value value);
uint32_t global_slot(Name *name);

// Prints the code of every function in the source.
void disassemble_program(FILE *out);

#endif
