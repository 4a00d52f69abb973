// The syntax tree, with its names already resolved.
#ifndef LOX_AST_H
#define LOX_AST_H

#include "compiler/scanner.h"
#include "program.h"

typedef struct Variable Variable;
typedef struct FunctionNode FunctionNode;
typedef struct Expr Expr;
typedef struct Stmt Stmt;

typedef enum { IN_INITIALIZER, BEING_DEFINED, DEFINED } VariableState;

// A local variable. Globals have only a name.
struct Variable {
    Name *name;
    FunctionNode *owner;
    uint32_t slot, block_depth;
    Variable *previous; // declared before it, and still in scope
    Variable *shadowed; // what the name meant before
    VariableState state;
    bool is_captured;
    bool changes; // after a closure may have captured it
};

// A closure copies what it captures. Only a variable that can change later is shared, in a cell.
static inline bool needs_cell(const Variable *variable) {
    return variable->is_captured && variable->changes;
}

// A use or declaration of a name: a local variable, or else (NULL) a global.
typedef struct {
    Name *name;
    Variable *local;
} Reference;

typedef struct Capture {
    Variable *variable;
    struct Capture *next;
} Capture;

typedef enum {
    // Operands.
    EXPR_LITERAL,      // value
    EXPR_VARIABLE,     // variable
    EXPR_ASSIGN,       // variable = operands
    EXPR_GROUP,        // (operands)
    EXPR_UNARY,        // op operands
    EXPR_LOGICAL,      // two or more operands, with the operator between them
    EXPR_SUPER_GET,    // super.name
    EXPR_SUPER_INVOKE, // super.name(operands)
    // Steps, which apply to the value so far.
    EXPR_BINARY, // op operands
    EXPR_CALL,   // (operands)
    EXPR_GET,    // .name
    EXPR_SET,    // .name = operands
    EXPR_INVOKE, // .name(operands)
} ExprKind;

// An expression is an operand and a chain of steps: `a.b(1) + c` is `a`, then `.b(1)`, then `+ c`.
// That is the order in which a stack machine runs it, and a long chain needs no recursion.
struct Expr {
    ExprKind kind;
    uint32_t line;
    Expr *then; // the next step
    Expr *next; // the next expression in a list of operands
    Expr *operands;
    uint32_t operand_count;
    TokenKind op;
    Value value;
    Name *name;
    Reference variable;   // for `super`, the superclass
    Reference this_value; // for `super`
};

typedef enum {
    STMT_EXPRESSION, // value;
    STMT_PRINT,      // print value;
    STMT_RETURN,     // return value;
    STMT_BLOCK,      // { body }
    STMT_IF,         // if (value) body else otherwise
    STMT_LOOP,       // for (; value; step) body
    STMT_VAR,        // var variable = value;
    STMT_FUNCTION,   // fun variable function
    STMT_CLASS,      // class variable < value { function... }
} StmtKind;

// Any optional part that the source leaves out is NULL.
struct Stmt {
    StmtKind kind;
    uint32_t line;
    Stmt *next;
    Expr *value, *step;
    Stmt *body, *otherwise;
    Reference variable;
    FunctionNode *function;
    Reference superclass; // what `super` means in the methods
    uint32_t field_count; // how many fields the methods set on `this`
};

typedef enum { IS_SCRIPT, IS_FUNCTION, IS_METHOD, IS_INITIALIZER } FunctionKind;

// A frame's slot 0 is `this` or the function, then come the parameters, then the other variables.
struct FunctionNode {
    FunctionKind kind;
    Name *name;
    uint32_t first_line, last_line;
    uint32_t arity, capture_count;
    Variable *last_parameter; // the others, and slot 0, come before it
    Capture *captures;
    Stmt *body;
    FunctionNode *enclosing;
    FunctionNode *next; // method of the class
};

#endif
