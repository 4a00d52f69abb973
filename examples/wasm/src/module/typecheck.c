// Validates function bodies, by running them on a stack of types.
#include "module/typecheck.h"

#include <string.h>

#include "module/instruction.h"

typedef struct {
    Opcode opcode;
    FunctionType type;
    uint32_t height; // of the stack below its parameters
    bool is_dead;    // the rest cannot be reached, so its empty stack yields values of ANY type
} Block;

typedef struct {
    Context *c;
    Body *body;
    Type *locals, *stack;
    Block *blocks;
    uint32_t local_count, height, depth;
} Checker;

static Block *innermost(Checker *k) { return &k->blocks[k->depth - 1]; }

static _Noreturn void too_many_values(Context *c) {
    reject(&c->failure, ERROR_LIMIT, c->at, "a function has more than %d locals and operands",
           MAX_REGISTERS);
}

static void push(Checker *k, Type type) {
    if (k->local_count + k->height == MAX_REGISTERS) too_many_values(k->c);
    k->stack[k->height++] = type;
    if (k->height > k->body->max_height) k->body->max_height = k->height;
}

static Type pop(Checker *k, Type expected) {
    if (k->height == innermost(k)->height) {
        if (innermost(k)->is_dead) return ANY;
        INVALID(k->c, "type mismatch: expected %s, found nothing", type_name(expected));
    }
    check_type(k->c, expected, k->stack[--k->height]);
    return k->stack[k->height];
}

static void push_all(Checker *k, Types types) {
    for (uint32_t i = 0; i < types.count; i++) push(k, types.types[i]);
}

static void pop_all(Checker *k, Types types) {
    for (uint32_t i = types.count; i > 0; i--) pop(k, types.types[i - 1]);
}

static void pop_three(Checker *k, Type first, Type second, Type third) {
    pop_all(k, (Types){(Type[]){first, second, third}, 3});
}

static void open_block(Checker *k, Opcode opcode, FunctionType type) {
    k->blocks[k->depth++] = (Block){opcode, type, k->height, false};
    push_all(k, type.params);
}

static Block close_block(Checker *k) {
    pop_all(k, innermost(k)->type.results);
    if (k->height > innermost(k)->height) INVALID(k->c, "type mismatch: a block leaves too many values");
    return k->blocks[--k->depth];
}

static void mark_dead(Checker *k) {
    k->height = innermost(k)->height;
    innermost(k)->is_dead = true;
}

static Types label_types(Checker *k, uint32_t label) {
    check_index(k->c, "label", label, k->depth);
    const Block *block = innermost(k) - label;
    return block->opcode == LOOP ? block->type.params : block->type.results;
}

static FunctionType find_type(Context *c, uint32_t index) {
    check_index(c, "type", index, c->module->type_count);
    return c->module->types[index];
}

static void check_br_table(Checker *k, Instruction *in) {
    pop(k, I32);
    uint32_t height = k->height, arity = 0;
    for (uint32_t i = 0; i < in->index; i++) {
        Types types = label_types(k, read_u32(&in->targets));
        if (i > 0 && types.count != arity) INVALID(k->c, "type mismatch: the targets differ in arity");
        arity = types.count;
        pop_all(k, types);
        k->height = height;
    }
    mark_dead(k);
}

static void check_call(Checker *k, FunctionType type) {
    pop_all(k, type.params);
    push_all(k, type.results);
}

static void check_control(Checker *k, Instruction *in) {
    Context *c = k->c;
    switch (in->opcode) {
    case UNREACHABLE: mark_dead(k); break;
    case BLOCK ... IF: {
        if (in->is_indexed) find_type(c, in->index);
        FunctionType type = type_of_block(c->module, in);
        if (in->opcode == IF) pop(k, I32);
        pop_all(k, type.params);
        open_block(k, in->opcode, type);
        break;
    }
    case ELSE: open_block(k, ELSE, close_block(k).type); break;
    case END: {
        Block block = close_block(k);
        if (block.opcode == IF && !same_types(block.type.params, block.type.results)) {
            INVALID(c, "type mismatch: this `if` needs an `else`");
        }
        push_all(k, block.type.results);
        break;
    }
    case BR:
    case RETURN:
        pop_all(k, label_types(k, in->opcode == BR ? in->index : k->depth - 1));
        mark_dead(k);
        break;
    case BR_IF: {
        Types types = label_types(k, in->index);
        pop(k, I32);
        pop_all(k, types);
        push_all(k, types);
        break;
    }
    case BR_TABLE: check_br_table(k, in); break;
    case CALL: check_call(k, find_type(c, find_entity(c, FUNCTION, in->index)->type_index)); break;
    case CALL_INDIRECT: {
        check_type(c, FUNCREF, find_entity(c, TABLE, in->second)->type);
        FunctionType type = find_type(c, in->index);
        pop(k, I32);
        check_call(k, type);
        break;
    }
    default: break;
    }
}

static void check_select(Checker *k, const Instruction *in) {
    if (in->opcode == SELECT_TYPED) {
        if (in->types.count != 1) INVALID(k->c, "invalid result arity");
        pop_three(k, in->types.types[0], in->types.types[0], I32);
        push_all(k, in->types);
        return;
    }
    pop(k, I32);
    Type second = pop(k, ANY);
    Type first = pop(k, second);
    Type type = first == ANY ? second : first;
    if (is_reference(type)) INVALID(k->c, "type mismatch: a select of references must state its type");
    push(k, type);
}

static void check_variable(Checker *k, const Instruction *in) {
    Type type;
    if (in->opcode <= LOCAL_TEE) {
        check_index(k->c, "local", in->index, k->local_count);
        type = k->locals[in->index];
    } else {
        const Entity *global = find_entity(k->c, GLOBAL, in->index);
        if (in->opcode == GLOBAL_SET && !global->is_mutable) INVALID(k->c, "global is immutable");
        type = global->type;
    }
    if (in->opcode != LOCAL_GET && in->opcode != GLOBAL_GET) pop(k, type);
    if (in->opcode != LOCAL_SET && in->opcode != GLOBAL_SET) push(k, type);
}

static void check_table(Checker *k, const Instruction *in) {
    Context *c = k->c;
    Type type = find_entity(c, TABLE, in->opcode == TABLE_INIT ? in->second : in->index)->type;
    switch (in->opcode) {
    case TABLE_GET:
        pop(k, I32);
        push(k, type);
        break;
    case TABLE_SET:
        pop(k, type);
        pop(k, I32);
        break;
    case TABLE_SIZE: push(k, I32); break;
    case TABLE_GROW:
        pop(k, I32);
        pop(k, type);
        push(k, I32);
        break;
    case TABLE_FILL: pop_three(k, I32, type, I32); break;
    case TABLE_COPY:
        check_type(c, type, find_entity(c, TABLE, in->second)->type);
        pop_three(k, I32, I32, I32);
        break;
    default:
        check_index(c, "elem segment", in->index, c->module->element_count);
        check_type(c, type, c->module->elements[in->index].type);
        pop_three(k, I32, I32, I32);
    }
}

static void check_signature(Checker *k, const Instruction *in) {
    Signature signature = signatures[in->opcode];
    if (signature.width > 0) {
        find_entity(k->c, MEMORY, 0);
        if (in->index > 3 || 1 << in->index > signature.width) {
            INVALID(k->c, "alignment must not be larger than natural");
        }
    }
    if (signature.second != ANY) pop(k, signature.second);
    if (signature.first != ANY) pop(k, signature.first);
    if (signature.result != ANY) push(k, signature.result);
}

static void check_instruction(Checker *k, Instruction *in) {
    Context *c = k->c;
    switch (in->opcode) {
    case UNREACHABLE ... CALL_INDIRECT: check_control(k, in); break;
    case DROP: pop(k, ANY); break;
    case SELECT ... SELECT_TYPED: check_select(k, in); break;
    case LOCAL_GET ... GLOBAL_SET: check_variable(k, in); break;
    case TABLE_GET ... TABLE_SET:
    case TABLE_INIT:
    case TABLE_COPY ... TABLE_FILL: check_table(k, in); break;
    case ELEM_DROP: check_index(c, "elem segment", in->index, c->module->element_count); break;
    case DATA_DROP: check_index(c, "data segment", in->index, c->module->data_count); break;
    case MEMORY_SIZE ... MEMORY_GROW:
        find_entity(c, MEMORY, 0);
        if (in->opcode == MEMORY_GROW) pop(k, I32);
        push(k, I32);
        break;
    case MEMORY_INIT:
    case MEMORY_COPY ... MEMORY_FILL:
        find_entity(c, MEMORY, 0);
        if (in->opcode == MEMORY_INIT) check_index(c, "data segment", in->index, c->module->data_count);
        pop_three(k, I32, I32, I32);
        break;
    case REF_NULL: push_all(k, in->types); break;
    case REF_IS_NULL: {
        Type type = pop(k, ANY);
        if (type != ANY && !is_reference(type)) INVALID(c, "type mismatch: expected a reference");
        push(k, I32);
        break;
    }
    case REF_FUNC:
        find_entity(c, FUNCTION, in->index);
        if (!c->is_declared[in->index]) INVALID(c, "undeclared function reference");
        push(k, FUNCREF);
        break;
    default: check_signature(k, in);
    }
}

static void declare_locals(Checker *k, Types params) {
    k->c->at = k->body->locals.start;
    if (k->body->local_count > MAX_REGISTERS - params.count) too_many_values(k->c);
    memcpy(k->locals, params.types, params.count);
    k->local_count = params.count;
    Reader reader = reader_of(k->body->locals, NULL);
    for (uint32_t groups = read_u32(&reader); groups > 0; groups--) {
        uint32_t count = read_u32(&reader);
        memset(k->locals + k->local_count, read_type(&reader), count);
        k->local_count += count;
    }
}

static void check_body(Checker *k, FunctionType type) {
    declare_locals(k, type.params);
    k->height = 0;
    open_block(k, BLOCK, (FunctionType){.results = type.results});
    for (Reader reader = reader_of(k->body->code, NULL); k->depth > 0;) {
        Instruction in;
        read_instruction(&reader, &in);
        k->c->at = in.at;
        check_instruction(k, &in);
    }
}

void check_bodies(Context *c) {
    IndexSpace *functions = &c->module->spaces[FUNCTION];
    uint32_t max_nesting = 0;
    for (uint32_t i = functions->imported; i < functions->count; i++) {
        uint32_t nesting = functions->items[i].body.max_nesting;
        if (nesting > max_nesting) max_nesting = nesting;
    }
    Checker k = {
        .c = c,
        .locals = NEW(&c->scratch, Type, MAX_REGISTERS),
        .stack = NEW(&c->scratch, Type, MAX_REGISTERS),
        .blocks = NEW(&c->scratch, Block, max_nesting),
    };
    for (uint32_t i = functions->imported; i < functions->count; i++) {
        k.body = &functions->items[i].body;
        check_body(&k, *type_of_function(c->module, i));
    }
}
