#include "compiler/scanner.h"

#include <string.h>

static const char spellings[T_NAME][8] = {
    [T_NOT_EQUAL] = "!=",  [T_EQUAL] = "==",      [T_LESS_EQUAL] = "<=", [T_GREATER_EQUAL] = ">=",
    [T_NOT] = "!",         [T_ASSIGN] = "=",      [T_LESS] = "<",        [T_GREATER] = ">",
    [T_PLUS] = "+",        [T_MINUS] = "-",       [T_STAR] = "*",        [T_SLASH] = "/",
    [T_OPEN_PAREN] = "(",  [T_CLOSE_PAREN] = ")", [T_OPEN_BRACE] = "{",  [T_CLOSE_BRACE] = "}",
    [T_COMMA] = ",",       [T_DOT] = ".",         [T_SEMICOLON] = ";",   [T_AND] = "and",
    [T_ELSE] = "else",     [T_FALSE] = "false",   [T_NIL] = "nil",       [T_OR] = "or",
    [T_SUPER] = "super",   [T_THIS] = "this",     [T_TRUE] = "true",     [T_CLASS] = "class",
    [T_FOR] = "for",       [T_FUN] = "fun",       [T_IF] = "if",         [T_PRINT] = "print",
    [T_RETURN] = "return", [T_VAR] = "var",       [T_WHILE] = "while",
};

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static void step(Scanner *s) { s->line += *s->next++ == '\n'; }

static void skip_until(Scanner *s, char stop) {
    while (s->next < s->end && *s->next != stop) step(s);
}

static void skip_blanks(Scanner *s) {
    for (;;) {
        char c = *s->next;
        if (c == ' ' || c == '\t' || c == '\r' || c == '\n') step(s);
        else if (c == '/' && s->next[1] == '/') skip_until(s, '\n');
        else return;
    }
}

static TokenKind word(Scanner *s) {
    const char *start = s->next;
    while (is_letter(*s->next) || is_digit(*s->next)) s->next++;
    size_t length = (size_t)(s->next - start);
    for (TokenKind kind = T_AND; kind <= T_WHILE; kind++) {
        const char *keyword = spellings[kind];
        if (*keyword == *start && strncmp(keyword, start, length) == 0 && !keyword[length])
            return kind;
    }
    return T_NAME;
}

static TokenKind number(Scanner *s) {
    static const char digits[] = "0123456789";
    s->next += strspn(s->next, digits);
    if (s->next[0] == '.' && is_digit(s->next[1])) s->next += 1 + strspn(s->next + 1, digits);
    return T_NUMBER;
}

static TokenKind string(Scanner *s) {
    s->next++;
    skip_until(s, '"');
    if (s->next == s->end) return T_OPEN_STRING;
    s->next++;
    return T_STRING;
}

static TokenKind punctuation(Scanner *s) {
    char first = *s->next++;
    for (TokenKind kind = T_NOT_EQUAL; kind <= T_SEMICOLON; kind++) {
        const char *spelling = spellings[kind];
        if (spelling[0] == first && (!spelling[1] || spelling[1] == *s->next)) {
            s->next += spelling[1] != '\0';
            return kind;
        }
    }
    return T_STRAY_CHARACTER;
}

Token scan(Scanner *s) {
    skip_blanks(s);
    const char *start = s->next;
    TokenKind kind = start == s->end     ? T_END
                     : is_letter(*start) ? word(s)
                     : is_digit(*start)  ? number(s)
                     : *start == '"'     ? string(s)
                                         : punctuation(s);
    return (Token){kind, s->line, start, (size_t)(s->next - start)};
}
