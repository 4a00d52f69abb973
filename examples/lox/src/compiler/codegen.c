// Walks the tree and calls the generated assembler, which widens operands, relaxes jumps, finds
// the stack depth and applies superinstructions.
//
// The code is a plain rendering of the source: nothing is folded or dropped.
#include <stdlib.h>

#include "compiler/compiler.h"
#include "compiler/parser.h"

typedef struct {
    LoxAssembler code;
    const FunctionNode *function;
} Emitter;

#define EMIT(opcode) lox_emit_##opcode(&e->code)
#define EMIT_WITH(opcode, ...) lox_emit_##opcode(&e->code, __VA_ARGS__)

static void expression(Emitter *e, const Expr *expr);
static void statement(Emitter *e, const Stmt *stmt);
static uint32_t compile_function(const FunctionNode *node);

// Variables.

// Pushes what the variable's slot holds, which may be a cell.
static void load_slot(Emitter *e, const Variable *variable) {
    if (variable->owner == e->function) EMIT_WITH(LOAD_LOCAL, variable->slot);
    else EMIT_WITH(LOAD_CAPTURE, capture_index(e->function, variable));
}

static uint32_t checked_global(Emitter *e, Name *name) {
    if (!name->is_defined_global) EMIT_WITH(CHECK_GLOBAL, global_slot(name));
    return global_slot(name);
}

static void load(Emitter *e, Reference variable) {
    if (!variable.local) {
        EMIT_WITH(LOAD_GLOBAL, checked_global(e, variable.name));
        return;
    }
    load_slot(e, variable.local);
    if (needs_cell(variable.local)) EMIT(LOAD_CELL);
}

static void store(Emitter *e, Reference variable) {
    if (!variable.local) {
        variable.name->stores++;
        EMIT_WITH(STORE_GLOBAL, checked_global(e, variable.name));
    } else if (needs_cell(variable.local)) {
        load_slot(e, variable.local);
        EMIT(STORE_CELL);
    } else {
        EMIT_WITH(STORE_LOCAL, variable.local->slot);
    }
}

// Makes a new variable of the value on top of the stack.
static void define(Emitter *e, Reference variable) {
    if (!variable.local) {
        variable.name->is_defined_global = true;
        store(e, variable);
    } else if (needs_cell(variable.local)) {
        EMIT(MAKE_CELL);
    }
}

// Expressions.

static void literal(Emitter *e, Value value) {
    if (is_number(value)) EMIT_WITH(NUMBER, constant_index(value));
    else if (is_object(value)) EMIT_WITH(STRING, constant_index(value));
    else if (value == TRUE_VALUE) EMIT(TRUE);
    else if (value == FALSE_VALUE) EMIT(FALSE);
    else EMIT(NIL);
}

static void binary(Emitter *e, TokenKind op) {
    static const uint8_t opcodes[] = {
        [T_PLUS] = LOX_OP_ADD,        [T_MINUS] = LOX_OP_SUBTRACT,
        [T_STAR] = LOX_OP_MULTIPLY,   [T_SLASH] = LOX_OP_DIVIDE,
        [T_EQUAL] = LOX_OP_EQUAL,     [T_NOT_EQUAL] = LOX_OP_NOT_EQUAL,
        [T_LESS] = LOX_OP_LESS,       [T_LESS_EQUAL] = LOX_OP_LESS_EQUAL,
        [T_GREATER] = LOX_OP_GREATER, [T_GREATER_EQUAL] = LOX_OP_GREATER_EQUAL,
    };
    lox_emit(&e->code, opcodes[op], 0);
}

static void jump_if(Emitter *e, bool truth, LoxLabel target) {
    if (truth) EMIT_WITH(JUMP_IF_TRUE, target);
    else EMIT_WITH(JUMP_IF_FALSE, target);
}

// Leaves the first operand that decides the result.
static void logical(Emitter *e, const Expr *expr) {
    LoxLabel done = lox_new_label(&e->code);
    for (const Expr *operand = expr->operands; operand; operand = operand->next) {
        expression(e, operand);
        if (!operand->next) break;
        EMIT(DUP);
        jump_if(e, expr->op == T_OR, done);
        EMIT(POP);
    }
    lox_bind(&e->code, done);
}

// Jumps if the condition's truth is `truth`. Here `and`, `or` and `!` need make no value.
static void branch(Emitter *e, const Expr *condition, bool truth, LoxLabel target) {
    bool alone = !condition->then;
    if (alone && condition->kind == EXPR_GROUP) {
        branch(e, condition->operands, truth, target);
    } else if (alone && condition->kind == EXPR_UNARY && condition->op == T_NOT) {
        branch(e, condition->operands, !truth, target);
    } else if (alone && condition->kind == EXPR_LOGICAL) {
        bool decisive = condition->op == T_OR;
        LoxLabel decided = decisive == truth ? target : lox_new_label(&e->code);
        const Expr *operand = condition->operands;
        for (; operand->next; operand = operand->next) branch(e, operand, decisive, decided);
        branch(e, operand, truth, target);
        if (decisive != truth) lox_bind(&e->code, decided);
    } else {
        expression(e, condition);
        jump_if(e, truth, target);
    }
}

// One link of a chain. An assignment leaves its value only if that is `wanted`.
static void chain_link(Emitter *e, const Expr *expr, bool wanted) {
    if (expr->kind == EXPR_LOGICAL) {
        logical(e, expr);
        return;
    }
    bool is_super = expr->kind == EXPR_SUPER_GET || expr->kind == EXPR_SUPER_INVOKE;
    if (is_super) load(e, expr->this_value);
    for (const Expr *operand = expr->operands; operand; operand = operand->next)
        expression(e, operand);
    if (is_super) load(e, expr->variable);

    e->code.line = expr->line;
    switch (expr->kind) {
    case EXPR_LITERAL: literal(e, expr->value); break;
    case EXPR_VARIABLE: load(e, expr->variable); break;
    case EXPR_UNARY: lox_emit(&e->code, expr->op == T_NOT ? LOX_OP_NOT : LOX_OP_NEGATE, 0); break;
    case EXPR_BINARY: binary(e, expr->op); break;
    case EXPR_CALL: EMIT_WITH(CALL, expr->operand_count); break;
    case EXPR_GET: EMIT_WITH(GET_PROPERTY, expr->name->id); break;
    case EXPR_INVOKE: EMIT_WITH(INVOKE, expr->operand_count, expr->name->id); break;
    case EXPR_SUPER_GET: EMIT_WITH(GET_SUPER, expr->name->id); break;
    case EXPR_SUPER_INVOKE: EMIT_WITH(INVOKE_SUPER, expr->operand_count, expr->name->id); break;
    case EXPR_ASSIGN:
        if (wanted) EMIT(DUP);
        store(e, expr->variable);
        break;
    case EXPR_SET:
        if (wanted) EMIT(TUCK);
        EMIT_WITH(SET_PROPERTY, expr->name->id);
        break;
    case EXPR_GROUP:
    case EXPR_LOGICAL: break;
    }
}

static void expression(Emitter *e, const Expr *expr) {
    for (; expr; expr = expr->then) chain_link(e, expr, true);
}

static void expression_for_effect(Emitter *e, const Expr *expr) {
    for (; expr->then; expr = expr->then) chain_link(e, expr, true);
    chain_link(e, expr, false);
    if (expr->kind != EXPR_ASSIGN && expr->kind != EXPR_SET) EMIT(POP);
}

// Declarations.

static void closure(Emitter *e, const FunctionNode *function) {
    e->code.line = function->first_line;
    for (const Capture *c = function->captures; c; c = c->next) load_slot(e, c->variable);
    EMIT_WITH(CLOSURE, function->capture_count, compile_function(function));
}

// Gives a function or class its variable before its body, which may refer to it, is compiled.
static void predefine(Emitter *e, Reference variable) {
    if (variable.local) {
        EMIT(NIL);
        define(e, variable);
    } else {
        variable.name->is_defined_global = true; // the body cannot run any sooner
    }
}

static void class_declaration(Emitter *e, const Stmt *class) {
    if (class->variable.local) predefine(e, class->variable);
    if (class->value) {
        expression(e, class->value); // becomes the variable `super`
        load(e, class->superclass);
        EMIT(CHECK_SUPERCLASS);
    } else {
        EMIT(NIL);
    }
    if (!class->variable.local) predefine(e, class->variable);

    uint32_t method_count = 0;
    for (const FunctionNode *m = class->function; m; m = m->next, method_count++) closure(e, m);
    e->code.line = class->line;
    EMIT_WITH(CLASS, method_count, class->variable.name->id, class->field_count);
    store(e, class->variable);
    if (class->value) EMIT_WITH(DROP_LOCALS, 1);
}

// Statements.

static bool always_returns(const Stmt *stmt) {
    if (!stmt) return false;
    if (stmt->kind == STMT_IF) return always_returns(stmt->body) && always_returns(stmt->otherwise);
    if (stmt->kind != STMT_BLOCK) return stmt->kind == STMT_RETURN;
    for (stmt = stmt->body; stmt && stmt->next;) stmt = stmt->next;
    return always_returns(stmt);
}

static void return_statement(Emitter *e, const Expr *value) {
    if (value) expression(e, value);
    else if (e->function->kind == IS_INITIALIZER) EMIT_WITH(LOAD_LOCAL, 0);
    else EMIT(NIL);
    EMIT(RETURN);
}

static void block(Emitter *e, const Stmt *block) {
    uint32_t count = 0;
    for (const Stmt *stmt = block->body; stmt; stmt = stmt->next) {
        statement(e, stmt);
        if (stmt->variable.local) count++;
    }
    if (count > 0 && !always_returns(block)) EMIT_WITH(DROP_LOCALS, count);
}

static void if_statement(Emitter *e, const Stmt *stmt) {
    LoxLabel otherwise = lox_new_label(&e->code), done = lox_new_label(&e->code);
    branch(e, stmt->value, false, otherwise);
    statement(e, stmt->body);
    if (stmt->otherwise && !always_returns(stmt->body)) EMIT_WITH(JUMP, done);
    lox_bind(&e->code, otherwise);
    if (stmt->otherwise) statement(e, stmt->otherwise);
    lox_bind(&e->code, done);
}

static void loop(Emitter *e, const Stmt *stmt) {
    LoxLabel again = lox_new_label(&e->code), done = lox_new_label(&e->code);
    lox_bind(&e->code, again);
    if (stmt->value) branch(e, stmt->value, false, done);
    statement(e, stmt->body);
    if (stmt->step) expression_for_effect(e, stmt->step);
    EMIT_WITH(LOOP, again);
    lox_bind(&e->code, done);
}

static void statement(Emitter *e, const Stmt *stmt) {
    e->code.line = stmt->line;
    switch (stmt->kind) {
    case STMT_EXPRESSION: expression_for_effect(e, stmt->value); break;
    case STMT_RETURN: return_statement(e, stmt->value); break;
    case STMT_BLOCK: block(e, stmt); break;
    case STMT_IF: if_statement(e, stmt); break;
    case STMT_LOOP: loop(e, stmt); break;
    case STMT_CLASS: class_declaration(e, stmt); break;
    case STMT_PRINT:
        expression(e, stmt->value);
        EMIT(PRINT);
        break;
    case STMT_VAR:
        if (stmt->value) expression(e, stmt->value);
        else EMIT(NIL);
        define(e, stmt->variable);
        break;
    case STMT_FUNCTION:
        predefine(e, stmt->variable);
        closure(e, stmt->function);
        store(e, stmt->variable);
        break;
    }
}

// Functions.

// Assembles the code and adds the function to the program.
static Function *finish(Emitter *e, Function model) {
    Function *function = must(malloc(sizeof *function));
    *function = model;
    function->tag = fresh_tag();
    LoxError error;
    if (!lox_assemble(&e->code, 1 + function->arity, &function->code, &error)) {
        fprintf(stderr, "Could not assemble %s: %s.\n", name_text(function->name), error.message);
        exit(EXIT_RUNTIME_ERROR);
    }
    lox_assembler_free(&e->code);
    PUSH(program.functions, function);
    return function;
}

// Returns the function's place in the program.
static uint32_t compile_function(const FunctionNode *node) {
    Emitter emitter = {.function = node}, *e = &emitter;
    lox_assembler_init(&e->code);
    e->code.line = node->first_line;
    for (const Variable *v = node->last_parameter; v->slot > 0; v = v->previous) {
        if (!needs_cell(v)) continue;
        EMIT_WITH(LOAD_LOCAL, v->slot);
        EMIT(MAKE_CELL);
        EMIT_WITH(STORE_LOCAL, v->slot);
    }
    for (const Stmt *stmt = node->body; stmt; stmt = stmt->next) statement(e, stmt);

    e->code.line = node->last_line;
    if (node->kind == IS_SCRIPT) EMIT(HALT);
    else if (!always_returns(&(Stmt){.kind = STMT_BLOCK, .body = node->body}))
        return_statement(e, NULL);
    finish(e, (Function){.name = node->name->id,
                         .arity = node->arity,
                         .capture_count = node->capture_count});
    return (uint32_t)program.functions.count - 1;
}

// Built-in functions are bytecode too, so every call enters a frame in the same way.
static Function *built_in(const char *name, uint8_t result_opcode) {
    Emitter emitter = {0}, *e = &emitter;
    lox_assembler_init(&e->code);
    lox_emit(&e->code, result_opcode, 0);
    EMIT(RETURN);
    return finish(e, (Function){.name = name_of(name)->id, .is_built_in = true});
}

bool compile(const char *source, size_t length) {
    program.init_name = name_of("init")->id;
    program.default_initializer = built_in("init", LOX_OP_LOAD_LOCAL);
    program.clock = built_in("clock", LOX_OP_CLOCK);
    global_slot(name_of("clock"));
    name_of("clock")->stores = 1;

    Arena tree = {0};
    FunctionNode *script = parse_script(&tree, source, length);
    if (script) {
        uint32_t index = compile_function(script);
        program.script = program.functions.items[index];
    }
    arena_free(&tree);
    return script != NULL;
}
