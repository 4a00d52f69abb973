//! `casegen regen`, and the single generators, in a tree.

mod support;

use std::fs;

use support::{Run, age, casegen, command, edit, is_aged, mini_tree, names_in, read, write};

const CASES: &str = "Python/generated_cases.c.h";
const BYTECODES: &str = "Python/bytecodes.c";

#[test]
fn only_what_changed_is_written() {
    let tree = mini_tree();
    assert!(casegen(&tree, &["regen"]).success().starts_with("updated 9 of 9 files: "));
    [CASES, "Include/opcode_ids.h"].iter().for_each(|path| age(tree.path(), path));
    assert_eq!(casegen(&tree, &["regen"]).success(), "all 9 files are up to date\n");
    assert!(is_aged(tree.path(), CASES));

    edit(&tree, BYTECODES, "clear_stack", "empty_stack");
    assert_eq!(casegen(&tree, &["regen"]).success(), "updated 1 of 9 files: generated_cases.c.h\n");
    assert!(read(&tree, CASES).contains("empty_stack(frame);"));
    assert!(is_aged(tree.path(), "Include/opcode_ids.h"));
}

#[test]
fn check_shows_what_is_stale_and_writes_nothing() {
    let tree = mini_tree();
    let missing = casegen(&tree, &["regen", "--check"]);
    assert!(missing.code == 1 && missing.stdout.contains("opcode_ids.h is missing"), "{missing:?}");
    assert_eq!(names_in(tree.path()), ["Include", "Python"]);

    casegen(&tree, &["regen"]).success();
    casegen(&tree, &["regen", "--check"]).success();
    let before = read(&tree, CASES);
    edit(&tree, BYTECODES, "clear_stack", "empty_stack");
    let stale = casegen(&tree, &["regen", "--check"]);
    assert_eq!(stale.code, 1);
    assert!(
        stale.stdout.contains("-            clear_stack(frame);\n+            empty_stack(frame);\n"),
        "{}",
        stale.stdout
    );
    assert_eq!(read(&tree, CASES), before);

    let json = casegen(&tree, &["regen", "--check", "--message-format", "json"]);
    let finding: serde_json::Value = serde_json::from_str(&json.stdout).unwrap();
    let line = before.lines().position(|line| line.contains("clear_stack")).unwrap() + 1;
    assert_eq!((&finding["rule"], &finding["line"]), (&"stale-output".into(), &line.into()));
}

#[test]
fn a_fault_touches_no_output() {
    let tree = mini_tree();
    casegen(&tree, &["regen"]).success();
    let before = read(&tree, CASES);
    edit(&tree, BYTECODES, "clear_stack", "empty_stack");
    edit(&tree, "Python/optimizer_bytecodes.c", "value = GETLOCAL(oparg);", "value = GETLOCAL(oparg)");
    casegen(&tree, &["regen"]).failure(1, "optimizer_bytecodes.c:5:31");
    assert_eq!(read(&tree, CASES), before);
}

#[test]
fn a_fault_that_is_found_while_writing_leaves_no_file_or_folder() {
    let tree = mini_tree();
    edit(&tree, BYTECODES, "// END BYTECODES //", "inst(LEAK, (value --)) {\n}\n// END BYTECODES //");
    casegen(&tree, &["regen"]).failure(1, "leaked-input");
    assert_eq!(names_in(tree.path()), ["Include", "Python"]);
    assert_eq!(names_in(&tree.path().join("Include")), ["patchlevel.h"]);
    assert_eq!(names_in(&tree.path().join("Python")), ["bytecodes.c", "optimizer_bytecodes.c"]);
}

#[test]
fn an_unwritable_output_leaves_the_others_alone() {
    let tree = mini_tree();
    fs::create_dir_all(tree.path().join("Lib/_opcode_metadata.py")).unwrap();
    casegen(&tree, &["regen"]).failure(2, "_opcode_metadata.py: it is a folder");
    assert_eq!(names_in(&tree.path().join("Python")), ["bytecodes.c", "optimizer_bytecodes.c"]);

    casegen(&tree, &["tier1", "-o", "nowhere/cases.h"]).failure(2, "cannot write nowhere/cases.h");
    write(&tree, "locked.h", "mine");
    let mut permissions = fs::metadata(tree.path().join("locked.h")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(tree.path().join("locked.h"), permissions).unwrap();
    casegen(&tree, &["tier1", "-o", "locked.h"]).failure(2, "read-only");
}

#[test]
fn an_input_is_never_overwritten() {
    let tree = mini_tree();
    let before = read(&tree, BYTECODES);
    casegen(&tree, &["tier1", "-o", BYTECODES]).failure(2, "it is one of the inputs");
    assert_eq!(read(&tree, BYTECODES), before);
}

#[cfg(unix)]
#[test]
fn a_link_and_a_mode_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let tree = mini_tree();
    write(&tree, "real.h", "old");
    fs::set_permissions(tree.path().join("real.h"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.h", tree.path().join("link.h")).unwrap();
    casegen(&tree, &["opcode-ids", "-o", "link.h"]).success();
    assert!(tree.path().join("link.h").is_symlink() && read(&tree, "real.h").contains("#define NOP"));
    assert_eq!(fs::metadata(tree.path().join("real.h")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn the_tree_is_found_from_inside_and_from_outside() {
    let tree = mini_tree();
    let elsewhere = tempfile::tempdir().unwrap();
    let expected = casegen(&tree, &["tier2", "-o", "-"]).success();
    assert!(expected.contains("//   Python/bytecodes.c\n"));
    let input = tree.path().join(BYTECODES);
    assert_eq!(casegen(tree.path().join("Python"), &["tier2", "-o", "-", "bytecodes.c"]).success(), expected);
    assert_eq!(casegen(&elsewhere, &["tier2", "-o", "-", input.to_str().unwrap()]).success(), expected);
    assert_eq!(casegen(&elsewhere, &["tier2", "-o", "-", "--root", tree.path().to_str().unwrap()]).success(), expected);

    casegen(tree.path().join("Include"), &["regen"]).success();
    assert_eq!(read(&tree, "Python/executor_cases.c.h"), expected);
    casegen(&elsewhere, &["regen"]).failure(2, "--root");
    casegen(&elsewhere, &["check"]).failure(2, "casegen.toml");
}

#[test]
fn each_generator_alone_writes_what_regen_does() {
    let tree = mini_tree();
    casegen(&tree, &["regen"]).success();
    for (generator, path) in [
        ("tier1", CASES),
        ("tier2", "Python/executor_cases.c.h"),
        ("optimizer", "Python/optimizer_cases.c.h"),
        ("opcode-ids", "Include/opcode_ids.h"),
        ("targets", "Python/opcode_targets.h"),
        ("uop-ids", "Include/internal/pycore_uop_ids.h"),
        ("opcode-metadata", "Include/internal/pycore_opcode_metadata.h"),
        ("uop-metadata", "Include/internal/pycore_uop_metadata.h"),
        ("py-metadata", "Lib/_opcode_metadata.py"),
    ] {
        let expected = read(&tree, path);
        fs::remove_file(tree.path().join(path)).unwrap();
        casegen(&tree, &[generator]).success();
        assert_eq!(read(&tree, path), expected, "{generator}");
    }
    casegen(&tree, &["record-functions"]).failure(2, "CPython 3.14 has no record_function_generator.py");
}

#[test]
fn a_later_file_overrides_an_earlier_one() {
    let tree = mini_tree();
    write(
        &tree,
        "fork.c",
        "// BEGIN BYTECODES //\noverride inst(NOP, (--)) {\n    FORKED();\n}\n// END BYTECODES //\n",
    );
    let cases = casegen(&tree, &["tier1", "-o", "-", BYTECODES, "fork.c"]).success();
    assert!(cases.contains("//   Python/bytecodes.c, fork.c\n") && cases.contains("FORKED();"));
    assert_eq!(cases.matches("TARGET(NOP)").count(), 1);
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text_in_a_line_directive() {
    let tree = mini_tree();
    write(&tree, "my \"vm\"\n.c", read(&tree, BYTECODES));
    let cases = casegen(&tree, &["tier1", "-l", "-o", "-", "my \"vm\"\n.c"]).success();
    assert!(cases.contains("//   my \"vm\" .c\n") && cases.contains(r#" "my \"vm\"\012.c""#), "{cases}");
}

#[test]
fn the_tree_decides_which_outputs_exist() {
    let tree = mini_tree();
    edit(&tree, "Include/patchlevel.h", "MINOR_VERSION        14", "MINOR_VERSION 15");
    assert!(casegen(&tree, &["regen"]).success().starts_with("updated 10 of 10"));
    write(&tree, "Modules/_testinternalcapi/testbytecodes.c", "// BEGIN BYTECODES //\n// END BYTECODES //\n");
    assert_eq!(casegen(&tree, &["regen"]).success(), "updated 2 of 12 files: test_cases.c.h, test_targets.h\n");

    let command = "\t$(PYTHON_FOR_REGEN) $(srcdir)/Tools/cases_generator/tier1_generator.py -o";
    write(
        &tree,
        "Makefile.pre.in",
        format!("regen-cases:\n{command} {CASES} {BYTECODES}\n{command} fork.h -l {BYTECODES}\n"),
    );
    assert_eq!(casegen(&tree, &["regen"]).success(), "updated 1 of 2 files: fork.h\n");
    assert!(read(&tree, "fork.h").contains("#line"));
    edit(&tree, "Makefile.pre.in", "-l", "--new-flag");
    casegen(&tree, &["regen"]).failure(2, "cannot stand in for");
}

#[test]
fn flags_may_be_cut_short_and_repeated_as_for_upstream() {
    let tree = mini_tree();
    let expected = casegen(&tree, &["tier1", "-l", "-o", "-"]).success();
    for flags in [&["-l", "-l", "--out", "-"][..], &["--emit", "--o=x", "-o-"], &["-llo", "-"]] {
        assert_eq!(casegen(&tree, &[&["tier1"], flags].concat()).success(), expected);
    }
    assert!(casegen(&tree, &["optimizer", "--d", "--deb", "-d", "--outp", "-"]).success().contains("DEBUG_PRINTF"));
    casegen(&tree, &["uop-ids", "--name", "-n", "--ou", "-"]).success();
}

#[cfg(unix)]
#[test]
fn what_a_killed_run_left_is_cleared_unless_another_run_is_writing() {
    let tree = mini_tree();
    casegen(&tree, &["regen"]).success();
    let names = ["Python/.casegen-aB3xY9", "Include/internal/.casegen-000000", "Python/.casegen-notes.txt"];
    names.iter().for_each(|name| write(&tree, name, "half"));
    let exist = || names.map(|name| tree.path().join(name).exists());

    let folder = fs::File::open(tree.path().join("Python")).unwrap();
    rustix::fs::flock(&folder, rustix::fs::FlockOperation::LockShared).unwrap();
    casegen(&tree, &["regen"]).success();
    assert_eq!(exist(), [true, false, true]);
    rustix::fs::flock(&folder, rustix::fs::FlockOperation::Unlock).unwrap();
    casegen(&tree, &["regen"]).success();
    assert_eq!(exist(), [false, false, true]);
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let tree = mini_tree();
    edit(&tree, BYTECODES, "// casegen: allow", "//");
    let json = ["--message-format", "json"];
    let commands: [&[&str]; 8] = [
        &["check", json[0], json[1]],
        &["check", json[0], "github"],
        &["regen", "--check", json[0], json[1]],
        &["regen"],
        &["dump"],
        &["man"],
        &["--help"],
        &["--version"],
    ];
    for arguments in commands {
        let full = fs::File::create("/dev/full").unwrap();
        Run::of(command(&tree).args(arguments).stdout(full)).failure(2, "cannot write");
    }
}

#[test]
fn annotations_give_paths_from_the_top_of_the_repository() {
    let repository = tempfile::tempdir().unwrap();
    for path in ["Include/patchlevel.h", BYTECODES, "Python/optimizer_bytecodes.c"] {
        write(
            &repository,
            &format!("vendor/python/{path}"),
            read(mini_tree(), path).replace("// casegen: allow", "//"),
        );
    }
    let annotations = |arguments: &[&str], workspace: &std::path::Path| {
        let mut command = command(repository.path().join("vendor/python/Include"));
        Run::of(command.args(arguments).args(["--message-format", "github"]).env("GITHUB_WORKSPACE", workspace)).stdout
    };
    let finding = annotations(&["check"], repository.path());
    assert!(finding.starts_with("::warning file=vendor/python/Python/bytecodes.c,"), "{finding}");
    assert!(finding.contains("%0Avendor/python/Python/bytecodes.c:"), "{finding}");
    assert!(
        annotations(&["regen", "--check"], repository.path()).contains("file=vendor/python/Lib/_opcode_metadata.py,")
    );
    write(&repository, "vendor/.git", "");
    assert!(annotations(&["check"], "".as_ref()).contains("file=python/Python/bytecodes.c,"));
}
