// Resolves names while the parser reads them: gives each local variable a slot, and works out
// what each function captures and which variables need a cell.
#ifndef LOX_SCOPE_H
#define LOX_SCOPE_H

#include "compiler/ast.h"

typedef struct {
    Arena *arena;
    FunctionNode *function;
    Variable *newest;
    uint32_t block_depth; // 0 is the global scope
} Scopes;

void enter_block(Scopes *scopes);
void leave_block(Scopes *scopes);

// A function is also the block of its parameters and its body, unless it is the script.
void enter_function(Scopes *scopes, FunctionNode *function);
void leave_function(Scopes *scopes);

bool is_declared_in_block(const Scopes *scopes, const Name *name);

// The new variable is DEFINED unless the caller says otherwise.
Reference declare(Scopes *scopes, Name *name);
Reference resolve(Scopes *scopes, Name *name);

// The place of a variable among a function's captures, or their count if it is not one.
uint32_t capture_index(const FunctionNode *function, const Variable *variable);

#endif
