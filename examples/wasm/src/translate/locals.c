// One pass is enough, as going round a loop can only assign more.
#include "translate/locals.h"

#include <string.h>

#include "module/instruction.h"

// Locals beyond these count as never assigned.
enum { WORDS = 8, TRACKED = 64 * WORDS };

// The locals that every path to some point has assigned. With no such path, that is all of them.
typedef struct {
    uint64_t words[WORDS];
} Assigned;

typedef struct {
    Opcode opcode;
    Assigned at_start, at_end;
} Scope;

static Assigned everything(void) {
    Assigned all;
    memset(&all, 0xFF, sizeof all);
    return all;
}

static void join(Assigned *into, const Assigned *path) {
    for (int i = 0; i < WORDS; i++) into->words[i] &= path->words[i];
}

bool *find_read_before_set(Arena *arena, const Body *body, uint32_t param_count) {
    bool *found = NEW(arena, bool, body->local_count);
    Scope *scopes = NEW(arena, Scope, body->max_nesting), *scope = scopes;
    Assigned now = {{0}};
    for (Reader reader = reader_of(body->code, NULL); body->local_count > 0;) {
        Instruction in;
        read_instruction(&reader, &in);
        switch (in.opcode) {
        case LOCAL_GET ... LOCAL_TEE: {
            if (in.index < param_count) break;
            uint32_t i = in.index - param_count;
            uint64_t bit = UINT64_C(1) << i % 64;
            if (in.opcode == LOCAL_GET) found[i] |= i >= TRACKED || !(now.words[i / 64] & bit);
            else if (i < TRACKED) now.words[i / 64] |= bit;
            break;
        }
        case BLOCK ... IF: *++scope = (Scope){in.opcode, now, everything()}; break;
        case ELSE:
            join(&scope->at_end, &now);
            now = scope->at_start;
            scope->opcode = ELSE;
            break;
        case END:
            if (scope == scopes) return found;
            if (scope->opcode != LOOP) join(&now, &scope->at_end);
            if (scope->opcode == IF) join(&now, &scope->at_start);
            scope--;
            break;
        case BR ... BR_IF: join(&(scope - in.index)->at_end, &now); break;
        case BR_TABLE:
            for (uint32_t i = 0; i < in.index; i++) join(&(scope - read_u32(&in.targets))->at_end, &now);
            break;
        default: break;
        }
        if (in.opcode == BR || in.opcode == BR_TABLE || in.opcode == RETURN || in.opcode == UNREACHABLE) {
            now = everything();
        }
    }
    return found;
}
