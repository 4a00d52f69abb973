//! `casegen check --since`, and SARIF.

mod support;

use serde_json::{Value, json};
use support::{casegen, commit_all, edit, mini_tree, read, write};
use tempfile::TempDir;

const BYTECODES: &str = "Python/bytecodes.c";
const MAGIC: &str = "Include/internal/pycore_magic_number.h";
const END: &str = "// END BYTECODES //";
const FAULTY: &str = "op(_OLD, (v -- r)) {\nPyStackRef_CLOSE(v);\nr = PyStackRef_DUP(v);\n}\n";

fn committed_tree() -> TempDir {
    let tree = mini_tree();
    write(&tree, MAGIC, "\n#define PYC_MAGIC_NUMBER 3627\n");
    edit(&tree, BYTECODES, END, &format!("{FAULTY}{END}"));
    commit_all(&tree);
    tree
}

/// The rule of each new finding, and the text of its line.
fn new_findings(folder: impl AsRef<std::path::Path>, more: &[&str]) -> Vec<String> {
    let run = casegen(&folder, &[&["check", "--since", "HEAD", "--message-format", "json"], more].concat());
    assert!(run.code < 2, "{run:?}");
    let finding = |line| {
        let finding: Value = serde_json::from_str(line).unwrap();
        let text = read(&folder, finding["file"].as_str().unwrap());
        let line = text.lines().nth(finding["line"].as_u64().unwrap() as usize - 1).unwrap();
        format!("{}: {}", finding["rule"].as_str().unwrap(), line.trim())
    };
    run.stdout.lines().map(finding).collect()
}

#[test]
fn an_old_finding_stays_old_when_it_moves_or_its_line_is_edited() {
    let tree = committed_tree();
    casegen(&tree, &["check", "--deny", "warnings"]).failure(1, "use-after-release");
    edit(&tree, BYTECODES, FAULTY, "");
    let edited = FAULTY.replace("DUP(v);", "DUP( v ); // why");
    edit(&tree, BYTECODES, "        inst(DISCARD", &format!("{edited}inst(DISCARD"));
    casegen(&tree, &["check", "--deny", "warnings", "--since", "HEAD"]).success();
    assert!(new_findings(tree.path().join("Python"), &["bytecodes.c"]).is_empty());
}

#[test]
fn the_same_fault_in_another_place_is_new() {
    let tree = committed_tree();
    let other = FAULTY.replace("_OLD", "_NEW").replace("r =", "r  =");
    edit(&tree, BYTECODES, "op(_OLD", &format!("{other}op(_OLD"));
    assert_eq!(new_findings(&tree, &[]), ["use-after-release: r  = PyStackRef_DUP(v);"]);
    assert_eq!(new_findings(tree.path().join("Include"), &[]).len(), 1);
    casegen(&tree, &["check", "--deny", "warnings", "--since", "HEAD"]).failure(1, "use-after-release");
}

#[test]
fn a_project_or_a_file_may_be_anywhere_in_the_repository_or_new_to_it() {
    let repository = tempfile::tempdir().unwrap();
    write(&repository, "loose.c", format!("// BEGIN BYTECODES //\n{FAULTY}{END}\n"));
    commit_all(&repository);
    assert!(new_findings(&repository, &["--dialect", "3.14", "loose.c"]).is_empty());

    casegen(&repository, &["new", "my vm"]).success();
    let vm = repository.path().join("my vm");
    write(&vm, "instructions.c", read(&vm, "instructions.c") + "macro(M) = _MISSING;\n");
    assert_eq!(new_findings(&vm, &[]), ["unknown-name: macro(M) = _MISSING;"]);
    commit_all(&repository);
    assert!(new_findings(&vm, &[]).is_empty());
}

#[test]
fn a_bad_revision_is_an_error() {
    let (committed, uncommitted) = (committed_tree(), mini_tree());
    casegen(&committed, &["check", "--since=--output=x"]).failure(2, "no such commit");
    casegen(&uncommitted, &["check", "--since", "HEAD"]).failure(2, "cannot compare with `HEAD`");
}

#[test]
fn stored_bytecode_may_change_only_with_the_magic_number() {
    let changes = [
        (END, "inst(ADDED, (--)) {}\n// END BYTECODES //", true),
        ("inst(DISCARD, (value", "inst(DISCARD, (unused/1, value", true),
        ("inst(DISCARD", "op(_DISCARD", true),
        ("inst(SET_LOCAL", "op(_SET_LOCAL", true),
        (
            "SUM_FLOATS,\n        };",
            "SUM_FLOATS, SUM_A };\nmacro(SUM_A) = unused/1 + _GUARD_FLOATS + _SUM_FLOATS;",
            false,
        ),
        ("clear_stack", "empty_stack", false),
    ];
    for (old, new, is_stale) in changes {
        let tree = committed_tree();
        edit(&tree, BYTECODES, old, new);
        let found = new_findings(&tree, &[]);
        assert!(
            found.len() == usize::from(is_stale) && found.iter().all(|it| it.starts_with("stale-magic")),
            "{new}: {found:?}"
        );
        assert!(new_findings(&tree, &["--allow", "stale-magic-number"]).is_empty());
        edit(&tree, MAGIC, "3627", "3628");
        assert!(new_findings(&tree, &[]).is_empty());
        edit(&tree, MAGIC, "#define", "    Python 3.15a1 3650 (Add it)\n    Python 3.16 will start with 3700\n#define");
        assert_eq!(new_findings(&tree, &[]), found);
    }
}

#[test]
fn sarif_is_one_log_even_without_findings() {
    let tree = committed_tree();
    let run = |arguments: &[&str]| {
        let log = casegen(tree.path().join("Python"), &[arguments, &["--message-format", "sarif"]].concat()).stdout;
        let log: Value = serde_json::from_str(&log).unwrap();
        assert_eq!(log["version"], "2.1.0");
        log["runs"][0].clone()
    };
    let found = run(&["check"]);
    let (result, line) = (&found["results"][0], read(&tree, BYTECODES).lines().count() - 2);
    assert_eq!([&result["ruleId"], &found["tool"]["driver"]["rules"][0]["id"]], ["use-after-release"; 2]);
    let region = json!({ "startLine": line, "startColumn": 20, "endLine": line, "endColumn": 21 });
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({ "artifactLocation": { "uri": BYTECODES }, "region": region })
    );
    assert_eq!(result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], line - 1);
    assert_eq!(run(&["check", "--since", "HEAD"])["results"], json!([]));
    assert_eq!(run(&["regen", "--check"])["results"].as_array().unwrap().len(), 9);
}
