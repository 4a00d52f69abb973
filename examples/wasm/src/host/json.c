#include "host/json.h"

#include <ctype.h>
#include <string.h>

enum { MAX_DEPTH = 64 };

typedef struct {
    Arena *arena;
    const uint8_t *at, *end;
    uint8_t *text; // where the next string is decoded to
} Parser;

static int peek(const Parser *p) { return p->at < p->end ? *p->at : 0; }

static void skip_space(Parser *p) {
    while (isspace(peek(p))) p->at++;
}

static bool accept(Parser *p, char expected) {
    skip_space(p);
    if (peek(p) != expected) return false;
    p->at++;
    return true;
}

static Bytes end_text(Parser *p, const uint8_t *start) {
    *p->text++ = 0;
    return (Bytes){start, (size_t)(p->text - 1 - start)};
}

// wast2json writes \u only for ASCII, and other characters as they are.
static bool parse_escape(Parser *p) {
    static const char written[] = "\"\\/bfnrt", meant[] = "\"\\/\b\f\n\r\t";
    const char *simple = peek(p) == 0 ? NULL : strchr(written, peek(p));
    if (simple == NULL && peek(p) != 'u') return false;
    p->at++;
    int character = simple == NULL ? 0 : meant[simple - written];
    for (int i = 0; simple == NULL && i < 4; i++, p->at++) {
        if (!isxdigit(peek(p))) return false;
        character = 16 * character + (isdigit(peek(p)) ? peek(p) - '0' : tolower(peek(p)) - 'a' + 10);
    }
    *p->text++ = (uint8_t)character;
    return character < 0x80;
}

static bool parse_string(Parser *p, Bytes *string) {
    const uint8_t *start = p->text;
    while (p->at < p->end) {
        uint8_t byte = *p->at++;
        if (byte == '"') {
            *string = end_text(p, start);
            return true;
        }
        if (byte != '\\') *p->text++ = byte;
        else if (!parse_escape(p)) return false;
    }
    return false;
}

static bool parse_value(Parser *p, Json *value, int depth);

static bool parse_children(Parser *p, Json *parent, char closer, int depth) {
    if (accept(p, closer)) return true;
    Json **link = &parent->first;
    do {
        Json *child = *link = NEW(p->arena, Json, 1);
        link = &child->next;
        if (closer == '}' && !(accept(p, '"') && parse_string(p, &child->key) && accept(p, ':'))) return false;
        if (!parse_value(p, child, depth + 1)) return false;
    } while (accept(p, ','));
    return accept(p, closer);
}

static bool parse_value(Parser *p, Json *value, int depth) {
    value->text = bytes_of("");
    if (depth > MAX_DEPTH) return false;
    if (accept(p, '{')) return parse_children(p, value, '}', depth);
    if (accept(p, '[')) return parse_children(p, value, ']', depth);
    if (accept(p, '"')) return parse_string(p, &value->text);
    const uint8_t *start = p->text;
    while (isalnum(peek(p)) || peek(p) == '+' || peek(p) == '-' || peek(p) == '.') *p->text++ = *p->at++;
    value->text = end_text(p, start);
    return value->text.size > 0;
}

const Json *json_parse(Arena *arena, Bytes source, Error *error) {
    // Something separates each text from the next, which leaves room for its zero byte.
    Parser p = {arena, source.start, source.start + source.size, NEW(arena, uint8_t, source.size + 1)};
    Json *root = NEW(arena, Json, 1);
    if (parse_value(&p, root, 0)) {
        skip_space(&p);
        if (p.at == p.end) return root;
    }
    fail(error, ERROR_INPUT, "bad JSON at offset %zu", (size_t)(p.at - source.start));
    return NULL;
}

const Json *json_member(const Json *object, const char *key) {
    static const Json missing = {.text = {(const uint8_t *)"", 0}};
    for (const Json *member = object->first; member != NULL; member = member->next) {
        if (bytes_are(member->key, key)) return member;
    }
    return &missing;
}
