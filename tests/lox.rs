//! Builds `examples/lox` in every variant, and runs its tests and some very large programs on each.
//! Needs make and gcc, and clang for some variants.

#![cfg(unix)]

#[path = "../xtask/src/lox/builds.rs"]
#[allow(dead_code, reason = "the builds with the JIT are for tests/jit")]
mod builds;
#[path = "../xtask/src/emulator.rs"]
mod emulator;
#[path = "../xtask/src/lox/expectations.rs"]
mod expectations;
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use builds::Build;

const CASEGEN: &str = env!("CARGO_BIN_EXE_casegen");

static EXAMPLE: LazyLock<PathBuf> = LazyLock::new(|| support::generated_example("lox"));

/// The interpreter as `make` alone builds it.
static LOX: LazyLock<PathBuf> = LazyLock::new(|| make(None));

fn make(variant: Option<&Build>) -> PathBuf {
    builds::make(&EXAMPLE, Path::new(CASEGEN), variant).unwrap_or_else(|error| panic!("{error}"))
}

fn write_program(name: &str, source: &str) -> PathBuf {
    let path = EXAMPLE.join(format!("{name}.lox"));
    fs::write(&path, source).unwrap();
    path
}

fn run(lox: &Path, options: &[&str], program: &Path) -> Output {
    Command::new(lox).args(options).arg(program).output().unwrap()
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// Programs far beyond the reach of a one-byte operand.
struct Large {
    arguments: PathBuf,
    constants: PathBuf,
    long_loop: PathBuf,
    names: PathBuf,
}

static LARGE: LazyLock<Large> = LazyLock::new(|| {
    let parameters = joined(700, ", ", |i| format!("p{i}"));
    let arguments = joined(700, ", ", |i| i.to_string());
    let sum = joined(700, " + ", |i| format!("p{i}"));
    Large {
        arguments: write_program(
            "arguments",
            &format!(
                "fun f({parameters}) {{ fun sum() {{ return {sum}; }} p699 = p699 - p300; return sum(); }}
                 class A {{ init({parameters}) {{ this.last = p699; }} m({parameters}) {{ return this.last + p256; }} }}
                 var total = 0;
                 for (var i = 0; i < 4; i = i + 1) total = total + f({arguments}) + A({arguments}).m({arguments});
                 print total; // expect: {}",
                4 * (699 * 700 / 2 - 300 + 699 + 256)
            ),
        ),
        constants: write_program(
            "constants",
            &format!(
                "fun f() {{ return {}; }}\nprint f() == {}; // expect: true",
                joined(70_000, " + ", |i| format!("{i}.5")),
                70_000_u64 * 70_000 / 2
            ),
        ),
        // Each statement of the body is four instructions.
        long_loop: write_program(
            "long_loop",
            &format!(
                "{{ var n = 0; while (n < 100000) {{\n{}}} print n; }} // expect: 100000",
                "n = n + 1;\n".repeat(25_000)
            ),
        ),
        names: write_program(
            "names",
            &format!(
                "{}\nclass A {{ init() {{ {} }} {} }}
                 var total = 0;
                 for (var i = 0; i < 4; i = i + 1) {{ var a = A(); total = total + {}; }}
                 print total; // expect: {}",
                joined(300, " ", |i| format!("var g{i} = {i};")),
                joined(300, " ", |i| format!("this.f{i} = g{i};")),
                joined(300, " ", |i| format!("m{i}() {{ return this.f{i}; }}")),
                joined(300, " + ", |i| format!("a.m{i}()")),
                4 * 299 * 300 / 2
            ),
        ),
    }
});

fn check_programs(lox: &Path, folders: &[&str]) {
    let mut programs = vec![&LARGE.arguments, &LARGE.constants, &LARGE.long_loop, &LARGE.names];
    let found: Vec<_> = folders.iter().map(|folder| expectations::programs(&EXAMPLE.join(folder)).unwrap()).collect();
    assert!(found.iter().all(|programs| !programs.is_empty()));
    programs.extend(found.iter().flatten());
    let failures: Vec<_> = programs.iter().filter_map(|program| expectations::check(lox, program).err()).collect();
    assert!(failures.is_empty(), "with {}:\n{}", lox.display(), failures.join("\n"));
}

#[test]
fn the_default_build_passes() {
    check_programs(&LOX, &["tests", "training"]);
}

#[test]
fn every_variant_passes() {
    for variant in builds::CHECKED.iter().filter(|variant| support::is_installed(variant.compiler)) {
        // The training programs allocate too often to collect each time.
        let stressed = variant.switches.contains(&"GC_STRESS");
        check_programs(&make(Some(variant)), if stressed { &["tests"] } else { &["tests", "training"] });
    }
}

/// A line of a disassembly: the offset, the instruction's name, and the words after it.
fn instructions(listing: &str) -> Vec<(&str, &str, Vec<&str>)> {
    let rows = listing.lines().filter(|line| !line.starts_with("=="));
    rows.map(|line| line.split_whitespace().filter(|&word| word != ">>" && !word.starts_with('[')).collect::<Vec<_>>())
        .map(|words| (words[0], words[2], words[3..].to_vec()))
        .collect()
}

fn operands<'a>(listing: &'a str, name: &str) -> Vec<Vec<&'a str>> {
    instructions(listing).into_iter().filter(|row| row.1 == name).map(|row| row.2).collect()
}

fn disassemble(option: &str, program: &Path) -> String {
    let output = run(&LOX, &[option], program);
    assert!(output.status.success(), "{}", text(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_call_with_700_arguments_disassembles() {
    let listing = disassemble("--dis", &LARGE.arguments);
    assert_eq!(operands(&listing, "CALL"), [["0"], ["700"], ["700"]]);
    assert_eq!(operands(&listing, "INVOKE")[0][0], "700");
}

#[test]
fn a_function_with_70000_constants_disassembles() {
    let listing = disassemble("--dis", &LARGE.constants);
    let loads = operands(&listing, "NUMBER");
    assert_eq!(loads.len(), 70_001);
    for (i, load) in loads[..70_000].iter().enumerate() {
        assert_eq!(load.join(" "), format!("{i} ({i}.5)"));
    }
}

#[test]
fn a_loop_of_100000_instructions_disassembles() {
    let listing = disassemble("--dis", &LARGE.long_loop);
    let rows = instructions(&listing);
    let position = |name| rows.iter().position(|row| row.1 == name).unwrap();
    let (exit, back) = (position("JUMP_IF_FALSE"), position("LOOP"));
    assert_eq!(back - exit - 1, 100_000);
    assert_eq!(rows[exit].2[1..].join(" "), format!("(to {})", rows[back + 1].0));
    assert_eq!(rows[back].2[1..].join(" "), format!("(to {})", rows[position("LOAD_LOCAL")].0));
}

#[test]
fn running_specializes_and_fuses() {
    let program = EXAMPLE.join("training/search_tree.lox");
    let (before, after) = (disassemble("--dis", &program), disassemble("--dis-after", &program));
    for name in ["ADD_NUMBERS", "GET_FIELD", "SET_FIELD", "ADD_FIELD", "CALL_CLOSURE", "CALL_CLASS", "INVOKE_METHOD"] {
        assert!(!before.contains(name) && after.contains(&format!(" {name} ")), "{name}");
    }
    assert!(after.contains("[LOAD_LOCAL__GET_FIELD"));
}

#[test]
fn the_tracer_shows_each_instruction_and_the_top_of_the_stack() {
    let lox = make(Some(&Build { name: "trace", compiler: "gcc", cflags: "-O0", switches: &["TRACE=1"] }));
    let output = run(&lox, &[], &write_program("traced", "print -7;"));
    let steps: Vec<_> =
        instructions(text(&output.stderr)).into_iter().map(|row| (row.1, *row.2.last().unwrap())).collect();
    assert_eq!(steps[1..3], [("NEGATE", "7"), ("PRINT", "-7")]);
}

#[test]
fn tier_2_guards_a_receiver_once_across_calls() {
    let switches = &["TIER2=1", "TIER2_DEBUG=2", "SUPERS=0"];
    let lox = make(Some(&Build { name: "tier2-debug", compiler: "gcc", cflags: "-O0", switches }));
    let source = "class A { init() { this.x = 1; } get() { return this.x; } }
                  { var a = A(); for (var i = 0; i < 100; i = i + 1) { a.get(); a.get(); a.get(); } }";
    let output = run(&lox, &[], &write_program("guards", source));
    let (recorded, optimized) = text(&output.stderr).split_once("optimized:").unwrap();
    let guards = |trace: &str| ["_GUARD_CALLEE", "_GUARD_SHAPE"].map(|guard| trace.matches(guard).count());
    assert_eq!((guards(recorded), guards(optimized)), ([3, 3], [1, 0]));
}

#[test]
fn a_wrong_expectation_fails() {
    for (name, source) in [
        ("wrong_output", "print 1; // expect: 2"),
        ("extra_output", "print 1;"),
        ("no_error", "-1; // expect runtime error: Operand must be a number."),
        ("wrong_line", "// expect runtime error: Operand must be a number.\n-nil;"),
        ("extra_error", "print; // Error at ';': Expect expression.\nprint;"),
    ] {
        assert!(expectations::check(&LOX, &write_program(name, source)).is_err(), "{name}");
    }
}

#[test]
fn a_backtrace_names_each_call() {
    let source = "fun inner() { return -nil; }\nclass A {\n  init() { inner(); }\n}\nA();\n";
    let output = run(&LOX, &[], &write_program("backtrace", source));
    let expected = "Operand must be a number.\n[line 1] in inner()\n[line 3] in init()\n[line 5] in script\n";
    assert_eq!(text(&output.stderr), expected);

    let overflow = run(&LOX, &[], &EXAMPLE.join("tests/runtime_errors/stack_overflow.lox"));
    assert_eq!(text(&overflow.stderr).lines().count(), 66);
    assert!(text(&overflow.stderr).ends_with("[line 1] in forever()\n[line 2] in script\n"));
}

#[test]
fn deep_nesting_is_an_error_and_not_a_crash() {
    for opener in ["(", "{", "-", "a=", "f(", "if(a)", "fun f(){", "class A{m(){"] {
        let output = run(&LOX, &[], &write_program("nested", &opener.repeat(200_000)));
        assert_eq!(output.status.code(), Some(65), "{opener}");
        assert!(text(&output.stderr).ends_with(": Too deeply nested.\n"), "{opener}");
    }
}

#[test]
fn a_bad_command_line_has_its_own_status() {
    let missing = EXAMPLE.join("missing.lox");
    assert_eq!(run(&LOX, &["--unknown"], &missing).status.code(), Some(64));
    assert_eq!(run(&LOX, &[], &missing).status.code(), Some(74));
    assert_eq!(run(&LOX, &[], &EXAMPLE).status.code(), Some(74));
}
