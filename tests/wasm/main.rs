//! Builds `examples/wasm`, and runs its scripts, random programs, WASI commands and bad modules.
//! Needs make, gcc and wabt.

#![cfg(unix)]

#[path = "../../xtask/src/wasm/builds.rs"]
#[allow(dead_code, reason = "the builds with the JIT are for xtask")]
mod builds;
#[path = "../../xtask/src/emulator.rs"]
mod emulator;
mod random;
#[path = "../../xtask/src/wasm/scripts.rs"]
mod scripts;
#[path = "../support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use builds::Build;
use support::{Run, is_installed};

/// Compiling the handlers takes most of these tests' time, so the copy has one superinstruction in ten.
static EXAMPLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let example = support::copy_of_example("wasm");
    let supers = support::read(&example, "definitions/supers.c");
    let some = supers.split_inclusive('\n').filter(|line| line.starts_with("super(")).step_by(10);
    support::write(&example, "definitions/supers.c", some.collect::<String>());
    support::casegen(&example, &["regen"]).success();
    example
});

/// The interpreter as `make` alone builds it.
static WASM: LazyLock<PathBuf> = LazyLock::new(|| make(&builds::DEFAULT));

fn make(build: &Build) -> PathBuf {
    build.make(&EXAMPLE, Path::new(env!("CARGO_BIN_EXE_casegen"))).unwrap_or_else(|error| panic!("{error}"))
}

fn write(name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    support::write(&*EXAMPLE, name, content);
    EXAMPLE.join(name)
}

fn compile(name: &str, text: &str) -> PathBuf {
    let module = EXAMPLE.join(format!("{name}.wasm"));
    let source = write(&format!("{name}.wat"), text);
    Run::of(Command::new("wat2wasm").arg(source).args(["--no-check", "-o"]).arg(&module)).success();
    module
}

fn wasm(command: &str, file: &Path) -> Command {
    let mut wasm = Command::new(&*WASM);
    wasm.arg(command).arg(file);
    wasm
}

/// A script of random functions, with the results that wabt's interpreter gives for them.
fn random_script() -> PathBuf {
    let module = random::module(1, 300);
    let results =
        Run::of(Command::new("wasm-interp").arg("--run-all-exports").arg(compile("random", &module))).success();
    let assertions = results.lines().map(|line| {
        let (name, result) = line.split_once("() => i64:").unwrap();
        format!("(assert_return (invoke \"{name}\") (i64.const {result}))\n")
    });
    write("random.wast", module + &assertions.collect::<String>())
}

/// Each script as JSON, with the number of its assertions.
static SCRIPTS: LazyLock<Vec<(PathBuf, usize)>> = LazyLock::new(|| {
    let all = support::files_in("examples/wasm/tests", ".wast").into_iter().chain([random_script()]);
    all.map(|script| {
        let assertions = fs::read_to_string(&script).unwrap().matches("\n(assert_").count();
        (scripts::convert(&script, &EXAMPLE).unwrap(), assertions)
    })
    .collect()
});

fn check_scripts(wasm: &Path) {
    for (json, assertions) in &*SCRIPTS {
        let tally = scripts::run(wasm, json).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(tally.failed, 0, "with {}:\n{}", wasm.display(), tally.failures);
        assert!(tally.passed > 0 && tally.passed + tally.skipped == *assertions, "{}: {tally:?}", json.display());
    }
}

#[test]
fn the_definitions_have_no_findings() {
    support::casegen(support::repository("examples/wasm"), &["check", "--deny", "warnings"]).success();
}

#[test]
fn the_default_build_passes() {
    if is_installed("wast2json") {
        check_scripts(&WASM);
    }
}

#[test]
fn every_other_build_passes() {
    if is_installed("wast2json") {
        builds::CHECKED.iter().for_each(|build| check_scripts(&make(build)));
    }
}

#[test]
fn each_wrong_assertion_fails() {
    if !is_installed("wast2json") {
        return;
    }
    let script = r#"
        (module (func (export "one") (result f32) (f32.const 1)) (func (export "trap") (unreachable)))
        (assert_return (invoke "one") (f32.const 1))
        (assert_return (invoke "one") (f32.const 2))
        (assert_return (invoke "one") (f32.const nan:arithmetic))
        (assert_return (invoke "trap"))
        (assert_trap (invoke "one") "unreachable")
        (assert_trap (invoke "trap") "integer overflow")
        (assert_exhaustion (invoke "trap") "call stack exhausted")
        (assert_unlinkable (module) "unknown import")
        (assert_trap (module) "unreachable")
        (assert_malformed (module quote "(") "unexpected end")
        (invoke "trap")"#;
    let json = scripts::convert(&write("wrong.wast", script), &EXAMPLE).unwrap();
    let run = Run::of(&mut wasm("spec", &json));
    assert!(run.code == 1 && run.stdout.ends_with("\n1 passed, 9 failed, 1 skipped\n"), "{run:#?}");
    assert!(run.stdout.contains(":8: assert_trap: trap: unreachable; expected \"integer overflow\""), "{run:#?}");

    // An invalid module is not malformed, and a missing file is neither.
    compile("invalid", "(module (func (drop)))");
    let commands = r#"{"commands": [{"type": "assert_malformed", "filename": "invalid.wasm"},
        {"type": "assert_invalid", "filename": "invalid.wasm"}, {"type": "assert_invalid", "filename": "none.wasm"}]}"#;
    let tally = scripts::run(&WASM, &write("stages.json", commands)).unwrap();
    assert_eq!((tally.passed, tally.failed), (1, 2));
}

#[test]
fn a_command_has_arguments_streams_and_an_exit_status() {
    if !is_installed("wat2wasm") {
        return;
    }
    let echo = compile("echo", &support::read(&*EXAMPLE, "tests/echo.wat"));
    let input = File::open(write("input", "some input\n")).unwrap();
    let run = Run::of(wasm("run", &echo).args(["--first", "two words"]).stdin(input));
    assert_eq!((run.code, run.stderr.as_str()), (3, ""));
    assert_eq!(run.stdout, format!("{}\0--first\0two words\0some input\n", echo.display()));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_build_without_guard_pages_runs_in_a_small_address_space() {
    if !is_installed("wat2wasm") {
        return;
    }
    // It can grow by 100 pages, and not by 4 GB.
    let module = compile(
        "grow",
        r#"(module (memory 1) (func (export "_start")
             (if (i32.ne (memory.grow (i32.const 100)) (i32.const 1)) (then (unreachable)))
             (if (i32.ne (memory.grow (i32.const 60000)) (i32.const -1)) (then (unreachable)))))"#,
    );
    let limited = |wasm: &Path| {
        Run::of(Command::new("sh").args(["-c", "ulimit -v 1000000 && exec \"$0\" run \"$1\""]).arg(wasm).arg(&module))
    };
    limited(&WASM).failure(1, "-DGUARD_PAGES=0");
    limited(&make(&Build { folder: "build/checked", settings: &["CFLAGS=-O0", "OPTIONS=-DGUARD_PAGES=0"] })).success();
}

#[test]
#[cfg(target_os = "linux")]
fn a_listing_that_cannot_be_written_is_an_error() {
    if is_installed("wat2wasm") {
        let full = File::create("/dev/full").unwrap();
        Run::of(wasm("dis", &compile("listed", "(module (func))")).stdout(full)).failure(1, "cannot write");
    }
}

#[test]
fn a_bad_module_gets_a_clear_error() {
    if !is_installed("wat2wasm") {
        return;
    }
    let locals = format!("(func (local {}))", "i32 ".repeat(70_000));
    for (fields, status, message) in [
        (
            "(func (result i32) (f32.const 0))",
            1,
            "invalid module: type mismatch: expected i32, found f32, at offset 0x1d",
        ),
        ("(func (local v128))", 1, "malformed module: SIMD is not supported"),
        (&locals, 1, "too large: a function has more than 65535 locals and operands"),
        (r#"(import "env" "f\1b" (func))"#, 1, r#"cannot link: unknown import "env" "f\x1b""#),
        (r#"(import "wasi_snapshot_preview1" "fd_write" (func (result i32)))"#, 1, "incompatible import type"),
        ("(func)", 1, "must export a function \"_start\""),
        (r#"(memory 0) (func (export "_start") (drop (i32.load (i32.const 0))))"#, 134, "trap: out of bounds memory"),
    ] {
        Run::of(&mut wasm("run", &compile("bad", &format!("(module {fields})")))).failure(status, message);
    }
    Run::of(&mut wasm("run", &write("text.wasm", "(module)"))).failure(1, "magic header not detected, at offset 0x0");
    Run::of(&mut wasm("run", &EXAMPLE.join("missing.wasm"))).failure(1, "missing.wasm: error: cannot read it");
    Run::of(&mut wasm("spec", &write("cut.json", "{\"commands\": [{"))).failure(1, "bad JSON at offset 15");
    Run::of(&mut wasm("walk", &EXAMPLE)).failure(2, "usage: wasm run");
}

#[test]
fn a_loop_becomes_a_few_register_instructions() {
    if !is_installed("wat2wasm") {
        return;
    }
    let sum = "(module (memory 1) (func (param $at i32) (result f64) (local $sum f64)
        (loop
          (local.set $sum (f64.add (local.get $sum) (f64.load (i32.add (local.get $at) (i32.const -8)))))
          (br_if 0 (i32.gt_u (local.tee $at (i32.sub (local.get $at) (i32.const 8))) (i32.const 64))))
        (local.get $sum)))";
    let listing = Run::of(&mut wasm("dis", &compile("sum", sum))).success();
    let is_name = |word: &&str| word.starts_with(|first: char| first.is_ascii_uppercase());
    let names: Vec<_> = listing.lines().filter_map(|line| line.split_whitespace().find(is_name)).collect();
    let expected = "MOVE_I LOAD_INDEXED_F64_RIA ADD_F64_ARR SUBTRACT_U32_RIR JUMP_IF_LESS_U32_IA MOVE_R RETURN";
    assert_eq!(names.join(" "), expected, "{listing}");
}
