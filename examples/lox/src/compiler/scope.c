#include "compiler/scope.h"

static Variable *new_local(Scopes *scopes, Name *name) {
    FunctionNode *function = scopes->function;
    Variable *previous = scopes->newest, *variable = NEW(scopes->arena, Variable);
    *variable = (Variable){
        .name = name,
        .owner = function,
        .slot = previous && previous->owner == function ? previous->slot + 1 : 0,
        .block_depth = scopes->block_depth,
        .previous = previous,
        .shadowed = name->local,
        .state = DEFINED,
    };
    return scopes->newest = name->local = variable;
}

void enter_block(Scopes *scopes) { scopes->block_depth++; }

void leave_block(Scopes *scopes) {
    scopes->block_depth--;
    while (scopes->newest->block_depth > scopes->block_depth) {
        scopes->newest->name->local = scopes->newest->shadowed;
        scopes->newest = scopes->newest->previous;
    }
}

void enter_function(Scopes *scopes, FunctionNode *function) {
    function->enclosing = scopes->function;
    scopes->function = function;
    if (function->kind != IS_SCRIPT) enter_block(scopes);
    bool has_this = function->kind == IS_METHOD || function->kind == IS_INITIALIZER;
    function->last_parameter = new_local(scopes, name_of(has_this ? "this" : ""));
}

void leave_function(Scopes *scopes) {
    leave_block(scopes);
    scopes->function = scopes->function->enclosing;
}

bool is_declared_in_block(const Scopes *scopes, const Name *name) {
    return name->local && name->local->block_depth == scopes->block_depth;
}

Reference declare(Scopes *scopes, Name *name) {
    return (Reference){name, scopes->block_depth > 0 ? new_local(scopes, name) : NULL};
}

uint32_t capture_index(const FunctionNode *function, const Variable *variable) {
    uint32_t index = 0;
    for (Capture *c = function->captures; c && c->variable != variable; c = c->next) index++;
    return index;
}

Reference resolve(Scopes *scopes, Name *name) {
    Variable *variable = name->local;
    // Every function between the use and the declaration passes the variable inward.
    for (FunctionNode *f = scopes->function; variable && f != variable->owner; f = f->enclosing) {
        variable->is_captured = true;
        // A function or class that names itself is captured before it has its value.
        if (variable->state == BEING_DEFINED) variable->changes = true;
        if (capture_index(f, variable) < f->capture_count) break;
        Capture *capture = NEW(scopes->arena, Capture);
        *capture = (Capture){variable, f->captures};
        f->captures = capture;
        f->capture_count++;
    }
    return (Reference){name, variable};
}
