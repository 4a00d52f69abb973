#include "host/script.h"

#include <string.h>

#include "host/script_values.h"
#include "host/spectest.h"
#include "runtime/interpreter.h"

// A list of instances by name, newest first.
typedef struct Named {
    struct Named *next;
    Bytes name;
    const Instance *instance;
} Named;

typedef struct {
    Store *store;
    const char *path;
    const Instance *current;
    Named *modules;    // by the names that the script gives them
    Named *registered; // by the names under which they are imported
    Error error;

    // What the last action gave.
    Types types;
    Value values[MAX_ARITY];
} Script;

static void add_name(Script *s, Named **list, Bytes name, const Instance *instance) {
    Named *named = NEW(&s->store->arena, Named, 1);
    *named = (Named){*list, name, instance};
    *list = named;
}

static const Instance *look_up(const Named *list, Bytes name) {
    while (list != NULL && bytes_compare(list->name, name) != 0) list = list->next;
    return list == NULL ? NULL : list->instance;
}

static const Instance *find_instance(Script *s, const Json *name) {
    const Instance *instance = name->text.size == 0 ? s->current : look_up(s->modules, name->text);
    if (instance == NULL) fail(&s->error, ERROR_INPUT, "there is no such module");
    return instance;
}

static bool resolve(void *context, const Module *module, const Import *import, External *found) {
    (void)module;
    const Instance *instance = look_up(((Script *)context)->registered, import->module);
    return instance != NULL && find_export(instance, import->name, found);
}

// A module's file is beside the script.
static const Module *load(Script *s, const Json *command) {
    const char *name = json_text(command, "filename"), *slash = strrchr(s->path, '/');
    size_t folder = slash == NULL ? 0 : (size_t)(slash + 1 - s->path);
    char *path = NEW(&s->store->arena, char, folder + strlen(name) + 1);
    memcpy(path, s->path, folder);
    strcpy(path + folder, name);
    return load_module_file(s->store, path, &s->error);
}

static const Instance *instantiate(Script *s, const Json *command) {
    const Module *module = load(s, command);
    Instance *instance = module == NULL ? NULL : link_module(s->store, module, resolve, s, &s->error);
    return instance != NULL && initialize(s->store, instance, &s->error) ? instance : NULL;
}

static bool act(Script *s, const Json *command) {
    const Json *action = json_member(command, "action");
    const Instance *instance = find_instance(s, json_member(action, "module"));
    if (instance == NULL) return false;
    Bytes field = json_member(action, "field")->text;
    Kind kind = strcmp(json_text(action, "type"), "get") == 0 ? GLOBAL : FUNCTION;
    External found;
    if (!find_export(instance, field, &found) || found.kind != kind) {
        return fail(&s->error, ERROR_INPUT, "unknown export \"%s\"", printable(field).text);
    }
    if (kind == GLOBAL) {
        s->types = (Types){&found.address.global->type, 1};
        s->values[0] = found.address.global->value;
        return true;
    }
    Function *function = found.address.function;
    s->types = function->type->results;
    return parse_arguments(json_member(action, "args"), function->type->params, s->values, &s->error) &&
           invoke(s->store, function, s->values, &s->error);
}

// The error must come from the right stage. That of a trap or a link must also start with the
// script's text. A bad module can have several faults, and implementations report different ones.
static bool expect_error(Script *s, const Json *command, bool succeeded, ErrorKind kind) {
    Bytes text = json_member(command, "text")->text;
    Error got = s->error;
    if (succeeded) return fail(&s->error, ERROR_INPUT, "no error, expected \"%s\"", printable(text).text);
    bool has_text = strncmp(got.message, (const char *)text.start, text.size) == 0;
    if (got.kind == kind && (has_text || kind == ERROR_MALFORMED || kind == ERROR_INVALID)) return true;
    return fail(&s->error, got.kind, "%s; expected \"%s\"", got.message, printable(text).text);
}

static bool run_command(Script *s, const Json *command, Bytes type) {
    if (bytes_are(type, "module")) {
        s->current = instantiate(s, command);
        add_name(s, &s->modules, json_member(command, "name")->text, s->current);
        return s->current != NULL;
    }
    if (bytes_are(type, "register")) {
        const Instance *instance = find_instance(s, json_member(command, "name"));
        add_name(s, &s->registered, json_member(command, "as")->text, instance);
        return instance != NULL;
    }
    if (bytes_are(type, "action")) return act(s, command);
    if (bytes_are(type, "assert_return")) {
        return act(s, command) && check_results(json_member(command, "expected"), s->types, s->values, &s->error);
    }
    if (bytes_are(type, "assert_trap") || bytes_are(type, "assert_exhaustion")) {
        return expect_error(s, command, act(s, command), ERROR_TRAP);
    }
    if (bytes_are(type, "assert_malformed")) return expect_error(s, command, load(s, command), ERROR_MALFORMED);
    if (bytes_are(type, "assert_invalid")) return expect_error(s, command, load(s, command), ERROR_INVALID);
    if (bytes_are(type, "assert_unlinkable")) return expect_error(s, command, instantiate(s, command), ERROR_LINK);
    if (bytes_are(type, "assert_uninstantiable")) return expect_error(s, command, instantiate(s, command), ERROR_TRAP);
    return fail(&s->error, ERROR_INPUT, "unknown command");
}

bool run_script(Store *store, const char *path, Tally *tally, Error *error) {
    Bytes source;
    const Json *root = read_file(&store->arena, path, &source, error) ? json_parse(&store->arena, source, error) : NULL;
    if (root == NULL) return false;
    const Json *commands = json_member(root, "commands");
    if (commands->key.size == 0) return fail(error, ERROR_INPUT, "this is not a script from wast2json");
    const Instance *spectest = make_spectest(store);
    if (spectest == NULL) return fail(error, ERROR_LIMIT, "no room for the module \"spectest\"");

    Script s = {.store = store, .path = path};
    add_name(&s, &s.registered, bytes_of("spectest"), spectest);
    for (const Json *command = commands->first; command != NULL; command = command->next) {
        Bytes type = json_member(command, "type")->text;
        bool is_assertion = strncmp(json_text(command, "type"), "assert_", strlen("assert_")) == 0;
        if (strcmp(json_text(command, "module_type"), "text") == 0) {
            tally->skipped += is_assertion;
        } else if (run_command(&s, command, type)) {
            tally->passed += is_assertion;
        } else {
            tally->failed++;
            printf("%s:%s: %s: %s: %s\n", printable(json_member(root, "source_filename")->text).text,
                   printable(json_member(command, "line")->text).text, printable(type).text,
                   error_title(&s.error), s.error.message);
        }
    }
    return true;
}
