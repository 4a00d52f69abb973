#include "translate/emitter.h"

// Only this many values at the bottom of the stack may stand for locals, which bounds the search
// that each assignment makes.
enum { LAZY_HEIGHT = 32 };

// An instruction pops what it reads, so it is the last reader of a slot.
VmOperand encode(Operand operand) {
    switch (operand.place) {
    case IN_SLOT: return vm_temp((uint32_t)operand.content);
    case IN_LOCAL: return vm_reg((uint32_t)operand.content);
    default: return vm_imm_bits(operand.content);
    }
}

static void assemble(VmAssembler *assembler, const Operation *operation, const VmOperand *last) {
    VmOperand operands[MAX_INPUTS + 1];
    int count = operation->input_count;
    for (int i = 0; i < count; i++) operands[i] = encode(operation->inputs[i]);
    if (last != NULL) operands[count++] = *last;
    vm_emit_operands(assembler, operation->opcode, operands, count);
}

VmAssembler *flush(Emitter *e) {
    if (e->has_pending) {
        VmOperand result = vm_reg(e->pending_result);
        e->assembler.line = e->pending_line;
        assemble(&e->assembler, &e->pending, &result);
        e->has_pending = false;
    }
    e->assembler.line = e->line;
    return &e->assembler;
}

void emit(Emitter *e, Operation operation) { assemble(flush(e), &operation, NULL); }

void emit_jump(Emitter *e, Operation operation, VmLabel target) {
    VmOperand last = vm_target(target);
    assemble(flush(e), &operation, &last);
}

static void hold(Emitter *e, Operation operation, uint32_t result) {
    flush(e);
    e->has_pending = true;
    e->pending = operation;
    e->pending_result = result;
    e->pending_line = e->line;
}

void emit_and_push(Emitter *e, Operation operation) {
    hold(e, operation, slot_at(e, e->height));
    reset_stack(e, e->height + 1, 1);
}

Operation *producer_of(Emitter *e, Operand operand) {
    bool is_result = e->has_pending && operand.place == IN_SLOT && operand.content == e->pending_result;
    return is_result ? &e->pending : NULL;
}

Operation take_pending(Emitter *e) {
    e->has_pending = false;
    return e->pending;
}

static bool is_in(Operand operand, uint32_t target) {
    return operand.place != CONSTANT && operand.content == target;
}

static void move(Emitter *e, Operand operand, uint32_t target) {
    if (is_in(operand, target)) return;
    VmOperand from = operand.place == CONSTANT ? vm_imm_bits(operand.content) : vm_reg((uint32_t)operand.content);
    vm_emit_MOVE(flush(e), from, target);
}

static void settle_at(Emitter *e, uint32_t height) {
    move(e, e->stack[height], slot_at(e, height));
    e->stack[height] = (Operand){IN_SLOT, slot_at(e, height)};
}

void push(Emitter *e, Operand operand) {
    e->stack[e->height++] = operand;
    if (operand.place == IN_LOCAL && e->height > LAZY_HEIGHT) settle(e, 1);
}

void reset_stack(Emitter *e, uint32_t height, uint32_t count) {
    e->height = height;
    for (uint32_t i = height - count; i < height; i++) e->stack[i] = (Operand){IN_SLOT, slot_at(e, i)};
}

Operand pop_register(Emitter *e) {
    if (e->stack[e->height - 1].place == CONSTANT) settle(e, 1);
    return pop(e);
}

void settle(Emitter *e, uint32_t count) {
    for (uint32_t i = e->height - count; i < e->height; i++) settle_at(e, i);
}

void settle_locals(Emitter *e) {
    for (uint32_t i = 0; i < e->height && i < LAZY_HEIGHT; i++) {
        if (e->stack[i].place == IN_LOCAL) settle_at(e, i);
    }
}

void pop_into(Emitter *e, uint32_t target) {
    Operand value = pop(e);
    bool is_redirected = producer_of(e, value) != NULL;
    // The old value is saved first. That writes only slots below those which the producer reads.
    if (is_redirected) e->has_pending = false;
    for (uint32_t i = 0; i < e->height && i < LAZY_HEIGHT; i++) {
        if (e->stack[i].place == IN_LOCAL && e->stack[i].content == target) settle_at(e, i);
    }
    if (is_redirected) {
        e->has_pending = true;
        e->pending_result = target;
        flush(e);
    } else {
        move(e, value, target);
    }
}

void copy_top(Emitter *e, uint32_t count, uint32_t first) {
    uint32_t bottom = e->height - count;
    // A function's results overwrite its locals, so several results go by way of their slots.
    bool is_indirect = first < e->local_count && count > 1;
    for (uint32_t i = 0; i < count; i++) {
        move(e, e->stack[bottom + i], is_indirect ? slot_at(e, bottom + i) : first + i);
    }
    for (uint32_t i = 0; is_indirect && i < count; i++) {
        move(e, (Operand){IN_SLOT, slot_at(e, bottom + i)}, first + i);
    }
}

bool is_in_place(const Emitter *e, uint32_t count, uint32_t first) {
    for (uint32_t i = 0; i < count; i++) {
        if (!is_in(e->stack[e->height - count + i], first + i)) return false;
    }
    return true;
}
