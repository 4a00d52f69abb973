//! What users wrote and stored with the first release (commit 3ad983c) works unchanged.
//!
//! `fixtures/first_starter` is what that release's `casegen new` wrote, with a program against its C API. The files
//! in `stored/` came from that release too, and `fixtures/first_lox.mk` is its Makefile for Lox. Never update them.

use crate::project::{CASEGEN, Project, succeed};
use crate::support::{edit, read, repository};

fn make(project: &Project, arguments: &[&str]) -> String {
    succeed(project.command("make").env_remove("MAKEFLAGS").arg(format!("CASEGEN={CASEGEN}")).args(arguments))
}

#[test]
fn the_first_starter_builds_and_rebuilds() {
    let project = Project::from_fixture("first_starter");
    let arguments = ["test", "CFLAGS=-Wall -Wextra -Werror", "SWITCHES=-DVM_TIER2=1"];
    assert_eq!(project.casegen(&["check", "--deny", "warnings", "--deny", "vm", "--allow", "vm"]).success(), "");
    assert!(make(&project, &arguments).contains("ok tests/sum.asm"));

    edit(project.path(), "instructions.c", "print_value(value);", "print_value(make_int(7));");
    project.write("tests/sum.out", "7\n7\n");
    assert!(make(&project, &arguments).contains("ok tests/sum.asm"));
}

#[test]
fn stored_bytecode_and_the_c_api_keep_their_meaning() {
    let project = Project::from_fixture("first_starter");
    project.regen();
    for switches in ["-DVM_TIER2=0", "-DVM_TIER2=1 -DVM_THREADS=1"] {
        let flags = format!("-std=c11 -Wall -Wextra -Werror {switches} -I. -Ibuild -o client client.c build/vm_code.c");
        succeed(project.command("cc").args(flags.split(' ')));
        assert_eq!(succeed(&mut project.command(project.path().join("client"))), project.read("stored/client.out"));
    }
}

#[test]
fn a_stored_profile_gives_the_same_superinstructions() {
    let project = Project::from_fixture("first_starter");
    let proposed = project.casegen(&["supers", "-n", "3", "stored/sum.profile"]).success();
    assert_eq!(proposed, project.read("stored/supers.out"));
}

/// That Makefile names four generated files, so a change to tier 2 alone has to show in one of those.
#[test]
fn the_first_makefile_of_lox_sees_a_change_to_tier_2() {
    let project = Project::copy_of("examples/lox");
    project.write("Makefile", &read(repository("tests/vm/fixtures"), "first_lox.mk"));
    project.write("definitions/supers.c", "");
    project.write("loop.lox", "{ var sum = 0; for (var i = 0; i < 100; i = i + 1) sum = sum + -i; print sum; }");
    let arguments = ["CFLAGS=-O0", "OPTIONS=-DLOX_TIER2=1"];
    let output = || succeed(project.command(project.path().join("build/lox")).arg("loop.lox"));
    make(&project, &arguments);
    assert_eq!(output(), "-4950\n");
    assert!(!make(&project, &arguments).contains("-o build/"), "nothing changed, and something was built");

    let negation = "op(_NEGATE, (value -- result)) {";
    edit(project.path(), "definitions/optimizer.c", negation, &format!("{negation} puts(\"optimizing\");"));
    make(&project, &arguments);
    assert_eq!(output(), "optimizing\n-4950\n");
}
