//! `casegen new`, and the tutorial that starts from it.

use std::ffi::OsString;
use std::path::Path;

use crate::project::{CASEGEN, Project, succeed};
use crate::support::Run;

fn path_with_casegen() -> OsString {
    let inherited = std::env::var_os("PATH").unwrap();
    let folder = Path::new(CASEGEN).parent().unwrap().to_owned();
    std::env::join_paths([folder].into_iter().chain(std::env::split_paths(&inherited))).unwrap()
}

/// Runs each `sh` block, and looks in its output for each line of a `text` block that follows. A
/// block of another kind starts with a comment that says which file it belongs in.
#[test]
fn the_tutorial_works() {
    let project = Project::empty();
    let (mut output, mut added, mut compared) = (String::new(), String::new(), 0);
    let mut vm = "";
    for block in include_str!("../../docs/own-vm.md").split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        match language {
            "sh" => {
                let new = text.lines().find_map(|line| line.strip_prefix("cd "));
                let folder = if new.is_some() { "." } else { vm };
                vm = new.unwrap_or(vm);
                let mut shell = project.command("sh");
                shell.current_dir(project.path().join(folder)).env("PATH", path_with_casegen());
                output = succeed(shell.env("CFLAGS", "-Wall -Wextra -Werror").args(["-ec", text]));
            }
            "text" => text.lines().for_each(|line| {
                assert!(output.contains(line), "no `{line}` in:\n{output}");
                compared += 1;
            }),
            _ => {
                let heading = text.lines().next().unwrap();
                let file = format!("{vm}/{}", heading.rsplit(' ').next().unwrap());
                let before = match heading.split(' ').nth(1).unwrap() {
                    "Add" => project.read(&file),
                    "Replace" => project.read(&file).replace(&added, ""),
                    _ => String::new(),
                };
                project.write(&file, &(before + text));
                if language == "c" {
                    added = text.to_owned();
                }
            }
        }
    }
    assert!(compared > 15);
}

#[test]
fn the_starters_read_whole_lines_and_give_the_line_of_a_fault() {
    let stack = [
        ("PUSH 7\n  here: PRINT\nHALT", "7\n"),
        ("PUSH 1 2", "a.asm:1: one operand too many: '2'\n"),
        ("PUSH 300\nPOP\n\nhere:\nPOP\nHALT", "a.asm:5: the stack underflows\n"),
    ];
    let registers = [
        ("MOVE_F64 1e3 r0\n_here: PRINT_F64 r0\nJUMP_IF_LESS_F64 r0 0 _here\nHALT", "1000.0\n"),
        ("\nHALT\nADD_I64 1 2 r0", "a.asm:3: the instruction has no variant for these operands\n"),
        ("MOVE_I64 1 r0\nPRINT_I64 r0\nend:", "a.asm:2: a path runs off the end of the code\n"),
    ];
    for (new, programs) in [(&["new", "."][..], stack), (&["new", "--registers", "."], registers)] {
        let project = Project::empty();
        project.casegen(new).success();
        succeed(project.command("make").env("CASEGEN", CASEGEN).env("CFLAGS", "-Wall -Wextra -Werror"));
        for (program, expected) in programs {
            project.write("a.asm", program);
            let run = Run::of(project.command(project.path().join("build/vm")).arg("a.asm"));
            assert_eq!(run.stdout + &run.stderr, expected);
        }
    }
}

#[test]
fn new_leaves_an_occupied_folder_alone() {
    let project = Project::empty();
    project.write("main.c", "mine");
    project.casegen(&["new", "."]).failure(2, "main.c exists already");
    assert_eq!(project.read("main.c"), "mine");
    assert!(!project.path().join("casegen.toml").exists());
}
