// Splits source text into tokens, one at a time.
#ifndef LOX_SCANNER_H
#define LOX_SCANNER_H

#include "support.h"

// clang-format off
typedef enum {
    // Tokens with one spelling. An operator comes before any that is a prefix of it.
    T_NOT_EQUAL, T_EQUAL, T_LESS_EQUAL, T_GREATER_EQUAL,
    T_NOT, T_ASSIGN, T_LESS, T_GREATER, T_PLUS, T_MINUS, T_STAR, T_SLASH,
    T_OPEN_PAREN, T_CLOSE_PAREN, T_OPEN_BRACE, T_CLOSE_BRACE, T_COMMA, T_DOT, T_SEMICOLON,
    T_AND, T_ELSE, T_FALSE, T_NIL, T_OR, T_SUPER, T_THIS, T_TRUE,
    T_CLASS, T_FOR, T_FUN, T_IF, T_PRINT, T_RETURN, T_VAR, T_WHILE,

    T_NAME, T_NUMBER, T_STRING, T_STRAY_CHARACTER, T_OPEN_STRING, T_END,
} TokenKind;
// clang-format on

typedef struct {
    TokenKind kind;
    uint32_t line; // where the token ends
    const char *text;
    size_t length;
} Token;

typedef struct {
    const char *next, *end; // *end is a NUL
    uint32_t line;
} Scanner;

Token scan(Scanner *scanner);

static inline bool starts_statement(TokenKind kind) { return kind >= T_CLASS && kind <= T_WHILE; }

#endif
