// Parses expressions, by precedence climbing.
#include <stdlib.h>

#include "compiler/parser.h"
#include "runtime/strings.h"

typedef enum {
    NO_OPERATOR,
    ASSIGNMENT,
    OR,
    AND,
    EQUALITY,
    COMPARISON,
    SUM,
    PRODUCT,
    PREFIX,
    POSTFIX
} Level;

static const uint8_t levels[T_END + 1] = {
    [T_OR] = OR,
    [T_AND] = AND,
    [T_EQUAL] = EQUALITY,
    [T_NOT_EQUAL] = EQUALITY,
    [T_LESS] = COMPARISON,
    [T_LESS_EQUAL] = COMPARISON,
    [T_GREATER] = COMPARISON,
    [T_GREATER_EQUAL] = COMPARISON,
    [T_PLUS] = SUM,
    [T_MINUS] = SUM,
    [T_STAR] = PRODUCT,
    [T_SLASH] = PRODUCT,
    [T_OPEN_PAREN] = POSTFIX,
    [T_DOT] = POSTFIX,
};

static Expr *parse_level(Parser *p, Level lowest);

// A node has the line on which it ends, so it is made after its operands are parsed.
static Expr *node(Parser *p, Expr model) {
    Expr *expr = NEW(p->scopes.arena, Expr);
    *expr = model;
    expr->line = p->last.line;
    return expr;
}

static Expr *literal(Parser *p, Value value) {
    return node(p, (Expr){.kind = EXPR_LITERAL, .value = value});
}

static Expr *number(Parser *p) {
    // Copied, because strtod would read on into what follows `1` in `1e5`.
    char *digits = arena_allocate(p->scopes.arena, p->last.length + 1);
    memcpy(digits, p->last.text, p->last.length);
    return literal(p, from_number(strtod(digits, NULL)));
}

static Expr *with_arguments(Parser *p, Expr call) {
    if (p->ahead.kind != T_CLOSE_PAREN) {
        Expr **link = &call.operands;
        do {
            *link = parse_expression(p);
            link = &(*link)->next;
            call.operand_count++;
        } while (accept(p, T_COMMA));
    }
    expect(p, T_CLOSE_PAREN, "Expect ')' after arguments.");
    return node(p, call);
}

Expr *parse_variable(Parser *p) {
    Reference variable = resolve(&p->scopes, intern_name(p->last.text, p->last.length));
    if (variable.local && variable.local->state == IN_INITIALIZER) {
        complain(p, p->last, "Can't read local variable in its own initializer.");
    }
    return node(p, (Expr){.kind = EXPR_VARIABLE, .variable = variable});
}

static Expr *super(Parser *p) {
    if (!p->class) complain(p, p->last, "Can't use 'super' outside of a class.");
    else if (!p->class->value)
        complain(p, p->last, "Can't use 'super' in a class with no superclass.");
    expect(p, T_DOT, "Expect '.' after 'super'.");
    Expr access = {.kind = EXPR_SUPER_GET,
                   .name = expect_name(p, "Expect superclass method name.")};
    access.this_value = resolve(&p->scopes, name_of("this"));
    access.variable = resolve(&p->scopes, name_of("super"));
    if (!accept(p, T_OPEN_PAREN)) return node(p, access);
    access.kind = EXPR_SUPER_INVOKE;
    return with_arguments(p, access);
}

static Expr *operand(Parser *p) {
    advance(p);
    TokenKind first = p->last.kind;
    switch (first) {
    case T_NIL: return literal(p, NIL_VALUE);
    case T_TRUE: return literal(p, TRUE_VALUE);
    case T_FALSE: return literal(p, FALSE_VALUE);
    case T_NUMBER: return number(p);
    case T_STRING: return literal(p, from_object(intern(p->last.text + 1, p->last.length - 2)));
    case T_NAME: return parse_variable(p);
    case T_SUPER: return super(p);
    case T_THIS:
        if (!p->class) complain(p, p->last, "Can't use 'this' outside of a class.");
        return parse_variable(p);
    case T_NOT:
    case T_MINUS:
        return node(p, (Expr){.kind = EXPR_UNARY, .op = first, .operands = parse_level(p, PREFIX)});
    case T_OPEN_PAREN: {
        Expr *inner = parse_expression(p);
        expect(p, T_CLOSE_PAREN, "Expect ')' after expression.");
        return node(p, (Expr){.kind = EXPR_GROUP, .operands = inner});
    }
    default: complain(p, p->last, "Expect expression."); return NULL;
    }
}

static Expr *step(Parser *p, TokenKind op) {
    if (op == T_OPEN_PAREN) return with_arguments(p, (Expr){.kind = EXPR_CALL});
    if (op == T_DOT) {
        Name *name = expect_name(p, "Expect property name after '.'.");
        if (accept(p, T_OPEN_PAREN))
            return with_arguments(p, (Expr){.kind = EXPR_INVOKE, .name = name});
        return node(p, (Expr){.kind = EXPR_GET, .name = name});
    }
    Expr *right = parse_level(p, levels[op] + 1);
    return node(p, (Expr){.kind = EXPR_BINARY, .op = op, .operands = right});
}

static Expr *logical(Parser *p, Expr *first, TokenKind op) {
    Expr *last = first;
    do {
        last = last->next = parse_level(p, levels[op] + 1);
    } while (accept(p, op));
    return node(p, (Expr){.kind = EXPR_LOGICAL, .op = op, .operands = first});
}

// Counts the fields that a class sets on `this`, so that its instances start with room for them.
static void note_field(Parser *p, const Expr *owner, const Expr *set) {
    bool on_this = owner->then == set && owner->variable.name == name_of("this");
    if (!on_this || !p->class || set->name->last_field_of == p->class) return;
    set->name->last_field_of = p->class;
    p->class->field_count++;
}

// Turns the read that ends a chain into a write. The last token is the `=`.
static void assignment(Parser *p, Expr *first, Expr *last) {
    if (last->kind == EXPR_GET) {
        last->kind = EXPR_SET;
        note_field(p, first, last);
    } else if (last->kind == EXPR_VARIABLE && last->variable.name != name_of("this")) {
        last->kind = EXPR_ASSIGN;
        if (last->variable.local) last->variable.local->changes = true;
    } else {
        complain(p, p->last, "Invalid assignment target.");
        return;
    }
    last->operands = parse_expression(p);
    last->line = p->last.line;
}

static Expr *chain(Parser *p, Expr *first, Level lowest) {
    Expr *last = first;
    while (levels[p->ahead.kind] >= lowest) {
        advance(p);
        TokenKind op = p->last.kind;
        if (levels[op] <= AND) first = last = logical(p, first, op);
        else last = last->then = step(p, op);
    }
    if (lowest == ASSIGNMENT && accept(p, T_ASSIGN)) assignment(p, first, last);
    return first;
}

// Parses an expression whose operators all bind at least as tightly as `lowest`.
static Expr *parse_level(Parser *p, Level lowest) {
    if (!nest(p)) return literal(p, NIL_VALUE);
    Expr *first = operand(p);
    Expr *expr = first ? chain(p, first, lowest) : literal(p, NIL_VALUE);
    unnest(p);
    return expr;
}

Expr *parse_expression(Parser *p) { return parse_level(p, ASSIGNMENT); }
