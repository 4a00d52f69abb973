// The command line.
#include <errno.h>
#include <stdlib.h>

#include "compiler/compiler.h"
#include "runtime/vm.h"

static const char usage[] = "Usage: lox [--dis | --dis-after] SCRIPT\n"
                            "  --dis        print the bytecode, and do not run it\n"
                            "  --dis-after  run it, then print it as it has been specialized\n";

_Noreturn static void fail_on(const char *action, const char *path) {
    fprintf(stderr, "Could not %s \"%s\": %s.\n", action, path, strerror(errno));
    exit(EXIT_IO_ERROR);
}

// Reads to the end, so that a pipe will do too, and adds a NUL.
static char *read_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    if (!file) fail_on("open", path);
    char *text = NULL;
    size_t capacity = *length = 0;
    while (*length == capacity) {
        text = grow(text, &capacity, 1);
        *length += fread(text + *length, 1, capacity - *length, file);
    }
    if (ferror(file)) fail_on("read", path);
    fclose(file);
    text[*length] = '\0';
    return text;
}

// For builds that measure: see the Makefile.
static void write_measurements(void) {
#if LOX_PROFILE
    lox_profile_write(stderr);
#endif
#if LOX_TIER2 && defined(LOX_STATS)
    fprintf(stderr, "tier 2: %llu traces, %llu micro-ops recorded, %llu removed\n",
            (unsigned long long)lox_tier2_stats().traces,
            (unsigned long long)lox_tier2_stats().recorded,
            (unsigned long long)lox_tier2_stats().removed);
#endif
}

int main(int argc, char **argv) {
    const char *option = argc == 3 ? argv[1] : "", *path = argv[argc - 1];
    bool only_list = strcmp(option, "--dis") == 0, list_after = strcmp(option, "--dis-after") == 0;
    if (argc == 2 && strcmp(path, "--help") == 0) return fputs(usage, stdout) == EOF;
    if (argc != 2 + (only_list || list_after) || path[0] == '-') {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }

    size_t length;
    char *source = read_file(path, &length);
    bool compiled = compile(source, length);
    free(source);
    if (!compiled) return EXIT_COMPILE_ERROR;

    bool succeeded = only_list || run_program();
    if (only_list || list_after) disassemble_program(stdout);
    write_measurements();
    if (fflush(stdout) == EOF || ferror(stdout)) fail_on("write", "standard output");
    return succeeded ? EXIT_SUCCESS : EXIT_RUNTIME_ERROR;
}
