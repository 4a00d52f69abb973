// The parser's state, and what its two halves (expression.c, statement.c) share.
//
// An error does not unwind. The parser goes on quietly, building a tree that nobody will use,
// and speaks again from the next statement.
#ifndef LOX_PARSER_H
#define LOX_PARSER_H

#include "compiler/scope.h"

typedef struct {
    Scanner scanner;
    Token last, ahead;
    Scopes scopes;
    Stmt *class; // whose body this is
    uint32_t nesting;
    bool failed, recovering, gave_up;
} Parser;

// Prints any errors, and returns NULL if there were some. `source[length]` is a NUL.
FunctionNode *parse_script(Arena *arena, const char *source, size_t length);

Expr *parse_expression(Parser *p);
Expr *parse_variable(Parser *p); // whose name is the last token

void advance(Parser *p);
bool accept(Parser *p, TokenKind kind);
void expect(Parser *p, TokenKind kind, const char *message);
Name *expect_name(Parser *p, const char *message);

void complain(Parser *p, Token at, const char *message);
void skip_to_next_statement(Parser *p);

// Brackets a recursive rule, so that no input can overflow the C stack.
bool nest(Parser *p);
static inline void unnest(Parser *p) { p->nesting--; }

#endif
