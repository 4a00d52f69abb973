#include "translate/numeric.h"

#include "translate/opcode_map.h"

typedef struct {
    int value, jump;
} Comparison;

// Two comparisons of which exactly one holds.
typedef struct {
    Comparison sides[2];
    bool swaps; // the other takes its operands the other way round
} Opposites;

#define COMPARISON(name, T) {VM_OP_##name##_##T, VM_OP_JUMP_IF_##name##_##T}
#define OPPOSITES(a, b, T, swaps) {{COMPARISON(a, T), COMPARISON(b, T)}, swaps}

static const Opposites opposites[] = {
    OPPOSITES(EQUAL, NOT_EQUAL, U32, false),     OPPOSITES(EQUAL, NOT_EQUAL, U64, false),
    OPPOSITES(EQUAL, NOT_EQUAL, F32, false),     OPPOSITES(EQUAL, NOT_EQUAL, F64, false),
    OPPOSITES(LESS, AT_MOST, I32, true),         OPPOSITES(LESS, AT_MOST, U32, true),
    OPPOSITES(LESS, AT_MOST, I64, true),         OPPOSITES(LESS, AT_MOST, U64, true),
    OPPOSITES(LESS, NOT_LESS, F32, false),       OPPOSITES(LESS, NOT_LESS, F64, false),
    OPPOSITES(AT_MOST, NOT_AT_MOST, F32, false), OPPOSITES(AT_MOST, NOT_AT_MOST, F64, false),
};

static void swap_inputs(Operation *operation) {
    Operand first = operation->inputs[0];
    operation->inputs[0] = operation->inputs[1];
    operation->inputs[1] = first;
}

// Turns a comparison into a value or a jump, for itself or its opposite.
// Returns false, and changes nothing, if the operation is no comparison.
static bool recast(Operation *operation, bool as_jump, bool is_negated) {
    for (const Opposites *pair = opposites; pair < opposites + COUNT_OF(opposites); pair++) {
        for (int side = 0; side < 2; side++) {
            Comparison own = pair->sides[side], wanted = pair->sides[side ^ is_negated];
            if (operation->opcode != own.value && operation->opcode != own.jump) continue;
            operation->opcode = as_jump ? wanted.jump : wanted.value;
            if (is_negated && pair->swaps) swap_inputs(operation);
            return true;
        }
    }
    return false;
}

Operation pop_condition(Emitter *e) {
    Operand condition = pop_register(e);
    Operation *producer = producer_of(e, condition);
    if (producer != NULL && recast(producer, true, false)) return take_pending(e);
    return OPERATION(VM_OP_JUMP_IF_NOT_EQUAL_U32, condition, constant(0));
}

Operation opposite_jump(Operation jump) {
    recast(&jump, true, true);
    return jump;
}

// If the top value is a pending comparison, turns that into its opposite.
static bool negate_comparison(Emitter *e) {
    Operation *producer = producer_of(e, e->stack[e->height - 1]);
    return producer != NULL && recast(producer, false, true);
}

static void translate_is_zero(Emitter *e, int equal) {
    if (negate_comparison(e)) return;
    Operand value = pop_register(e);
    emit_and_push(e, OPERATION(equal, value, constant(0)));
}

static void translate_binary(Emitter *e, Opcode opcode) {
    Operand right = pop(e);
    // Compilers write `!(a < b)` on floats this way.
    if (opcode == I32_XOR && right.place == CONSTANT && right.content == 1 && negate_comparison(e)) return;
    Operand left = right.place == CONSTANT ? pop_register(e) : pop(e);
    Operation operation = OPERATION(numeric_map[opcode].opcode, left, right);
    if (numeric_map[opcode].order == SWAPPED || (numeric_map[opcode].order == COMMUTES && left.place == CONSTANT)) {
        swap_inputs(&operation);
    }
    emit_and_push(e, operation);
}

void translate_numeric(Emitter *e, Opcode opcode) {
    switch (opcode) {
    case I32_EQZ: translate_is_zero(e, VM_OP_EQUAL_U32); break;
    case I64_EQZ:
    case REF_IS_NULL: translate_is_zero(e, VM_OP_EQUAL_U64); break;
    case I32_WRAP_I64:
    case I32_REINTERPRET_F32 ... F64_REINTERPRET_I64: break;
    default:
        if (signatures[opcode].second != ANY) {
            translate_binary(e, opcode);
        } else {
            Operand value = pop_register(e);
            emit_and_push(e, OPERATION(numeric_map[opcode].opcode, value));
        }
    }
}

static void translate_load(Emitter *e, Opcode opcode, uint32_t offset) {
    Operand address = pop(e);
    Operation *sum = producer_of(e, address);
    if (sum != NULL && sum->opcode == VM_OP_ADD_U32 && offset == 0) {
        Operation load = take_pending(e);
        load.opcode = access_map[opcode].indexed;
        emit_and_push(e, load);
    } else {
        emit_and_push(e, OPERATION(access_map[opcode].opcode, address, constant(offset)));
    }
}

static void translate_store(Emitter *e, Opcode opcode, uint32_t offset) {
    Operand value = pop(e);
    Operand address = value.place == CONSTANT ? pop_register(e) : pop(e);
    emit(e, OPERATION(access_map[opcode].opcode, address, constant(offset), value));
}

void translate_access(Emitter *e, Opcode opcode, uint32_t offset) {
    if (is_load(opcode)) translate_load(e, opcode, offset);
    else translate_store(e, opcode, offset);
}
