/* Assembles a program and runs it.

   A line of a program may have a label and a colon, then an instruction and its
   operands, and then a comment that starts with #. An operand is a register (r0),
   an integer, a float (1.5) or a label. Names come from the generated metadata,
   so a new instruction needs no change here. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "vm_interp.h"

enum { MAX_LABELS = 256, MAX_WORD = 64, MAX_OPERANDS = 8 };

typedef struct {
    const char *path;
    VmAssembler assembler;
    char labels[MAX_LABELS][MAX_WORD]; /* a label's number is its index */
    VmLabel label_count;
} Reader;

static _Noreturn void
fail(const Reader *reader, const char *message, const char *word)
{
    fprintf(stderr, "%s:%" PRIu32 ": %s '%s'\n", reader->path, reader->assembler.line, message, word);
    exit(1);
}

static VmLabel
find_label(Reader *reader, const char *name)
{
    for (VmLabel label = 0; label < reader->label_count; label++) {
        if (strcmp(reader->labels[label], name) == 0) {
            return label;
        }
    }
    if (reader->label_count == MAX_LABELS || strlen(name) >= MAX_WORD) {
        fail(reader, "no room for the label", name);
    }
    strcpy(reader->labels[reader->label_count++], name);
    return vm_new_label(&reader->assembler);
}

static VmOperand
read_operand(Reader *reader, const char *word)
{
    bool is_register = word[0] == 'r' && isdigit((unsigned char)word[1]);
    if (!is_register && (isalpha((unsigned char)word[0]) || word[0] == '_')) {
        return vm_target(find_label(reader, word));
    }
    char *end;
    VmOperand operand;
    errno = 0;
    if (is_register) {
        long index = strtol(word + 1, &end, 10);
        if (index >= REGISTER_COUNT) {
            fail(reader, "no such register", word);
        }
        operand = vm_reg((uint32_t)index);
    }
    else if (strpbrk(word, ".eE") != NULL) {
        operand = vm_imm_float(strtod(word, &end));
    }
    else {
        operand = vm_imm(strtoll(word, &end, 10));
    }
    if (*end != '\0' || errno != 0) {
        fail(reader, "bad operand", word);
    }
    return operand;
}

static void
read_line(Reader *reader, char *line)
{
    static const char spaces[] = " \t\r\n";
    line[strcspn(line, "#")] = '\0';
    char *colon = strchr(line, ':');
    if (colon != NULL) {
        *colon = '\0';
        vm_bind(&reader->assembler, find_label(reader, line + strspn(line, spaces)));
        line = colon + 1;
    }
    char *word = strtok(line, spaces);
    if (word == NULL) {
        return;
    }
    int opcode = vm_opcode_named(word);
    if (opcode < 0) {
        fail(reader, "unknown instruction", word);
    }
    VmOperand operands[MAX_OPERANDS];
    size_t count = 0;
    while ((word = strtok(NULL, spaces)) != NULL) {
        if (count == MAX_OPERANDS) {
            fail(reader, "no room for the operand", word);
        }
        operands[count++] = read_operand(reader, word);
    }
    vm_emit_operands(&reader->assembler, opcode, operands, count);
}

static bool
load(const char *path, VmCode *code)
{
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        perror(path);
        return false;
    }
    Reader reader = {.path = path};
    vm_assembler_init(&reader.assembler);
    reader.assembler.register_count = REGISTER_COUNT;
    for (char line[1024]; fgets(line, sizeof line, file) != NULL;) {
        reader.assembler.line++;
        read_line(&reader, line);
    }
    fclose(file);

    VmError error;
    bool ok = vm_assemble(&reader.assembler, 0, code, &error);
    if (!ok) {
        fprintf(stderr, "%s:%" PRIu32 ": %s\n", path, vm_faulty_line(&reader.assembler, 0), error.message);
    }
    vm_assembler_free(&reader.assembler);
    return ok;
}

int
main(int argc, char **argv)
{
    bool disassemble = argc == 3 && strcmp(argv[1], "--dis") == 0;
    if (argc != 2 && !disassemble) {
        fprintf(stderr, "usage: %s [--dis] PROGRAM\n", argv[0]);
        return 2;
    }
    static Machine machine;
    if (!load(argv[argc - 1], &machine.code)) {
        return 1;
    }
    int status = vm_run(&machine, machine.registers, machine.code.units);
    if (disassemble) {
        vm_disassemble(stdout, &machine.code, NULL);
    }
    if (VM_PROFILE) {
        vm_profile_write(stderr);
    }
    vm_code_free(&machine.code);
    return status;
}
