//! `examples/lox` with the JIT.

#[path = "../../xtask/src/lox/expectations.rs"]
#[allow(dead_code, reason = "tests/lox.rs uses the rest")]
mod expectations;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::project::{AARCH64, CASEGEN, FORCED_JIT, STENCIL_COMPILER, can_compile, succeed};
use crate::support::{self, Run};
use crate::{emulator, random_lox, settings};

/// A threshold that no test reaches, which leaves everything to the interpreter.
const NEVER: &str = "1000000000000";
const THRESHOLDS: [&str; 3] = ["1", "5", "200"];

static EXAMPLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let example = support::copy_of_example_as("lox", "lox-jit");
    // Superinstructions have no stencils, and their handlers are slow to compile, so the copy has one in eight.
    let supers = support::read(&example, "definitions/supers.c");
    let kept = supers.split_inclusive('\n').filter(|line| line.starts_with("super(")).step_by(8);
    support::write(&example, "definitions/supers.c", kept.collect::<String>());
    support::casegen(&example, &["regen"]).success();
    example
});

fn make(name: &str, options: &str, settings: &[&str]) -> PathBuf {
    let mut make = Command::new("make");
    make.current_dir(&*EXAMPLE).env("CASEGEN", CASEGEN).args(["JIT=1", "CFLAGS=-O0", "WARNINGS=-Wall -Wextra -Werror"]);
    make.arg(format!("BUILD=build/{name}")).arg(format!("OPTIONS={options} {}", settings::from_environment("LOX")));
    succeed(make.args(settings));
    EXAMPLE.join("build").join(name).join("lox")
}

static NATIVE: LazyLock<Option<PathBuf>> = LazyLock::new(|| can_compile(&FORCED_JIT).then(|| make("jit", "", &[])));

fn command(lox: &Path, threshold: &str) -> Command {
    let mut command = emulator::command(lox);
    command.env("JIT_THRESHOLD", threshold);
    command
}

fn check_folder(lox: &Path, folder: &str, threshold: &str) {
    let programs = expectations::programs(&EXAMPLE.join(folder)).unwrap();
    let check = |program: &PathBuf| expectations::check_with(&mut command(lox, threshold), program).err();
    let failures: Vec<_> = programs.iter().filter_map(check).collect();
    assert!(!programs.is_empty() && failures.is_empty(), "at the threshold {threshold}:\n{}", failures.join("\n"));
}

/// All that a run shows, with its whole backtrace. The sign of a NaN depends on the C compiler's order of operands.
fn outcome(lox: &Path, threshold: &str, program: &Path) -> String {
    let output = command(lox, threshold).arg(program).output().unwrap();
    let [printed, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    format!("{}{errors}{}\n", printed.replace("-nan", "nan"), output.status)
}

fn check_random_program(lox: &Path, seed: u64, thresholds: &[&str]) {
    let program = lox.with_file_name(format!("random_{seed}.lox"));
    std::fs::write(&program, random_lox::program(seed)).unwrap();
    let expected = outcome(NATIVE.as_ref().unwrap(), NEVER, &program);
    assert!(expected.lines().count() > 400, "{} ends early:\n{expected}", program.display());
    for threshold in thresholds {
        let actual = outcome(lox, threshold, &program);
        let difference = expected.lines().zip(actual.lines()).enumerate().find(|(_, (a, b))| a != b);
        assert!(expected == actual, "{} at the threshold {threshold}: {difference:?}", program.display());
    }
    std::fs::remove_file(program).unwrap();
}

#[test]
fn its_tests_pass_at_each_threshold() {
    let Some(lox) = &*NATIVE else { return };
    for threshold in THRESHOLDS {
        check_folder(lox, "tests", threshold);
    }
    check_folder(lox, "training", "200");
}

#[test]
fn random_programs_do_what_they_do_in_the_interpreter() {
    let Some(lox) = &*NATIVE else { return };
    settings::seeds(0..40).for_each(|seed| check_random_program(lox, seed, &THRESHOLDS));
}

#[test]
fn with_room_for_only_some_of_the_code() {
    let Some(lox) = &*NATIVE else { return };
    for program in expectations::programs(&EXAMPLE.join("training")).unwrap() {
        expectations::check_with(command(lox, "1").env("JIT_MEMORY", "8192"), &program).unwrap();
    }
}

#[test]
fn with_a_collection_at_every_allocation() {
    if NATIVE.is_some() {
        let lox = make("stress", "-DLOX_GC_STRESS", &["CFLAGS=-O0 -fsanitize=address"]);
        check_folder(&lox, "tests", "1");
        settings::seeds(40..44).for_each(|seed| check_random_program(&lox, seed, &["1"]));
    }
}

#[test]
fn on_aarch64() {
    if can_compile(&&*format!("{FORCED_JIT} {AARCH64}")) {
        let lox = make("aarch64", "", &["CC=aarch64-linux-gnu-gcc", &format!("CLANG={STENCIL_COMPILER} {AARCH64}")]);
        check_folder(&lox, "tests", "1");
        settings::seeds(44..48).for_each(|seed| check_random_program(&lox, seed, &["1", "200"]));
    }
}

#[test]
fn a_backtrace_names_each_call_that_was_inlined() {
    let Some(lox) = &*NATIVE else { return };
    let source = "fun negate(x) { return -x; }
        class A { init(x) { this.x = negate(x); } }
        fun make(x) { return A(x); }
        for (var i = 0; i < 9000; i = i + 1) make(i < 8000 and i);";
    support::write(&*EXAMPLE, "backtrace.lox", source);
    let calls = "[line 1] in negate()\n[line 2] in init()\n[line 3] in make()\n[line 4] in script\n";
    for threshold in THRESHOLDS {
        Run::of(command(lox, threshold).arg(EXAMPLE.join("backtrace.lox"))).failure(70, calls);
    }
}
