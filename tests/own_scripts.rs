//! `casegen regen` with a generator that it does not know: the tree's own scripts run. The shell stands in for Python.
#![cfg(unix)]

mod support;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use support::{Run, age, command, edit, is_aged, mini_tree, names_in, read, write};
use tempfile::TempDir;

const FIRST: &str = "Tools/cases_generator/tier1_generator.py";
const SECOND: &str = "Tools/cases_generator/new_generator.py";
const CASES: &str = "Python/generated_cases.c.h";
const MAKEFILE: &str = "srcdir=@srcdir@
PYTHON_FOR_REGEN?=@PYTHON_FOR_REGEN@
regen-cases: regen-first \\
\t\tregen-second
regen-first:
\t$(PYTHON_FOR_REGEN) $(srcdir)/Tools/cases_generator/tier1_generator.py \\
\t    -o $(srcdir)/Python/generated_cases.c.h.new $(srcdir)/Python/bytecodes.c
\t$(UPDATE_FILE) $(srcdir)/Python/generated_cases.c.h $(srcdir)/Python/generated_cases.c.h.new
regen-second:
\tMODE=fast $(PYTHON_FOR_REGEN) $(srcdir)/Tools/cases_generator/new_generator.py -o $(srcdir)/Lib/new.py.new --flag
\t$(UPDATE_FILE) $(srcdir)/Lib/new.py $(srcdir)/Lib/new.py.new
";

fn patched_tree() -> TempDir {
    let tree = mini_tree();
    write(&tree, "Makefile.pre.in", MAKEFILE);
    write(&tree, FIRST, "echo \"$2 from $3\" > \"$2\"");
    write(&tree, SECOND, "echo \"$MODE $3\" > \"$2\"");
    tree
}

fn with_shell(tree: &TempDir, arguments: &[&str]) -> Command {
    let mut command = command(tree);
    command.args(arguments).env("CASEGEN_PYTHON", "sh");
    command
}

fn regen(tree: &TempDir, flags: &[&str]) -> Run {
    Run::of(with_shell(tree, &["regen"]).args(flags))
}

/// A "Python" that signs the outputs with its name.
fn install(folder: &Path, name: &str, version_test: &str) {
    let script = format!("#!/bin/sh\n[ \"$1\" = -c ] && exit {version_test}\necho {name} > \"$3\"\n");
    write(folder, name, script);
    fs::set_permissions(folder.join(name), PermissionsExt::from_mode(0o755)).unwrap();
}

#[test]
fn the_makefile_says_what_runs_and_unchanged_files_keep_their_times() {
    let tree = patched_tree();
    assert_eq!(regen(&tree, &["--check"]).code, 1);
    assert_eq!(names_in(tree.path()), ["Include", "Makefile.pre.in", "Python", "Tools"]);

    let run = regen(&tree, &[]);
    assert!(run.stderr.lines().count() == 1 && run.stderr.contains("runs the tree's scripts with sh"), "{run:?}");
    assert_eq!(run.success(), "updated 2 of 2 files: generated_cases.c.h, new.py\n");
    assert_eq!(read(&tree, CASES), "Python/generated_cases.c.h.new from ./Python/bytecodes.c\n");
    assert_eq!(read(&tree, "Lib/new.py"), "fast --flag\n");

    age(tree.path(), CASES);
    regen(&tree, &["--check"]).success();
    edit(&tree, SECOND, "$MODE", "slow");
    assert_eq!(regen(&tree, &[]).success(), "updated 1 of 2 files: new.py\n");
    assert!(is_aged(tree.path(), CASES));
}

#[test]
fn an_output_is_found_however_the_makefile_names_it() {
    let script = format!("$(PYTHON_FOR_REGEN) {SECOND}");
    for (commands, text) in [
        (format!("{script} > $(srcdir)/a.new\n\t$(UPDATE_FILE) --create a.h a.new"), "echo made"),
        (format!("{script} >a.h"), "echo made"),
        (format!("{script} --header=./a.new && mv -f a.new a.h"), "echo made > \"${1#--header=}\""),
        (format!("{script} --output=a.h > /dev/null"), "echo made > \"${1#--output=}\""),
        (format!("{script}\n\t$(UPDATE_FILE) a.h a.new"), "echo made > a.new"),
    ] {
        let tree = patched_tree();
        write(&tree, "Makefile.pre.in", format!("regen-cases: header\nheader:\n\t{commands}\n"));
        write(&tree, SECOND, text);
        assert_eq!(regen(&tree, &["--check"]).code, 1, "{commands}");
        assert_eq!(names_in(tree.path()), ["Include", "Makefile.pre.in", "Python", "Tools"], "{commands}");
        assert_eq!(regen(&tree, &[]).success(), "updated 1 of 1 files: a.h\n", "{commands}");
        assert_eq!(read(&tree, "a.h"), "made\n", "{commands}");
    }
}

#[test]
fn a_failed_script_changes_nothing_and_casegen_says_why_it_may_have_failed() {
    let tree = patched_tree();
    write(&tree, CASES, "old");
    write(&tree, SECOND, "echo half > \"$2\"; echo Traceback >&2; exit 1");
    edit(&tree, "Python/bytecodes.c", "PyStackRef_CLOSE(value);", "");
    let run = regen(&tree, &[]);
    for text in ["Traceback", "new_generator.py failed", "error[leaked-input]"] {
        assert!(run.code == 1 && run.stderr.contains(text), "{text}: {run:?}");
    }
    write(&tree, SECOND, "true");
    regen(&tree, &[]).failure(2, "did not write Lib/new.py.new");
    assert!(read(&tree, CASES) == "old" && !tree.path().join("Lib").exists());
}

#[test]
fn native_refuses_and_a_named_dialect_warns() {
    let tree = patched_tree();
    regen(&tree, &["--native"]).failure(2, "does not know the generator");
    Run::of(&mut with_shell(&tree, &["tier1"])).failure(2, "does not know the generator");
    assert!(!tree.path().join(CASES).exists());

    let run = regen(&tree, &["--dialect", "3.14"]);
    assert!(run.stderr.contains("may be wrong"), "{run:?}");
    assert_eq!(run.success(), "updated 1 of 1 files: generated_cases.c.h\n");
    assert!(read(&tree, CASES).contains("TARGET(SUM)"));

    let known = mini_tree();
    assert_eq!(regen(&known, &["--dialect", "3.14"]).stderr, "");
    assert!(regen(&known, &["--dialect", "3.14.0"]).stderr.contains("may be wrong"));
}

#[test]
fn the_configured_python_comes_before_those_on_the_path() {
    let (tree, folder) = (patched_tree(), tempfile::tempdir().unwrap());
    let run = |arguments: &[&str], make_variable: &str| {
        let mut command = command(&tree);
        command.env_remove("CASEGEN_PYTHON").env("PATH", folder.path()).env("PYTHON_FOR_REGEN", make_variable);
        Run::of(command.args(arguments))
    };
    let signature = |arguments: &[&str], make_variable: &str| {
        run(arguments, make_variable).success();
        read(&tree, CASES)
    };
    install(folder.path(), "python3", "1");
    run(&["regen"], "").failure(2, "install Python 3.10 or later, or set CASEGEN_PYTHON");
    install(folder.path(), "python3.12", "0");
    assert_eq!(signature(&["regen"], ""), "python3.12\n");

    for (makefile, python) in [("build/Makefile", "beside"), ("Makefile", "configured")] {
        write(&tree, "build/config.status", "");
        write(&tree, makefile, format!("PYTHON_FOR_REGEN?={python}\n"));
        let before = signature(&["regen"], "");
        install(folder.path(), python, "127");
        assert_eq!(signature(&["regen"], ""), before);
        install(folder.path(), python, "0");
        assert_eq!(signature(&["regen"], ""), format!("{python}\n"));
    }
    assert_eq!(signature(&["regen"], "beside"), "beside\n");
    install(folder.path(), "casegen", "0");
    assert_eq!(signature(&["python", FIRST, "-o", CASES], "casegen python"), "configured\n");
}

#[test]
fn a_signal_stops_the_scripts_and_leaves_no_file() {
    for (signal, number) in [("-INT", 2), ("-TERM", 15)] {
        let (tree, scratch) = (patched_tree(), tempfile::tempdir().unwrap());
        write(&tree, FIRST, "echo $$ > pid.new; mv pid.new pid; exec sleep 600");
        let mut command = with_shell(&tree, &["regen"]);
        let mut child = command.env("TMPDIR", scratch.path()).stderr(Stdio::null()).spawn().unwrap();
        while !tree.path().join("pid").exists() && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(5));
        }
        let kill = |signal: &str, pid: &str| Run::of(Command::new("sh").args(["-c", "kill $0 $1", signal, pid])).code;
        assert_eq!(kill(signal, &child.id().to_string()), 0);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_ne!(kill("-0", read(&tree, "pid").trim()), 0);
        assert!(names_in(scratch.path()).is_empty() && !tree.path().join("Lib").exists());
    }
}
