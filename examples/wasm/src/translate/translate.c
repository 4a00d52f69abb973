// Translates a function in one pass. The assembler picks each instruction's variant, keeps values
// in the accumulators, and fuses superinstructions.
#include "translate/translate.h"

#include "translate/control.h"
#include "translate/locals.h"
#include "translate/numeric.h"

static uint32_t window_size(const FunctionType *type) {
    return type->params.count > type->results.count ? type->params.count : type->results.count;
}

// `call` has the operands that say what to call.
static void translate_call(Emitter *e, Operation call, const FunctionType *type) {
    settle(e, type->params.count);
    uint32_t bottom = e->height - type->params.count;
    call.inputs[call.input_count++] = constant(window_size(type));
    call.inputs[call.input_count++] = local(slot_at(e, bottom));
    emit(e, call);
    reset_stack(e, bottom + type->results.count, type->results.count);
}

static void translate_select(Emitter *e) {
    Operand condition = pop_register(e);
    Operand second = pop(e);
    Operand first = second.place == CONSTANT ? pop_register(e) : pop(e);
    emit_and_push(e, OPERATION(VM_OP_SELECT, first, second, condition));
}

// Adds `count` values from the stack to the operation's inputs, as registers.
static Operation with_popped(Emitter *e, Operation operation, int count) {
    operation.input_count += count;
    for (int i = 1; i <= count; i++) operation.inputs[operation.input_count - i] = pop_register(e);
    return operation;
}

static void translate_table(Emitter *e, const Instance *instance, const Instruction *in) {
    const Address *tables = instance->spaces[TABLE];
    Operand table = pointer(tables[in->opcode == TABLE_INIT ? in->second : in->index].table);
    switch (in->opcode) {
    case TABLE_GET: emit_and_push(e, with_popped(e, OPERATION(VM_OP_TABLE_GET, table), 1)); break;
    case TABLE_SET: emit(e, with_popped(e, OPERATION(VM_OP_TABLE_SET, table), 2)); break;
    case TABLE_SIZE: emit_and_push(e, OPERATION(VM_OP_TABLE_SIZE, table)); break;
    case TABLE_GROW: emit_and_push(e, with_popped(e, OPERATION(VM_OP_TABLE_GROW, table), 2)); break;
    case TABLE_FILL: emit(e, with_popped(e, OPERATION(VM_OP_TABLE_FILL, table), 3)); break;
    default: {
        Table *source = in->opcode == TABLE_INIT ? instance->elements[in->index] : tables[in->second].table;
        emit(e, with_popped(e, OPERATION(VM_OP_TABLE_COPY, table, pointer(source)), 3));
    }
    }
}

static void translate_global(Emitter *e, Opcode opcode, const Global *global) {
    if (opcode == GLOBAL_SET) {
        Operand value = pop(e);
        emit(e, OPERATION(VM_OP_SET_GLOBAL, pointer(global), value));
    } else if (global->is_mutable) {
        emit_and_push(e, OPERATION(VM_OP_GET_GLOBAL, pointer(global)));
    } else {
        push(e, constant(global->value));
    }
}

static void translate_instruction(Control *control, const Instance *instance, Instruction *in) {
    Emitter *e = control->emitter;
    const Address *functions = instance->spaces[FUNCTION];
    switch (in->opcode) {
    case UNREACHABLE ... RETURN: translate_control(control, in); break;
    case CALL: {
        const Function *callee = functions[in->index].function;
        translate_call(e, OPERATION(VM_OP_CALL, pointer(callee)), callee->type);
        break;
    }
    case CALL_INDIRECT: {
        const FunctionType *type = instance->types[in->index];
        Operand table = pointer(instance->spaces[TABLE][in->second].table);
        translate_call(e, with_popped(e, OPERATION(VM_OP_CALL_INDIRECT, table, pointer(type)), 1), type);
        break;
    }

    case DROP: pop(e); break;
    case SELECT ... SELECT_TYPED: translate_select(e); break;
    case LOCAL_GET: push(e, local(in->index)); break;
    case LOCAL_SET ... LOCAL_TEE:
        pop_into(e, in->index);
        if (in->opcode == LOCAL_TEE) push(e, local(in->index));
        break;
    case GLOBAL_GET ... GLOBAL_SET:
        translate_global(e, in->opcode, instance->spaces[GLOBAL][in->index].global);
        break;
    case I32_CONST ... F64_CONST: push(e, constant(in->bits)); break;
    case REF_NULL: push(e, constant(0)); break;
    case REF_FUNC: push(e, pointer(functions[in->index].function)); break;

    case I32_LOAD ... I64_STORE32: translate_access(e, in->opcode, in->second); break;
    case MEMORY_SIZE: emit_and_push(e, (Operation){.opcode = VM_OP_MEMORY_SIZE}); break;
    case MEMORY_GROW: emit_and_push(e, with_popped(e, (Operation){.opcode = VM_OP_MEMORY_GROW}, 1)); break;
    case MEMORY_FILL: emit(e, with_popped(e, (Operation){.opcode = VM_OP_MEMORY_FILL}, 3)); break;
    case MEMORY_COPY: emit(e, with_popped(e, (Operation){.opcode = VM_OP_MEMORY_COPY}, 3)); break;
    case MEMORY_INIT:
        emit(e, with_popped(e, OPERATION(VM_OP_MEMORY_INIT, pointer(&instance->data[in->index])), 3));
        break;
    case DATA_DROP: emit(e, OPERATION(VM_OP_DROP_DATA, pointer(&instance->data[in->index]))); break;

    case TABLE_GET ... TABLE_SET:
    case TABLE_INIT:
    case TABLE_COPY ... TABLE_FILL: translate_table(e, instance, in); break;
    case ELEM_DROP: emit(e, OPERATION(VM_OP_DROP_ELEMENTS, pointer(instance->elements[in->index]))); break;

    default: translate_numeric(e, in->opcode);
    }
}

static void clear_locals(Emitter *e, const bool *is_needed, uint32_t first, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (!is_needed[i]) continue;
        uint32_t start = i;
        while (i < count && is_needed[i]) i++;
        if (i - start == 1) vm_emit_MOVE(flush(e), vm_imm(0), first + start);
        else vm_emit_CLEAR(flush(e), (uint16_t)(i - start), first + start);
    }
}

static void translate_body(Emitter *e, const Function *function) {
    const Module *module = function->instance->module;
    const Body *body = &module->spaces[FUNCTION].items[function->index].body;
    uint32_t param_count = function->type->params.count;
    Arena scratch = {0};
    e->local_count = param_count + body->local_count;
    e->stack = NEW(&scratch, Operand, body->max_height);
    e->assembler.register_count = e->local_count + body->max_height;
    e->line = (uint32_t)(body->locals.start - module->bytes.start);
    clear_locals(e, find_read_before_set(&scratch, body, param_count), param_count, body->local_count);

    Control control = begin_control(&scratch, e, function);
    for (Reader reader = reader_of(body->code, NULL); control.depth > 0;) {
        Instruction in;
        read_instruction(&reader, &in);
        e->line = (uint32_t)(in.at - module->bytes.start);
        if (!skip_if_dead(&control, in.opcode)) translate_instruction(&control, function->instance, &in);
    }
    arena_free(&scratch);
}

void translate(Function *function) {
    Emitter e = {0};
    vm_assembler_init(&e.assembler);
    if (function->instance != NULL) {
        translate_body(&e, function);
    } else {
        e.assembler.register_count = window_size(function->type);
        vm_emit_RUN_HOST(&e.assembler, (uint16_t)window_size(function->type), 0);
        vm_emit_RETURN(&e.assembler);
    }
    assemble_or_exit(&e.assembler, &function->translated);
    function->code = &function->translated;
    function->entry = function->code->units;
}
