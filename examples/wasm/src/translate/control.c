// Where paths join, the values that a branch carries are in their slots, and nothing on the stack
// stands for a local. A function's results go to its first registers.
#include "translate/control.h"

#include <stdlib.h>

#include "translate/numeric.h"

struct Block {
    Opcode opcode;
    uint32_t height; // of the stack below its parameters
    uint32_t param_count, result_count;
    VmLabel label;     // where a branch to it goes
    VmLabel otherwise; // where an `if` goes when its condition is false
    bool is_target;
    bool has_detour; // the br_table that is being translated reaches this block by `detour`
    VmLabel detour;
};

Control begin_control(Arena *arena, Emitter *emitter, const Function *function) {
    const Module *module = function->instance->module;
    Block *blocks = NEW(arena, Block, module->spaces[FUNCTION].items[function->index].body.max_nesting);
    blocks[0] = (Block){.opcode = BLOCK, .result_count = function->type->results.count};
    return (Control){.emitter = emitter, .module = module, .blocks = blocks, .depth = 1};
}

static Block *block_at(Control *c, uint32_t label) { return &c->blocks[c->depth - 1 - label]; }

static uint32_t arity_of(const Block *block) {
    return block->opcode == LOOP ? block->param_count : block->result_count;
}

static VmLabel label_of(Block *block) {
    block->is_target = true;
    return block->label;
}

// Is a jump all that a branch to the block needs?
static bool is_plain_jump(Control *c, const Block *block) {
    return block != c->blocks && is_in_place(c->emitter, arity_of(block), slot_at(c->emitter, block->height));
}

// Leaves the stack as it is, for the path that does not branch.
static void branch(Control *c, Block *block) {
    Emitter *e = c->emitter;
    if (block == c->blocks) {
        copy_top(e, block->result_count, 0);
        vm_emit_RETURN(flush(e));
    } else {
        copy_top(e, arity_of(block), slot_at(e, block->height));
        vm_emit_JUMP_ALWAYS(flush(e), label_of(block));
    }
}

static void branch_always(Control *c, Block *block) {
    Emitter *e = c->emitter;
    if (block == c->blocks && block->result_count == 1) {
        pop_into(e, 0);
        vm_emit_RETURN(flush(e));
    } else {
        branch(c, block);
    }
    c->dead_depth = 1;
}

static void branch_if(Control *c, Block *block) {
    Emitter *e = c->emitter;
    Operation jump = pop_condition(e);
    if (is_plain_jump(c, block)) {
        emit_jump(e, jump, label_of(block));
        return;
    }
    VmLabel stay = vm_new_label(&e->assembler);
    emit_jump(e, opposite_jump(jump), stay);
    branch(c, block);
    vm_bind(flush(e), stay);
}

static void branch_by_table(Control *c, const Instruction *in) {
    Emitter *e = c->emitter;
    Operand index = pop_register(e);
    VmLabel *labels = allocate(in->index, sizeof *labels);
    Reader targets = in->targets;
    for (uint32_t i = 0; i < in->index; i++) {
        Block *block = block_at(c, read_u32(&targets));
        if (!block->has_detour && !is_plain_jump(c, block)) {
            block->has_detour = true;
            block->detour = vm_new_label(&e->assembler);
        }
        labels[i] = block->has_detour ? block->detour : label_of(block);
    }
    vm_emit_JUMP_TABLE(flush(e), encode(index), labels, in->index);
    free(labels);

    targets = in->targets;
    for (uint32_t i = 0; i < in->index; i++) {
        Block *block = block_at(c, read_u32(&targets));
        if (!block->has_detour) continue;
        block->has_detour = false;
        vm_bind(flush(e), block->detour);
        branch(c, block);
    }
    c->dead_depth = 1;
}

static void open_block(Control *c, const Instruction *in) {
    Emitter *e = c->emitter;
    FunctionType type = type_of_block(c->module, in);
    Operation jump = in->opcode == IF ? opposite_jump(pop_condition(e)) : (Operation){0};
    settle_locals(e);
    settle(e, type.params.count);
    Block *block = &c->blocks[c->depth++];
    *block = (Block){
        .opcode = in->opcode,
        .height = e->height - type.params.count,
        .param_count = type.params.count,
        .result_count = type.results.count,
        .label = vm_new_label(&e->assembler),
    };
    if (in->opcode == LOOP) vm_bind(flush(e), block->label);
    if (in->opcode == IF) {
        block->otherwise = vm_new_label(&e->assembler);
        emit_jump(e, jump, block->otherwise);
    }
}

static void begin_else(Control *c, Block *block) {
    if (c->dead_depth == 0) branch(c, block);
    vm_bind(flush(c->emitter), block->otherwise);
    reset_stack(c->emitter, block->height + block->param_count, block->param_count);
    block->opcode = ELSE;
    c->dead_depth = 0;
}

static void close_block(Control *c, Block *block) {
    Emitter *e = c->emitter;
    bool is_branched_to = block->is_target && block->opcode != LOOP;
    if (block == c->blocks) {
        if (c->dead_depth == 0) branch_always(c, block);
    } else if (is_branched_to || block->opcode == IF) {
        if (c->dead_depth == 0) settle(e, block->result_count);
        if (is_branched_to) vm_bind(flush(e), block->label);
        if (block->opcode == IF) vm_bind(flush(e), block->otherwise);
        reset_stack(e, block->height + block->result_count, block->result_count);
        c->dead_depth = 0;
    }
    c->depth--;
}

bool skip_if_dead(Control *c, Opcode opcode) {
    if (c->dead_depth == 0 || (c->dead_depth == 1 && (opcode == ELSE || opcode == END))) return false;
    if (opens_block(opcode)) c->dead_depth++;
    if (opcode == END) c->dead_depth--;
    return true;
}

void translate_control(Control *c, Instruction *in) {
    switch (in->opcode) {
    case UNREACHABLE:
        vm_emit_UNREACHABLE(flush(c->emitter));
        c->dead_depth = 1;
        break;
    case BLOCK ... IF: open_block(c, in); break;
    case ELSE: begin_else(c, block_at(c, 0)); break;
    case END: close_block(c, block_at(c, 0)); break;
    case BR: branch_always(c, block_at(c, in->index)); break;
    case BR_IF: branch_if(c, block_at(c, in->index)); break;
    case BR_TABLE: branch_by_table(c, in); break;
    case RETURN: branch_always(c, c->blocks); break;
    default: break;
    }
}
