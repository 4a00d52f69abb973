//! CPython 3.12 in a tree: one script, two outputs, and `#line` directives that name files from the root.

mod support;

use support::{Run, casegen, command, read, write};
use tempfile::TempDir;

const CASES: &str = "Python/generated_cases.c.h";
const METADATA: &str = "Python/opcode_metadata.h";

fn definitions(header: &str) -> String {
    format!("// BEGIN BYTECODES //\n{header}(NOP, (--)) {{\n    rest();\n}}\n// END BYTECODES //\n")
}

/// A folder with a tree in `cpython`.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let version = "#define PY_MAJOR_VERSION 3\n#define PY_MINOR_VERSION 12\n#define PY_MICRO_VERSION 4\n";
    write(&folder, "cpython/Include/patchlevel.h", version);
    write(&folder, "cpython/Python/bytecodes.c", definitions("inst"));
    folder
}

#[test]
fn regen_and_the_makefiles_command_write_the_same_two_files() {
    let folder = folder();
    let tree = folder.path().join("cpython");
    casegen(&tree, &["regen"]).success();
    let cases = read(&tree, CASES);
    assert!(cases.contains("#line 3 \"Python/bytecodes.c\"\n    rest();\n"), "{cases}");
    assert_eq!(cases.lines().nth(8), Some("            #line 10 \"Python/generated_cases.c.h\""));

    let [output, metadata] = [CASES, METADATA].map(|path| format!("cpython/{path}.new"));
    let script = ["python", "cpython/Tools/cases_generator/generate_cases.py", "--emit-line-directives"];
    let files = ["-o", &output, "-m", &metadata, "cpython/Python/bytecodes.c"];
    Run::of(command(&folder).args(script).args(files).env("CASEGEN_PYTHON", "no-such-python")).success();
    assert_eq!((read(&folder, &output), read(&folder, &metadata)), (cases, read(&tree, METADATA)));
}

#[test]
fn files_outside_the_tree_are_named_from_its_root() {
    let folder = folder();
    write(&folder, "fork/more.c", definitions("override inst"));
    let inputs = ["cpython/Python/bytecodes.c", "fork/more.c"];
    casegen(&folder, &[&["cases", "-l", "-o", "fork/cases.h", "-m", "fork/metadata.h"], &inputs[..]].concat())
        .success();
    let cases = read(&folder, "fork/cases.h");
    for text in ["//   Python/bytecodes.c\n//   ../fork/more.c\n", "#line 3 \"../fork/more.c\"", "\"../fork/cases.h\""]
    {
        assert!(cases.contains(text), "{text} is not in {cases}");
    }
}

#[test]
fn each_dialect_has_only_its_own_generators() {
    let folder = folder();
    let tree = folder.path().join("cpython");
    casegen(&tree, &["tier1"]).failure(2, "3.12 has no tier1_generator.py");
    casegen(&tree, &["cases", "--dialect", "3.13"]).failure(2, "3.13 has no generate_cases.py");
}
