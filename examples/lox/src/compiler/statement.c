// Parses statements and declarations.
#include "compiler/parser.h"

static Stmt *statement(Parser *p);
static Stmt *declaration(Parser *p);

static Stmt *node(Parser *p, StmtKind kind) {
    Stmt *stmt = NEW(p->scopes.arena, Stmt);
    stmt->kind = kind;
    stmt->line = p->last.line;
    return stmt;
}

static Stmt *declarations_until(Parser *p, TokenKind closer) {
    Stmt *first = NULL;
    for (Stmt **link = &first; p->ahead.kind != closer && p->ahead.kind != T_END;
         link = &(*link)->next) {
        *link = declaration(p);
    }
    return first;
}

static Stmt *rest_of_block(Parser *p) {
    Stmt *body = declarations_until(p, T_CLOSE_BRACE);
    expect(p, T_CLOSE_BRACE, "Expect '}' after block.");
    return body;
}

static Reference declare_name(Parser *p, const char *if_missing) {
    Name *name = expect_name(p, if_missing);
    if (is_declared_in_block(&p->scopes, name)) {
        complain(p, p->last, "Already a variable with this name in this scope.");
    }
    return declare(&p->scopes, name);
}

static void set_state(Reference variable, VariableState state) {
    if (variable.local) variable.local->state = state;
}

static FunctionNode *begin_function(Parser *p, FunctionKind kind, Name *name) {
    FunctionNode *function = NEW(p->scopes.arena, FunctionNode);
    *function = (FunctionNode){.kind = kind, .name = name, .first_line = p->ahead.line};
    enter_function(&p->scopes, function);
    return function;
}

static FunctionNode *rest_of_function(Parser *p, FunctionKind kind, Name *name) {
    FunctionNode *function = begin_function(p, kind, name);
    expect(p, T_OPEN_PAREN, "Expect '(' after function name.");
    if (p->ahead.kind != T_CLOSE_PAREN) {
        do {
            function->last_parameter = declare_name(p, "Expect parameter name.").local;
            function->arity++;
        } while (accept(p, T_COMMA));
    }
    expect(p, T_CLOSE_PAREN, "Expect ')' after parameters.");
    expect(p, T_OPEN_BRACE, "Expect '{' before function body.");
    function->body = rest_of_block(p);
    function->last_line = p->last.line;
    leave_function(&p->scopes);
    return function;
}

static Stmt *function_declaration(Parser *p) {
    Stmt *stmt = node(p, STMT_FUNCTION);
    stmt->variable = declare_name(p, "Expect function name.");
    set_state(stmt->variable, BEING_DEFINED);
    stmt->function = rest_of_function(p, IS_FUNCTION, stmt->variable.name);
    set_state(stmt->variable, DEFINED);
    return stmt;
}

static void class_body(Parser *p, Stmt *class) {
    Stmt *outer = p->class;
    p->class = class;
    expect(p, T_OPEN_BRACE, "Expect '{' before class body.");
    FunctionNode **link = &class->function;
    for (; p->ahead.kind != T_CLOSE_BRACE && p->ahead.kind != T_END; link = &(*link)->next) {
        Name *name = expect_name(p, "Expect method name.");
        *link =
            rest_of_function(p, name->id == program.init_name ? IS_INITIALIZER : IS_METHOD, name);
    }
    expect(p, T_CLOSE_BRACE, "Expect '}' after class body.");
    p->class = outer;
}

static Stmt *class_declaration(Parser *p) {
    Stmt *class = node(p, STMT_CLASS);
    class->variable = declare_name(p, "Expect class name.");
    set_state(class->variable, BEING_DEFINED);
    enter_block(&p->scopes);
    if (accept(p, T_LESS)) {
        if (expect_name(p, "Expect superclass name.") == class->variable.name) {
            complain(p, p->last, "A class can't inherit from itself.");
        }
        class->value = parse_variable(p);
        class->superclass = declare(&p->scopes, name_of("super"));
    }
    class_body(p, class);
    leave_block(&p->scopes);
    set_state(class->variable, DEFINED);
    return class;
}

static Stmt *var_declaration(Parser *p) {
    Stmt *stmt = node(p, STMT_VAR);
    stmt->variable = declare_name(p, "Expect variable name.");
    set_state(stmt->variable, IN_INITIALIZER);
    if (accept(p, T_ASSIGN)) stmt->value = parse_expression(p);
    expect(p, T_SEMICOLON, "Expect ';' after variable declaration.");
    set_state(stmt->variable, DEFINED);
    return stmt;
}

static Stmt *with_value(Parser *p, StmtKind kind, TokenKind closer, const char *if_missing) {
    Expr *value = parse_expression(p);
    expect(p, closer, if_missing);
    Stmt *stmt = node(p, kind);
    stmt->value = value;
    return stmt;
}

static Stmt *expression_statement(Parser *p) {
    return with_value(p, STMT_EXPRESSION, T_SEMICOLON, "Expect ';' after expression.");
}

static Stmt *return_statement(Parser *p) {
    FunctionKind within = p->scopes.function->kind;
    Token keyword = p->last;
    if (within == IS_SCRIPT) complain(p, keyword, "Can't return from top-level code.");
    if (accept(p, T_SEMICOLON)) return node(p, STMT_RETURN);
    if (within == IS_INITIALIZER) complain(p, keyword, "Can't return a value from an initializer.");
    return with_value(p, STMT_RETURN, T_SEMICOLON, "Expect ';' after return value.");
}

static Stmt *if_statement(Parser *p) {
    expect(p, T_OPEN_PAREN, "Expect '(' after 'if'.");
    Stmt *stmt = with_value(p, STMT_IF, T_CLOSE_PAREN, "Expect ')' after condition.");
    stmt->body = statement(p);
    if (accept(p, T_ELSE)) stmt->otherwise = statement(p);
    return stmt;
}

static Stmt *while_statement(Parser *p) {
    expect(p, T_OPEN_PAREN, "Expect '(' after 'while'.");
    Stmt *loop = with_value(p, STMT_LOOP, T_CLOSE_PAREN, "Expect ')' after condition.");
    loop->body = statement(p);
    return loop;
}

// Becomes a block that holds the initializer and then the loop.
static Stmt *for_statement(Parser *p) {
    Stmt *block = node(p, STMT_BLOCK);
    enter_block(&p->scopes);
    expect(p, T_OPEN_PAREN, "Expect '(' after 'for'.");
    if (accept(p, T_VAR)) block->body = var_declaration(p);
    else if (accept(p, T_SEMICOLON)) block->body = node(p, STMT_BLOCK);
    else block->body = expression_statement(p);

    Stmt *loop = accept(p, T_SEMICOLON)
                     ? node(p, STMT_LOOP)
                     : with_value(p, STMT_LOOP, T_SEMICOLON, "Expect ';' after loop condition.");
    if (p->ahead.kind != T_CLOSE_PAREN) loop->step = parse_expression(p);
    expect(p, T_CLOSE_PAREN, "Expect ')' after for clauses.");
    loop->body = statement(p);
    block->body->next = loop;
    leave_block(&p->scopes);
    return block;
}

static Stmt *block_statement(Parser *p) {
    Stmt *block = node(p, STMT_BLOCK);
    enter_block(&p->scopes);
    block->body = rest_of_block(p);
    leave_block(&p->scopes);
    return block;
}

static Stmt *statement(Parser *p) {
    if (!nest(p)) return node(p, STMT_BLOCK);
    Stmt *stmt = accept(p, T_PRINT)
                     ? with_value(p, STMT_PRINT, T_SEMICOLON, "Expect ';' after value.")
                 : accept(p, T_RETURN)     ? return_statement(p)
                 : accept(p, T_IF)         ? if_statement(p)
                 : accept(p, T_WHILE)      ? while_statement(p)
                 : accept(p, T_FOR)        ? for_statement(p)
                 : accept(p, T_OPEN_BRACE) ? block_statement(p)
                                           : expression_statement(p);
    unnest(p);
    return stmt;
}

static Stmt *declaration(Parser *p) {
    if (!nest(p)) return node(p, STMT_BLOCK);
    Stmt *stmt = accept(p, T_CLASS) ? class_declaration(p)
                 : accept(p, T_FUN) ? function_declaration(p)
                 : accept(p, T_VAR) ? var_declaration(p)
                                    : statement(p);
    if (p->recovering) skip_to_next_statement(p);
    unnest(p);
    return stmt;
}

FunctionNode *parse_script(Arena *arena, const char *source, size_t length) {
    Parser parser = {.scanner = {source, source + length, 1}, .scopes.arena = arena}, *p = &parser;
    advance(p);
    FunctionNode *script = begin_function(p, IS_SCRIPT, name_of("script"));
    script->body = declarations_until(p, T_END);
    script->last_line = p->ahead.line;
    return p->failed ? NULL : script;
}
