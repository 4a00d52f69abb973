/* Assembles a program and runs it.

   A line of a program may have a label and a colon, then an instruction and its
   operand, and then a comment that starts with #. Names come from the generated
   metadata, so a new instruction needs no change here. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "vm_interp.h"

enum { MAX_LABELS = 256, MAX_WORD = 64 };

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

static int
find_opcode(const Reader *reader, const char *name)
{
    for (int opcode = 0; opcode < VM_OPCODE_COUNT; opcode++) {
        if (strcmp(vm_opcodes[opcode].name, name) == 0) {
            return opcode;
        }
    }
    fail(reader, "unknown instruction", name);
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
    int opcode = find_opcode(reader, word);
    const char *operand = strtok(NULL, spaces);
    if (operand == NULL) {
        operand = "0";
    }
    else if ((word = strtok(NULL, spaces)) != NULL) {
        fail(reader, "one operand too many:", word);
    }
    if (vm_opcodes[opcode].flags & VM_JUMPS) {
        vm_emit_jump(&reader->assembler, opcode, find_label(reader, operand));
        return;
    }
    char *end;
    unsigned long long oparg = strtoull(operand, &end, 10);
    if (*end != '\0' || oparg > UINT32_MAX) {
        fail(reader, "bad operand", operand);
    }
    vm_emit(&reader->assembler, opcode, (uint32_t)oparg);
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

void
print_value(Value value)
{
    if (is_int(value)) {
        printf("%" PRId64 "\n", value.integer);
    }
    else {
        printf("%.1f\n", value.real);
    }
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

    /* The interpreter needs a spare slot below the stack. */
    Value *stack = calloc((size_t)machine.code.max_depth + 1, sizeof *stack);
    if (stack == NULL) {
        perror("stack");
        return 1;
    }
    int status = vm_run(&machine, machine.code.units, stack + 1);

    /* After the run, so that it shows what was specialized. */
    if (disassemble) {
        vm_disassemble(stdout, &machine.code, NULL);
    }
    if (VM_PROFILE) {
        vm_profile_write(stderr);
    }
    free(stack);
    vm_code_free(&machine.code);
    return status;
}
