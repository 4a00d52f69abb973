// Tells the generated disassembler what Lox's operands mean.
#include "program.h"

static void describe_string(FILE *out, const String *string) {
    fputs(" (\"", out);
    for (uint32_t i = 0; i < string->length; i++) {
        unsigned char c = (unsigned char)string->text[i];
        if (c < ' ' || c == '\\') fprintf(out, "\\x%02x", c);
        else fputc(c, out);
    }
    fputs("\")", out);
}

static void describe(FILE *out, const LoxCode *code, const LoxInstr *instr) {
    (void)code;
    uint32_t name;
    switch (lox_opcodes[instr->opcode].generic) {
    case LOX_OP_NUMBER:
        fprintf(out, " (%.15g)", as_number(program.constants.items[instr->oparg]));
        return;
    case LOX_OP_STRING:
        describe_string(out, as_string(program.constants.items[instr->oparg]));
        return;
    case LOX_OP_CHECK_GLOBAL:
    case LOX_OP_LOAD_GLOBAL:
    case LOX_OP_STORE_GLOBAL: name = program.globals.items[instr->oparg]; break;
    case LOX_OP_GET_PROPERTY:
    case LOX_OP_SET_PROPERTY:
    case LOX_OP_GET_SUPER: name = instr->oparg; break;
    case LOX_OP_CLASS:
    case LOX_OP_INVOKE:
    case LOX_OP_INVOKE_SUPER: name = (uint32_t)instr->immediates[0]; break;
    case LOX_OP_CLOSURE: name = program.functions.items[instr->immediates[0]]->name; break;
    default: return;
    }
    fprintf(out, " (%s)", name_text(name));
}

void disassemble_program(FILE *out) {
    for (size_t i = 0; i < program.functions.count; i++) {
        const Function *function = program.functions.items[i];
        if (function->is_built_in) continue;
        fprintf(out, "== %s ==\n", name_text(function->name));
        lox_disassemble(out, &function->code, describe);
    }
}
