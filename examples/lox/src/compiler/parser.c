// Reading tokens, reporting errors and recovering from them.
#include "compiler/parser.h"

enum { MAX_NESTING = 4000 };

void complain(Parser *p, Token at, const char *message) {
    if (p->recovering || p->gave_up) return;
    p->failed = p->recovering = true;
    fprintf(stderr, "[line %u] Error", at.line);
    if (at.kind == T_END) fputs(" at end", stderr);
    else if (at.kind <= T_STRING) fprintf(stderr, " at '%.*s'", (int)at.length, at.text);
    fprintf(stderr, ": %s\n", message);
}

void advance(Parser *p) {
    p->last = p->ahead;
    for (;;) {
        p->ahead = scan(&p->scanner);
        if (p->ahead.kind == T_STRAY_CHARACTER) complain(p, p->ahead, "Unexpected character.");
        else if (p->ahead.kind == T_OPEN_STRING) complain(p, p->ahead, "Unterminated string.");
        else return;
    }
}

bool accept(Parser *p, TokenKind kind) {
    bool found = p->ahead.kind == kind;
    if (found) advance(p);
    return found;
}

void expect(Parser *p, TokenKind kind, const char *message) {
    if (!accept(p, kind)) complain(p, p->ahead, message);
}

Name *expect_name(Parser *p, const char *message) {
    expect(p, T_NAME, message);
    return intern_name(p->last.text, p->last.length);
}

void skip_to_next_statement(Parser *p) {
    p->recovering = false;
    while (p->last.kind != T_SEMICOLON && p->ahead.kind != T_END &&
           !starts_statement(p->ahead.kind)) {
        advance(p);
    }
}

bool nest(Parser *p) {
    if (p->nesting < MAX_NESTING) {
        p->nesting++;
        return true;
    }
    complain(p, p->ahead, "Too deeply nested.");
    p->gave_up = true;
    while (p->ahead.kind != T_END) advance(p);
    return false;
}
