//! `make jit` in what `casegen new` writes.

use crate::project::{CASEGEN, FORCED_JIT, Project, can_compile, succeed};
use crate::support::{Run, names_in};

fn check(options: &[&str]) {
    if !can_compile(&FORCED_JIT) {
        return;
    }
    let project = Project::empty();
    project.casegen(&[&["new", "."], options].concat()).success();
    let settings = ["CFLAGS=-Wall -Wextra -Werror", "SWITCHES=-DVM_JIT_THRESHOLD=1 -DVM_JIT_DEBUG=1"];
    succeed(project.command("make").arg("jit").args(settings).env("CASEGEN", CASEGEN));

    let names = names_in(&project.path().join("tests"));
    let programs: Vec<_> = names.iter().filter_map(|name| name.strip_suffix(".asm")).collect();
    assert!(!programs.is_empty());
    for program in programs {
        let run = Run::of(project.command(project.path().join("build/jit/vm")).arg(format!("tests/{program}.asm")));
        assert!(run.stderr.contains(" on the usual paths"), "{run:#?}");
        assert_eq!(run.success(), project.read(&format!("tests/{program}.out")));
    }
}

#[test]
fn the_stack_machine() {
    check(&[]);
}

#[test]
fn the_register_machine() {
    check(&["--registers"]);
}
