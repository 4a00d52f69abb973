//! How a tree's version and scripts choose the dialect, and `casegen python`.

mod support;

use support::{Run, casegen, command, edit, mini_tree, read, write};

const PATCHLEVEL: &str = "Include/patchlevel.h";
const ANALYZER: &str = "Tools/cases_generator/analyzer.py";
const TIER1: &str = "Tools/cases_generator/tier1_generator.py";

#[test]
fn the_patch_level_counts_unless_a_dialect_is_named() {
    let tree = mini_tree();
    edit(&tree, "Python/bytecodes.c", "JUMPBY(oparg);", "JUMPBY(INSTRUCTION_SIZE);");
    let has = |arguments: &[&str], text| {
        casegen(&tree, &[&["tier1", "-o", "-"], arguments].concat()).success().contains(text)
    };
    assert!(has(&[], "JUMPBY( 1u );") && has(&["--dialect", "3.14.0"], "JUMPBY( 1 );"));
    edit(&tree, PATCHLEVEL, "MICRO_VERSION        1", "MICRO_VERSION 0");
    assert!(has(&[], "JUMPBY( 1 );") && has(&["--dialect", "3.14"], "JUMPBY( 1u );"));
    casegen(&tree, &["regen", "--dialect", "3.9"]).failure(2, "`3.9` is not a dialect");
}

#[test]
fn an_unknown_version_writes_nothing() {
    let tree = mini_tree();
    edit(&tree, PATCHLEVEL, "MINOR_VERSION        14", "MINOR_VERSION 40");
    casegen(&tree, &["regen"]).failure(2, "does not know the generator of CPython 3.40.1");
    assert!(!tree.path().join("Lib").exists());
    casegen(&tree, &["regen", "--dialect", "3.14"]).success();
}

#[test]
fn comments_the_list_and_other_files_are_no_part_of_the_fingerprint() {
    let tree = mini_tree();
    let refusal = |script: &str| {
        write(&tree, ANALYZER, script);
        let run = casegen(&tree, &["regen", "--native"]);
        assert!(run.code == 2 && run.stderr.contains("--dialect") && !tree.path().join("Lib").exists(), "{run:?}");
        run.stderr
    };
    let first = refusal("NON_ESCAPING_FUNCTIONS = (\n    \"a\",\n)\nLIMIT = 1\n");
    assert_eq!(refusal("NON_ESCAPING_FUNCTIONS = (\r\n    \"a\",  # why\r\n    \"b\",\r\n)\r\nLIMIT = 1"), first);
    write(&tree, "Tools/cases_generator/test_more.py", "x = 1");
    assert_eq!(refusal("'''Why.'''\n\nLIMIT=1  # enough\n"), first);
    assert_ne!(refusal("NON_ESCAPING_FUNCTIONS = (\n    \"a\",\n)\nLIMIT = 2\n"), first);
}

#[test]
fn the_trees_list_replaces_the_dialects() {
    let tree = tempfile::tempdir().unwrap();
    write(
        &tree,
        "vm.c",
        "// BEGIN BYTECODES //\ninst(A, (--)) { helper(); }\ninst(B, (--)) { Py_NewRef(0); }\n// END BYTECODES //\n",
    );
    let flags = || {
        let text = casegen(&tree, &["uop-metadata", "--root", ".", "--dialect", "3.14", "-o", "-", "vm.c"]).success();
        ["[_A] = HAS_ESCAPES_FLAG", "[_B] = HAS_ESCAPES_FLAG"].map(|flag| text.contains(flag))
    };
    assert_eq!(flags(), [true, false]);
    write(&tree, ANALYZER, "NON_ESCAPING_FUNCTIONS = (\n    \"helper\",\n)\n");
    assert_eq!(flags(), [false, true]);
}

#[test]
fn python_runs_a_generator_script_natively() {
    let tree = mini_tree();
    let expected = casegen(&tree, &["tier1", "-o", "-"]).success();
    let script = format!("./{TIER1}");
    let arguments = ["python", &script, "-o", "./cases.h.new", "./Python/bytecodes.c"];
    Run::of(command(&tree).args(arguments).env("CASEGEN_PYTHON", "no-such-python")).success();
    assert_eq!(read(&tree, "cases.h.new"), expected);
}

#[cfg(unix)]
#[test]
fn python_hands_over_other_scripts_and_unknown_generators() {
    let tree = mini_tree();
    let with_shell =
        |arguments: &[&str]| Run::of(command(&tree).arg("python").args(arguments).env("CASEGEN_PYTHON", "sh"));
    write(&tree, "other.py", "printf '%s|' \"$@\"; exit 7");
    let other = with_shell(&["other.py", "--help", "two words", "--root", "--", "$HOME"]);
    assert_eq!((other.code, other.stdout.as_str()), (7, "--help|two words|--root|--|$HOME|"));
    assert_eq!(with_shell(&["-c", "echo flag"]).success(), "flag\n");

    write(&tree, TIER1, "echo patched \"$@\"");
    let patched = with_shell(&[TIER1, "-o", "cases.h"]);
    assert!(patched.stderr.contains("running the script itself"), "{patched:?}");
    assert_eq!(patched.success(), "patched -o cases.h\n");
    Run::of(command(&tree).args(["python", "other.py"]).env("CASEGEN_PYTHON", "no-such-python"))
        .failure(2, "CASEGEN_PYTHON");
}
