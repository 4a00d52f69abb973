#include <stdlib.h>
#include <string.h>

#include "host/script.h"
#include "host/wasi.h"
#include "runtime/interpreter.h"
#include "translate/translate.h"

static const char usage[] =
    "usage: wasm run FILE.wasm [ARG...]   run a WASI command\n"
    "       wasm dis FILE.wasm            print the register code of its functions\n"
    "       wasm spec FILE.json           run a script from wast2json\n";

// A trap has the status of a native program that aborts.
enum { EXIT_USAGE = 2, EXIT_TRAP = 134 };

static int report(const char *path, const Error *error) {
    fprintf(stderr, "wasm: %s: %s: %s\n", path, error_title(error), error->message);
    return error->kind == ERROR_TRAP ? EXIT_TRAP : EXIT_FAILURE;
}

static Instance *link_file(Wasi *wasi, Error *error) {
    const Module *module = load_module_file(wasi->store, wasi->arguments[0], error);
    return module == NULL ? NULL : link_module(wasi->store, module, resolve_wasi, wasi, error);
}

static bool run_to_end(Wasi *wasi, Error *error) {
    Instance *instance = link_file(wasi, error);
    if (instance == NULL) return false;
    External start;
    if (!find_export(instance, bytes_of("_start"), &start) || start.kind != FUNCTION ||
        start.address.function->type != store_type(wasi->store, (FunctionType){0})) {
        return fail(error, ERROR_LINK, "a command must export a function \"_start\" with no parameters or results");
    }
    return initialize(wasi->store, instance, error) && invoke(wasi->store, start.address.function, &(Value){0}, error);
}

static int run(Wasi *wasi) {
    Error error;
    bool returned = run_to_end(wasi, &error);
    if (VM_PROFILE) vm_profile_write(stderr);
    if (!returned && error.kind != ERROR_EXIT) return report(wasi->arguments[0], &error);
    // The system keeps eight bits, and a failure must not turn into 0.
    return wasi->exit_status > 0 && wasi->exit_status % 256 == 0 ? EXIT_FAILURE : (int)(wasi->exit_status % 256);
}

static int disassemble(Wasi *wasi) {
    Error error;
    const Instance *instance = link_file(wasi, &error);
    if (instance == NULL) return report(wasi->arguments[0], &error);
    const IndexSpace *functions = &instance->module->spaces[FUNCTION];
    for (uint32_t i = functions->imported; i < functions->count; i++) {
        Function *function = instance->spaces[FUNCTION][i].function;
        translate(function);
        printf("== function %u ==\n", i);
        vm_disassemble(stdout, function->code, NULL);
    }
    return EXIT_SUCCESS;
}

static int spec(Store *store, const char *path) {
    Error error;
    Tally tally = {0};
    if (!run_script(store, path, &tally, &error)) return report(path, &error);
    printf("%d passed, %d failed, %d skipped\n", tally.passed, tally.failed, tally.skipped);
    return tally.failed > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv) {
    if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    }
    Store *store = store_create();
    Wasi wasi = {.store = store, .argument_count = argc - 2, .arguments = argc < 2 ? NULL : argv + 2};
    int status = EXIT_USAGE;
    if (argc >= 3 && strcmp(argv[1], "run") == 0) status = run(&wasi);
    else if (argc == 3 && strcmp(argv[1], "dis") == 0) status = disassemble(&wasi);
    else if (argc == 3 && strcmp(argv[1], "spec") == 0) status = spec(store, argv[2]);
    else fputs(usage, stderr);
    store_destroy(store);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("wasm: cannot write to standard output\n", stderr);
        return EXIT_FAILURE;
    }
    return status;
}
