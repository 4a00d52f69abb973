//! The rules that read a tree's C sources and other side files, and those on the flags that upstream gets wrong.

mod support;

use serde_json::Value;
use snapbox::{assert_data_eq, file};
use support::{casegen, edit, mini_tree, write};
use tempfile::TempDir;

fn tree_with(definitions: &str, files: &[(&str, &str)]) -> TempDir {
    let tree = mini_tree();
    edit(&tree, "Python/bytecodes.c", "// END BYTECODES //", &format!("{definitions}\n// END BYTECODES //"));
    files.iter().for_each(|(path, text)| write(&tree, path, text));
    tree
}

/// The file and the message of each finding of `rule`.
fn findings(tree: &TempDir, rule: &str, arguments: &[&str]) -> Vec<String> {
    let run = casegen(tree, &[&["check", "--message-format", "json"], arguments].concat());
    assert_eq!(run.code, 0, "{run:#?}");
    let findings = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let line = |it: Value| format!("{}: {}", it["file"].as_str().unwrap(), it["message"].as_str().unwrap());
    findings.filter(|finding| finding["rule"] == rule).map(line).collect()
}

#[test]
fn an_escape_is_found_through_macros_and_functions() {
    // `PyCell_New` is on the non-escaping list, and `HOOK` is in capitals.
    let (release, code) = ("can release an object", "can run Python code");
    let function = |body: &str| format!("PyObject *PyCell_New(PyObject *item) {{ {body} }}");
    let strict = "\nPyObject *allocate(void) {}\nvoid _Py_Dealloc(PyObject *o) { assert(frame->stackpointer); }";
    #[rustfmt::skip]
    let cases = [
        ("#define HOOK(x) Py_XDECREF(x)".to_owned(), release),
        ("#define HOOK(x) do { Ref old = slots[0]; slots[0] = x; PyStackRef_XCLOSE(old); } while (0)".to_owned(), release),
        ("#define HOOK OTHER\n#define OTHER(x) FORGET\n#define FORGET Py_CLEAR(last)".to_owned(), release),
        ("#define HOOK(x) PyObject_CallOneArg(hook, x)".to_owned(), code),
        ("#define HOOK(x) Py_TYPE(x)->tp_iternext(x)".to_owned(), code),
        ("#define HOOK(x) drop(1, x)\nstatic inline void drop(int n, PyObject *o) { Py_DECREF(o); }".to_owned(), release),
        ("#define HOOK(x) unknown(x)".to_owned(), ""),
        ("#define HOOK(x) HOOK(x)".to_owned(), ""),
        ("#define HOOK(x) assert(PyObject_IsTrue(x))".to_owned(), ""),
        ("#define HOOK(x) (SAVE(stack_pointer), Py_DECREF(x))".to_owned(), ""),
        ("#ifdef Py_DEBUG\n#define HOOK(x) Py_DECREF(x)\n#else\n#define HOOK(x)\n#endif".to_owned(), ""),
        (function("if (full) { Py_DECREF(item); }"), release),
        (function("PyObject *old = ((Cell *)item)->value; Py_XDECREF(old);"), release),
        (function("Py_CLEAR(cached);"), release),
        (function("PyObject *made = allocate(); if (full) { Py_DECREF(made); }") + "\nPyObject *allocate(void) {}", ""),
        (function("PyObject *made = allocate(); if (full) { Py_DECREF(made); }") + strict, "can free an object"),
        (function("PyObject *own = Py_NewRef(item); Py_DECREF(own);") + strict, ""),
        (function("Py_INCREF(item); Py_DECREF(item);"), ""),
        (function("consume(Py_NewRef(item));") + "\nvoid consume(PyObject *own) { Py_DECREF(own); }", ""),
        (function("if (!PyLong_Check(item)) { PyNumber_Index(item); }"), ""),
        (function("PyErr_NoMemory();") + "\nvoid PyErr_NoMemory(void) { Py_CLEAR(raised); }", ""),
        (function("Py_DECREF(item); {"), ""),
    ];
    for (source, expected) in cases {
        let tree = tree_with("inst(NEW, (--)) { HOOK(a); PyCell_New(b); }", &[("Include/hook.h", &source)]);
        let found = findings(&tree, "hidden-escape", &[]);
        assert_eq!(found.len(), usize::from(!expected.is_empty()), "{source}: {found:?}");
        assert!(found.iter().all(|message| message.contains(expected)), "{source}: {found:?}");
    }
}

#[test]
fn an_escape_is_no_fault_where_the_stack_is_saved() {
    for (body, count) in [
        ("HOOK(a); HOOK(b);", 1),
        ("if (HOOK(a)) { COUNT(); }", 1),
        ("notify(HOOK(a));", 0),
        ("SAVE_STACK(); HOOK(a); RELOAD_STACK();", 0),
        ("SAVE_STACK(); RELOAD_STACK(); HOOK(a);", 1),
    ] {
        let tree =
            tree_with(&format!("inst(NEW, (--)) {{ {body} }}"), &[("Python/a.h", "#define HOOK(x) Py_DECREF(x)")]);
        assert_eq!(findings(&tree, "hidden-escape", &[]).len(), count, "{body}");
    }
}

#[test]
fn a_finding_shows_the_chain_of_calls_and_no_output_changes() {
    let tree = tree_with("inst(APPEND, (--)) {\n    APPEND_TO(list, item);\n}", &[]);
    casegen(&tree, &["regen"]).success();
    write(&tree, "Include/internal/list.h", "#define APPEND_TO(list, item) \\\n    append(list, item)\n");
    let function =
        "int\nappend(List *list, PyObject *item)\n{\n    if (grow(list) < 0) {\n        Py_DECREF(item);\n    }\n}\n";
    write(&tree, "Objects/list.c", function);
    write(&tree, "Objects/damaged.c", b"\0\xFF{{{");
    assert_data_eq!(casegen(&tree, &["check"]).stderr, file!["reports/hidden_escape.txt"].raw());
    casegen(&tree, &["regen", "--check"]).success();
}

const FAMILY: &str = "
    family(PEEK, PEEK_ENTRIES) = { PEEK_AT };
    inst(PEEK, (unused/4 --)) {}
    inst(PEEK_AT, (unused/1, version/2, index/1 --)) { DEOPT_IF(version != VERSIONS[index]); }";

#[test]
fn a_cache_agrees_with_its_struct_and_its_table() {
    let right_struct = "Counter counter; union { uint16_t version[2]; uint16_t low; }; uint16_t index;";
    let right_table = "PEEK=frozendict(counter=1, version=2, index=1),";
    #[rustfmt::skip]
    let cases = [
        (right_struct, right_table, ""),
        (right_struct, "'PEEK': {'counter': 1, 'version': 2, 'index': 1},", ""),
        (right_struct, "PEEK=compute(),", "`PEEK` has 4 code units of cache, and 0 in Lib/opcode.py"),
        (right_struct, "PEEK=dict(counter=SIZE),", ""),
        (right_struct, "PEEK=dict(counter=1, version=2),", "`PEEK` has 4 code units of cache, and 3 in Lib/opcode.py"),
        (right_struct, "PEEK=dict(counter=1, index=1, version=2),", "Lib/opcode.py: cache entry `index` is not where `PeekCache`"),
        (right_struct, "", "`PEEK` has a cache, and no entry in `_cache_format`"),
        (right_struct, &format!("{right_table} GONE=dict(counter=1),"), "an entry for `GONE`, which is not an instruction"),
        ("Counter counter; uint16_t version[2];", right_table, "`PEEK` has 4 code units of cache, and 3 in Include/code.h"),
        ("Counter counter; uint16_t index; uint16_t version[2];", "PEEK=dict(all=4),", "bytecodes.c: cache entry `version`"),
        ("Unknown counter;", right_table, ""),
        ("Unknown counter;", "PEEK=dict(counter=1, index=1, version=2),", "bytecodes.c: cache entry `version` is not where `PEEK`"),
    ];
    for (members, entries, expected) in cases {
        let header = format!(
            "typedef struct {{ uint16_t low : 4; uint16_t high : 12; }} Counter;\ntypedef struct {{ {members} }} PeekCache;\n\
             #define PEEK_ENTRIES \\\n    CACHE_ENTRIES(PeekCache)\n"
        );
        let module =
            format!("_cache_format = dict(\n    SUM=dict(counter=1), GET_FIELD=dict(all=4),\n    {entries}\n)\n");
        let found = findings(
            &tree_with(FAMILY, &[("Include/code.h", &header), ("Lib/opcode.py", &module)]),
            "cache-layout",
            &[],
        );
        assert_eq!(found.len(), usize::from(!expected.is_empty()), "{members} {entries}: {found:?}");
        assert!(found.iter().all(|message| message.contains(expected)), "{members} {entries}: {found:?}");
    }
}

#[test]
fn the_manual_agrees_with_the_instructions() {
    let manual =
        ".. opcode:: NOP (count)\n\n.. opcode:: MAKE_TUPLE (count)\n\n.. opcode:: GONE\n\n.. opcode:: HAVE_ARGUMENT\n";
    let compiler = "ADDOP(c, loc, SUM);\nADDOP_I(c, loc, MAKE_TUPLE, n);\nADDOP(c, loc, SUM_FLOATS);\ncase DISCARD:\n";
    let files =
        [("Doc/library/dis.rst", manual), ("Python/codegen.c", compiler), ("Lib/opcode.py", "HAVE_ARGUMENT = 5")];
    let expected = [
        "Python/bytecodes.c: `SUM` has no entry in Doc/library/dis.rst",
        "Doc/library/dis.rst: `NOP` is documented with an operand, and has none",
        "Doc/library/dis.rst: `GONE` is documented, and is not an instruction",
    ];
    let tree = tree_with("", &files);
    assert_eq!(findings(&tree, "stale-documentation", &[]), expected);
    // A file that is named has only the findings that touch it.
    assert_eq!(findings(&tree, "stale-documentation", &["Python/bytecodes.c"]), expected[..2]);
    write(&tree, "fork.c", "// BEGIN BYTECODES //\ninst(NOP, (--)) { FORGET(); }\n// END BYTECODES //\n");
    write(&tree, "Python/macros.h", "#define FORGET() Py_CLEAR(last)");
    assert_eq!(["stale-documentation", "hidden-escape"].map(|rule| findings(&tree, rule, &["fork.c"]).len()), [0, 1]);
}

#[test]
fn upstreams_faults_are_reported_in_the_dialects_that_have_them() {
    let folder = tempfile::tempdir().unwrap();
    let marked = |text| format!("// BEGIN BYTECODES //\n{text}\n// END BYTECODES //\n");
    let real = "inst(LOAD_CELL, (-- value)) { value = _PyCell_GetStackRef(CELL(GETLOCAL(oparg))); }\n\
        op(_READ, (first/1, unused/1, second/1 --)) { USE(first, second); }\n\
        op(_IGNORE, (first/1, second/1 --)) { USE(first, second); }";
    let optimizer = "op(_READ, (first/1, unused/1, second/1 --)) { USE(second); }\n\
        op(_IGNORE, (first/1, second/1 --)) { (void)second; USE(first, cache->second); }";
    write(&folder, "bytecodes.c", marked(real));
    write(&folder, "optimizer_bytecodes.c", marked(optimizer));
    for (dialect, counts) in [("3.14", [1, 1]), ("3.15", [1, 0]), ("3.16", [0, 0])] {
        let count =
            |rule| findings(&folder, rule, &["--dialect", dialect, "bytecodes.c", "optimizer_bytecodes.c"]).len();
        assert_eq!(["unflagged-cell", "misread-cache-entry"].map(count), counts, "{dialect}");
    }
}
