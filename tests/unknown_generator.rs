//! The commands that only read, in a tree whose generator casegen does not know.

mod support;

use serde_json::Value;
use support::{Run, casegen, command, edit, mini_tree, write};
use tempfile::TempDir;

const BYTECODES: &str = "Python/bytecodes.c";
const END: &str = "// END BYTECODES //";

/// A generator of the future. Running it would leave a file behind.
const SCRIPT: &str = r#"
open("was_run", "w")
annotations = {"pure", "cold", "weight", "inline", "borrowed"}
KINDS = ("STUB", "TABLE", "GROUP", "ALIAS")
NON_ESCAPING_FUNCTIONS = ("PyFloat_FromDouble", "PyStackRef_TYPE", "quiet_helper")

def escapes(name):
    if name.startswith(("fast_", "sym_")):
        continue
    if name in NON_ESCAPING_FUNCTIONS:
        continue

class Emitter:
    def __init__(self):
        self._replacers = {"DEAD": self.kill, "FORGET": self.kill, "Consume": self.consume}
        self.parts = ["barrier"]
"#;

fn future_tree(definitions: &str) -> TempDir {
    let tree = mini_tree();
    edit(&tree, "Include/patchlevel.h", "MINOR_VERSION        14", "MINOR_VERSION 21");
    write(&tree, "Tools/cases_generator/analyzer.py", SCRIPT);
    let header = "#define NOP 77\n#define SUM 5\n#define STUBBED 6\n#define ALIASED 7\n#define HAVE_ARGUMENT 40\n";
    write(&tree, "Include/opcode_ids.h", header);
    edit(&tree, BYTECODES, END, &format!("{definitions}\n{END}"));
    tree
}

/// The exit status of `check`, and the severity and rule of each finding.
fn check(tree: &TempDir) -> (i32, Vec<String>) {
    let run = casegen(tree, &["check", "--message-format", "json"]);
    let finding = |line| {
        let finding: Value = serde_json::from_str(line).unwrap();
        format!("{} {}", finding["severity"].as_str().unwrap(), finding["rule"].as_str().unwrap())
    };
    (run.code, run.stdout.lines().map(finding).collect())
}

fn opcode(tree: &TempDir, name: &str) -> Option<Value> {
    let dump: Value = serde_json::from_str(&casegen(tree, &["dump"]).success()).unwrap();
    dump["instructions"].as_array().unwrap().iter().find(|it| it["name"] == name).map(|it| it["opcode"].clone())
}

#[test]
fn every_reading_command_runs_and_none_runs_the_trees_code() {
    let tree = future_tree("");
    let site = tempfile::tempdir().unwrap();
    let site = site.path().to_str().unwrap();
    for arguments in [&["check"][..], &["dump"], &["explain", "SUM"], &["diff", ".", "."], &["doc", "-o", site]] {
        Run::of(command(&tree).args(arguments).env("PATH", "")).success();
    }
    let set = casegen::InstructionSet::load(tree.path()).unwrap();
    assert!(set.instruction("SUM").is_some() && !tree.path().join("was_run").exists());
}

#[test]
fn opcodes_come_from_the_generated_header() {
    let tree = future_tree("");
    assert_eq!([opcode(&tree, "NOP"), opcode(&tree, "DISCARD")], [Some(77.into()), Some(Value::Null)]);
    write(&tree, "Include/opcode_ids.h", "stale\n");
    assert!(opcode(&tree, "DISCARD").unwrap().is_u64());
}

#[test]
fn a_new_word_costs_one_note_and_the_analysis_of_its_definitions() {
    for definitions in [
        "cold inst(A, (value --)) {}\ncold pure op(_B, (value --)) {}",
        "weight(3, 4) inst(A, (value --)) {}",
        "pure inline inst(A, (value --)) {}\ninline op(_B, (value --)) {}",
        "inst(A, (borrowed value -- borrowed res)) {}",
        "op(_A, (--)) {}\nalias(ALIASED) = _A;\nmacro(B) = _A;\nfamily(ALIASED) = { B };",
        "inst(A, (--)) {}\ninst(B, (--)) { DEOPT_IF(x); }\ntable(A) = { B };",
        "cold macro(A) = _SUM;",
        "tier1 macro(A) = _SUM;",
        "op(_A, (value --)) { Consume(value); }\nmacro(A) = _A + _GUARD_FLOATS;\ninst(B, (x --)) { Consume(x); }",
        "macro(A) = _SUM + barrier;",
        "table(SIZES) = { 1, 2 };\ntable SHAPES { 3; 4; }",
        "stub(_SUM, (value --)) {}",
        "stub(_A) { if (x) { y(); } }\nmacro(A) = _A + _SUM;",
        "group(fast) {\nop(_A, (--)) {}\n}\nmacro(A) = _A;",
    ] {
        let tree = future_tree(definitions);
        assert_eq!(check(&tree), (0, vec!["note unfamiliar-word".to_owned()]), "{definitions}");
        casegen(&tree, &["check", "--deny", "warnings"]).success();
        assert_eq!(opcode(&tree, "SUM"), Some(5.into()));
    }
}

#[test]
fn a_new_kind_of_definition_may_define_an_instruction() {
    let tree = future_tree("stub(STUBBED, (--)) {}\nalias(ALIASED) = _SUM;\nalias(OTHER) = _SUM;");
    let opcodes = ["STUBBED", "ALIASED", "OTHER"].map(|name| opcode(&tree, name));
    assert_eq!(opcodes, [Some(6.into()), Some(7.into()), None]);
}

#[test]
fn words_and_lists_are_learnt_from_the_scripts() {
    let valid = "inst(A, (value --)) { FORGET(value); ERROR_IF(quiet_helper() || fast_test()); }";
    assert_eq!(check(&future_tree(valid)), (0, vec![]));
    let (_, findings) = check(&future_tree(&valid.replace("fast_test", "slow_test")));
    assert_eq!(findings, ["warning escape-in-condition"]);
}

#[test]
fn true_faults_are_found_and_only_certain_ones_are_errors() {
    for (definition, expected) in [
        ("inst(A, (v -- r)) { PyStackRef_CLOSE(v); r = PyStackRef_DUP(v); }", "warning use-after-release"),
        ("inst(A, (v --)) { PyStackRef_CLOSE(v); PyStackRef_CLOSE(v); }", "error double-release"),
        ("inst(A, (--)) { f() }", "error syntax"),
        ("inst(A, (a, b)) { }", "error syntax"),
        ("overide inst(NOP, (--)) { }", "error syntax"),
        ("ints(A, (--)) { }", "error syntax"),
        ("macro(A) = _SUM + _MISSING;", "error unknown-name"),
        ("macro(A) = _SUM + barier;", "error unknown-name"),
        // Another generator might allow these.
        ("inst(A, (value --)) { }", "warning leaked-input"),
        ("inst(A, (value @ owned --)) { }", "error syntax"),
        ("inst(A, (owned value --)) { }", "warning unsupported"),
        ("inst(A, (a, b --)) { DEAD(a, b); }", "warning unsupported"),
        ("frozen inst(A, (--)) { }", "warning unfamiliar-word"),
    ] {
        let status = i32::from(expected.starts_with("error"));
        assert_eq!(check(&future_tree(definition)), (status, vec![expected.to_owned()]), "{definition}");
    }
}

#[test]
fn the_language_between_two_releases_is_read() {
    let tree = mini_tree();
    edit(&tree, "Include/patchlevel.h", "MICRO_VERSION        1", "MICRO_VERSION 0");
    edit(&tree, "Include/patchlevel.h", "LEVEL_FINAL", "LEVEL_ALPHA");
    write(&tree, "Tools/cases_generator/analyzer.py", "words = ['INPUTS_DEAD', 'POP_INPUT', 'GO_TO_INSTRUCTION']");
    let definitions = "split op(_A, (value -- res, null if (oparg & 1))) {\n\
        if (oparg) GO_TO_INSTRUCTION(SUM);\nPOP_INPUT(value);\nif (oparg > 1) { ERROR_IF(true, error); }\n\
        else { res = value; }\nnull = PyStackRef_NULL;\n}\npseudo(P, (HAS_ARG)) = { NOP };";
    edit(&tree, BYTECODES, "label(error)", "op(_ERROR, (--))");
    edit(&tree, BYTECODES, "spilled label(unwind)", "op(_UNWIND, (--))");
    edit(&tree, BYTECODES, END, &format!("{definitions}\n{END}"));
    assert_eq!(check(&tree), (0, vec![]));
}

#[test]
fn reports_say_what_is_a_guess() {
    assert_eq!(casegen::InstructionSet::load(mini_tree()).unwrap().guesses, None);
    let tree = future_tree("op(_A, (value --)) { Consume(value); }\nmacro(A) = _A;");
    let guesses = || casegen::InstructionSet::load(&tree).unwrap().guesses.unwrap();
    let is_guess = |field: &str| guesses().fields.iter().any(|guess| guess == field);
    assert_eq!(guesses().definitions, ["A", "_A"]);
    assert!(is_guess("instructions.flags") && !is_guess("instructions.opcode"));
    write(&tree, "Include/opcode_ids.h", "stale\n");
    assert!(is_guess("instructions.opcode"));
    assert!(casegen(&tree, &["explain", "SUM"]).success().contains("the flags and the generated code are guesses"));
    assert!(casegen(&tree, &["explain", "A"]).success().contains("all but its definition is a guess"));
}

#[test]
fn the_language_before_the_first_release_is_read() {
    let tree = future_tree("");
    edit(&tree, "Include/patchlevel.h", "MINOR_VERSION 21", "MINOR_VERSION 12");
    write(&tree, "Tools/cases_generator/analyzer.py", "class InstDef: pass\n");
    std::fs::remove_file(tree.path().join("Python/optimizer_bytecodes.c")).unwrap();
    let definitions = |second: &str| {
        format!(
            "// BEGIN BYTECODES //\ninst(NOP) {{}}\nop(_TEST, (--)) {{}}\nop(_JUMP, (--)) {{}}\n\
             super(TEST_JUMP) = _TEST + {second};\nfamily(nop) = {{ NOP, _TEST }};\n{END}\n"
        )
    };
    write(&tree, BYTECODES, definitions("_JUMP"));
    assert_eq!(check(&tree), (0, vec![]));
    write(&tree, BYTECODES, definitions("_JUMPS"));
    assert_eq!(check(&tree), (1, vec!["error unknown-name".to_owned()]));
}
