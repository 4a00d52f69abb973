//! What the checker knows about C functions: from comments, from a tree's sources, and from its reference counts.

mod support;

use serde_json::Value;
use support::{casegen, edit, mini_tree, read, write};

const END: &str = "// END BYTECODES //";

fn rules_in(folder: &std::path::Path) -> Vec<String> {
    let run = casegen(folder, &["check", "--message-format", "json"]);
    assert_eq!(run.code, 0, "{run:#?}");
    let rule = |line| serde_json::from_str::<Value>(line).unwrap()["rule"].as_str().unwrap().to_owned();
    run.stdout.lines().map(rule).collect()
}

/// The rules that `body` trips, in a tree that has `files` too.
fn rules(files: &[(&str, &str)], body: &str) -> Vec<String> {
    let tree = mini_tree();
    files.iter().for_each(|(path, text)| write(&tree, path, text));
    edit(&tree, "Python/bytecodes.c", END, &format!("op(_TRY, (value -- value, res)) {{\n{body}\n}}\n{END}"));
    rules_in(tree.path())
}

const NONE: [&str; 0] = [];
const UNTESTED: &str = "PyObject *made = make(oparg);\nres = PyStackRef_FromPyObjectSteal(made);";
const PASSED_ON: &str =
    "PyObject *made = PyLong_FromLong(1);\nERROR_IF(made == NULL);\ntake(made);\nres = PyStackRef_None;";

#[test]
fn a_result_may_be_null_if_the_function_or_one_that_it_calls_can_fail() {
    let with = |source| rules(&[("Objects/made.c", source)], UNTESTED);
    assert_eq!(with(""), NONE);
    assert_eq!(with("PyObject *make(int n) { return Py_NewRef(Py_None); }"), NONE);
    assert_eq!(with("PyObject *make(int n) { return PyLong_FromLong(n); }"), ["null-value"]);
    let nested = "static PyObject *inner(int n) {\n if (n) { PyErr_NoMemory(); return NULL; }\n return cached; }\n\
                  PyObject *make(int n) { return inner(n); }";
    assert_eq!(with(nested), ["null-value"]);
    assert_eq!(rules(&[("Include/made.h", "#define make(n) PyList_New((n) + 1)\n")], UNTESTED), ["null-value"]);
}

#[test]
fn c_that_does_not_parse_or_calls_itself_gives_no_finding() {
    for source in ["PyObject *make(int n) { if if @ ( }", "PyObject *make(int n) { return n ? make(n - 1) : cached; }"]
    {
        assert_eq!(rules(&[("Objects/made.c", source)], UNTESTED), NONE);
    }
}

#[test]
fn a_parameter_is_borrowed_or_stolen_only_if_every_path_agrees() {
    let with = |body: &str, then: &str| {
        rules(&[("Objects/take.c", &format!("void take(PyObject *o) {{ {body} }}"))], &format!("{PASSED_ON}\n{then}"))
    };
    let (borrows, steals, unclear) = ("count += Py_SIZE(o);", "Py_DECREF(o);", "if (count) Py_DECREF(o);");
    assert_eq!(with(borrows, ""), ["leaked-reference"]);
    assert_eq!(with(borrows, "Py_DECREF(made);"), NONE);
    assert_eq!(with(steals, ""), NONE);
    assert_eq!(with(steals, "Py_DECREF(made);"), ["double-release"]);
    assert_eq!(with(unclear, ""), NONE);
    assert_eq!(with(unclear, "Py_DECREF(made);"), NONE);
    assert_eq!(with("last->value = o;", ""), NONE);
}

#[test]
fn the_list_of_reference_counts_says_what_a_function_returns() {
    let with = |change| {
        rules(&[("Doc/data/refcounts.dat", &format!("# A list.\nmake:PyObject*::{change}:\nmake:int:n::\n"))], UNTESTED)
    };
    assert_eq!(with("+1"), ["null-value"]);
    assert_eq!(with("0"), ["steal-mismatch"]);
    assert_eq!(with(""), NONE);
}

#[test]
fn a_comment_declares_a_function_and_overrules_the_tree() {
    assert_eq!(rules(&[], &format!("// casegen: function make(_) -> new? raises\n{UNTESTED}")), ["null-value"]);
    assert_eq!(rules(&[], &format!("/* casegen: function ta*(borrow) */\n{PASSED_ON}")), ["leaked-reference"]);
    let can_fail = [("Objects/made.c", "PyObject *make(int n) { return PyLong_FromLong(n); }")];
    assert_eq!(rules(&can_fail, &format!("// casegen: function make(_) -> new\n{UNTESTED}")), NONE);
}

#[test]
fn a_vm_declares_its_own_functions() {
    let vm = tempfile::tempdir().unwrap();
    casegen(&vm, &["new", "."]).success();
    let body = "inst(GROW, (--)) {\n    Buffer *buffer = buffer_new(oparg);\n    buffer->size = 0;\n}\n";
    write(&vm, "instructions.c", read(&vm, "instructions.c") + body);
    assert_eq!(rules_in(vm.path()), NONE);
    write(&vm, "instructions.c", read(&vm, "instructions.c") + "// casegen: function buffer_new(_) -> pointer?\n");
    assert_eq!(rules_in(vm.path()), ["null-value"]);
}

#[test]
fn a_fault_is_found_after_more_branches_than_there_is_room_for_paths() {
    let branches: String = (0..40).map(|bit| format!("if (flag{bit}) {{ count++; }}\n")).collect();
    let body = format!("// casegen: function make(_) -> new?\n{branches}{UNTESTED}");
    assert_eq!(rules(&[], &body), ["null-value"]);
}
