//! Named operands and the other formats: one VM, built with each width and each kind of dispatch.

use std::fs::File;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::project::{CASEGEN, Project, SANITIZERS, STENCIL_COMPILER, can_compile, succeed};
use crate::support::{edit, is_installed};

pub fn with_format(keys: &str) -> Project {
    let project = Project::from_fixture("formats");
    project.write("casegen.toml", &(project.read("casegen.toml") + keys));
    project
}

fn add(project: &Project, definitions: &str) {
    project.write("instructions.c", &(project.read("instructions.c") + definitions));
}

/// The fixture's `main.c` has the assertions. It also runs whatever the verifier accepts of damaged code.
pub fn check(project: &Project, builds: &[&str]) {
    project.regen();
    for flags in builds.iter().copied().filter(can_compile) {
        let listing = succeed(&mut project.compile(&format!("-fwrapv {flags}")));
        assert!(listing.contains("SWITCH                   index=r0 targets=>"), "{listing}");
    }
}

const TAIL_CALLS: &str = "-DT_DISPATCH=T_DISPATCH_TAIL_CALL";
const SWITCH: &str = "-DT_DISPATCH=T_DISPATCH_SWITCH";

#[test]
fn the_default_format_has_operands_beside_prefixes() {
    let plain = format!("{SWITCH} -DT_ACCUMULATORS=0 -DT_SUPERS=0 -DT_CACHE_TOP=0");
    check(&with_format(""), &[SANITIZERS, &plain, "-DT_TIER2=1 -DT_TIER2_THRESHOLD=1"]);
}

#[test]
fn units_of_one_byte_and_of_four() {
    check(&with_format("unit = 8\nregister = 8\nlabel = 16\n"), &[SANITIZERS, TAIL_CALLS]);
    check(&with_format("unit = 32\nregister = 32\n"), &["-O2 -DT_THREADS=1"]);
}

#[test]
fn more_than_256_opcodes() {
    let project = with_format("");
    let definition = |n| format!("inst(ADD_{n}, (n: reg i64 -- n: reg i64)) {{ n += {n}; }}\n");
    add(&project, &(0..300).map(definition).collect::<String>());
    project.casegen(&["regen"]).failure(1, "`format.opcode`");
    edit(project.path(), "casegen.toml", "[format]", "[format]\nopcode = 16");
    check(&project, &[""]);
}

#[test]
fn direct_threading() {
    let project = with_format("threading = \"direct\"\n");
    check(&project, &[SANITIZERS, TAIL_CALLS, SWITCH]);
    assert!(project.read("generated/t_opcodes.h").contains("T_SIZE_HALT = 5,"));
}

#[test]
fn registers_on_the_stack_and_an_implicit_accumulator() {
    let project = Project::from_fixture("frames");
    project.regen();
    for flags in [SANITIZERS, "-DT_SUPERS=0 -DT_TIER2=1"] {
        assert_eq!(succeed(&mut project.compile(flags)), "6765\n14\n9\n", "{flags}");
    }
}

#[test]
fn the_tracer_prints_operands_and_a_profile_gives_superinstructions_of_variants() {
    let project = with_format("opcode = 16\n");
    project.regen();
    let output = project.compile("-fwrapv -DT_TRACE=1 -DT_PROFILE=1").output().unwrap();
    let [printed, trace] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{trace}");
    assert!(trace.contains("ADD_F64_AIR              left=acc right=0.10000000000000001 sum=r2\n"), "{trace}");
    assert!(trace.contains("MOVE_KR                  value=k1 copy=r0\n"), "{trace}");

    project.write("profile", &printed[printed.find("casegen-profile").unwrap()..]);
    let proposed = project.casegen(&["supers", "-n", "12", "profile"]).success();
    assert!(proposed.contains("ADD_I64_RIR + JUMP_IF_LESS_AI;"), "{proposed}");
    add(&project, &proposed);
    project.regen();
}

#[test]
fn cpp_can_include_the_api() {
    if !is_installed("c++") {
        return;
    }
    let project = with_format("");
    project.regen();
    let run = |program: &str, arguments: &str| succeed(project.command(program).args(arguments.split_whitespace()));
    run("cc", "-DT_THREADS=1 -c generated/t_code.c");
    run("c++", "-DT_THREADS=1 -std=c++11 -Wall -Wextra -Wpedantic -Werror -Igenerated client.cpp t_code.o -o client");
    assert!(succeed(&mut project.command(project.path().join("client"))).contains("left=r0 right=5 sum=r1"));
}

#[test]
fn an_editor_reads_the_definitions_as_c() {
    let project = with_format("");
    // C has no jump from one function to another, so an editor needs the word.
    edit(project.path(), "instructions.c", "goto tired;", "JUMP_TO_LABEL(tired);");
    project.regen();
    succeed(project.command("cc").args("-std=c11 -fsyntax-only -Werror -I. -Igenerated instructions.c".split(' ')));
}

#[test]
fn a_depfile_makes_make_regenerate_only_when_an_input_changes() {
    let project = with_format("");
    project.write("more $ #1.c", "");
    edit(project.path(), "casegen.toml", "\"instructions.c\"", "\"instructions.c\", \"more $ #1.c\"");
    project.write("Makefile", "all: out/vm.d\n-include out/vm.d\nout/vm.d:\n\t@$(CASEGEN) regen --depfile $@\n");
    let regenerates = || succeed(project.command("make").env("CASEGEN", CASEGEN)).contains(" files");
    let set_age = |name: &str, seconds| {
        let file = File::options().append(true).open(project.path().join(name)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(seconds)).unwrap();
    };
    assert!(regenerates() && !regenerates());
    let inputs = ["casegen.toml", "instructions.c", "more $ #1.c"];
    for changed in inputs {
        inputs.iter().for_each(|input| set_age(input, if *input == changed { 10 } else { 30 }));
        set_age("out/vm.d", 20);
        assert!(regenerates() && !regenerates(), "{changed}");
    }
    assert!(project.read("out/vm.d").starts_with("generated/t_interp.h "));
    project.casegen(&["regen", "--depfile", "casegen.toml"]).failure(2, "one of the inputs");
    project.casegen(&["regen", "--depfile", "generated/t_code.c"]).failure(2, "one of the outputs");
}

#[test]
fn reports_show_operands() {
    let project = with_format("opcode = 16\n");
    let explain = |name| project.casegen(&["explain", name]).success();
    let variant = explain("ADD_F64_AIR");
    assert!(variant.contains("instruction, a variant of ADD, opcode") && !variant.contains("Stack"), "{variant}");
    assert!(
        variant.contains("right: imm f64  read") && variant.contains("│ opcode/2 │ right/8 │ sum/2 │"),
        "{variant}"
    );
    assert!(explain("ADD").contains("right: reg|acc|imm T  read") && explain("ADD_I64").contains("Becomes one of"));
    assert!(explain("NEXT").contains("done: label  jumped to, with 2 fewer on the stack"));
    assert!(explain("HALVE_EVEN_RA").contains("│ opcode/2 │ unused/2 │ shift/2 │ value/2 │"));

    add(
        &project,
        "each(T: i64, f64) op(_NEGATE, (a: reg T -- a: reg T)) { a = -a; } macro(NEGATE_IN_PLACE) = _NEGATE;",
    );
    assert!(explain("NEGATE_IN_PLACE").contains("NEGATE_IN_PLACE_I64: instruction, a variant of NEGATE_IN_PLACE"));

    let dump: Value = serde_json::from_str(&project.casegen(&["dump"]).success()).unwrap();
    let sum = dump["instructions"].as_array().unwrap().iter().find(|it| it["name"] == "SUM").unwrap();
    assert_eq!((&dump["format"]["opcode"], &sum["size"], &sum["cache"]), (&json!(16), &json!(4), &json!([])));
    let window = json!({ "name": "values", "places": ["reg"], "type_name": null, "length": "count", "is_read": true,
        "is_written": false, "offset": 3, "size": 2, "depth": null });
    assert_eq!(sum["operands"][1], window);

    project.casegen(&["doc", "-o", "site"]).success();
    let page = project.read("site/instruction-SWITCH.html");
    assert!(page.contains("targets: label[]") && page.contains("targets_count"), "{page}");

    let wider = with_format("opcode = 16\n");
    edit(wider.path(), "instructions.c", "limit: imm u8", "limit: imm i8");
    let changes = project.casegen(&["diff", ".", wider.path().to_str().unwrap()]).stdout;
    assert!(changes.contains("1 instruction changed in operands") && changes.contains("limit: imm i8"), "{changes}");
}

#[test]
fn the_fixture_has_no_findings() {
    let run = with_format("").casegen(&["check", "--deny", "warnings"]);
    assert_eq!(run.code, 0, "{run:#?}");
}

#[test]
fn bad_definitions_get_findings() {
    let project = with_format("");
    let good = project.read("instructions.c");
    let place = format!("instructions.c:{}:", good.lines().count() + 1);
    for (definition, message) in [
        ("inst(X, (a: reg i65 --)) {}", "no type is named `i65`"),
        ("inst(X, (a: reg|stack --)) {}", "expected `reg`, `acc`, `imm` or `const`"),
        ("inst(X, (a: acc u8 --)) {}", "has no accumulator"),
        ("inst(X, (a: imm --)) {}", "the code cannot hold"),
        ("inst(X, (-- a: imm i64)) { a = 1; }", "cannot be written"),
        ("inst(X, (-- a: reg i64)) {}", "`a`"),
        ("inst(X, (a: reg, a: reg --)) {}", "twice"),
        ("inst(X, (a: reg, a --)) { machine->thrown = a; }", "twice"),
        ("inst(X, (n: imm i8, a: reg[n] --)) {}", "cannot work this length out"),
        ("inst(X, (-- a: reg|acc i64, b: reg|acc i64)) { a = 1; b = 2; }", "needs `acc`"),
        ("inst(X, (a: acc i64 --)) {}", "is always in `acc`"),
        ("commutative inst(X, (a: reg i64, b: reg f64 --)) {}", "cannot swap"),
        ("each(T: i64, i64) inst(X, (a: reg T --)) {}", "defined twice"),
        ("inst(MOVE_RR, (--)) {}", "defined twice"),
        ("inst(X, (a: label --)) { JUMP(b); }", "does not name a label"),
        ("inst(X, (a: label[] --)) { JUMP(a); }", "does not name a label"),
        ("inst(X, (a: label[], b: label[] --)) { JUMP(a[0]); }", "at most one"),
        ("inst(X, (a: label -- b)) { JUMP(a); }", "has to be on the stack"),
        ("inst(X, (a: label(), b[oparg] -- b[oparg])) { JUMP(a); }", "variable amount"),
        ("super(X) = MOVE + HALT;", "such as `MOVE_RR`"),
        ("super(X) = ADD_F64 + HALT;", "such as `ADD_F64_RRR`"),
        ("inst(X, (a: imm uint8_t --)) {}", "is called `u8`"),
        ("inst(X, (a: reg[2] -- a: reg[2])) {}", "cannot be an output"),
        ("inst(X, (a: f64 -- a: i64)) { a = 1; }", "`a` has two types"),
        ("each(T: i64, f64) inst(X, (a/4: T --)) {}", "the type of `a` varies"),
        (
            "family(X) = { Y }; inst(X, (-- a: reg)) { a = 1; } inst(Y, (a: reg -- a: reg)) { a++; }",
            "does not read `a`",
        ),
        ("inst(X, (--)) { if (oparg) { break; } }", "`break` is not in a loop"),
        ("inst(X, (--)) { switch (oparg) { case 1: continue; } }", "`continue` is not in a loop"),
        ("inst(X, (--)) { goto nowhere; }", "no label is named `nowhere`"),
        ("inst(X, (--)) { goto in; if (oparg) { in: ; } }", "enters a block"),
        ("inst(X, (--)) { goto a; a: ; a: ; }", "two labels"),
        ("inst(X, (--)) { goto *regs; }", "cannot be computed"),
        ("inst(X, (a -- b)) { up: b = 1; DEAD(a); sum_of_stack(machine); if (oparg) { goto up; } }", "has changed"),
    ] {
        project.write("instructions.c", &format!("{good}{definition}\n"));
        let run = project.casegen(&["regen"]);
        assert!(run.code == 1 && run.stderr.contains(&place) && run.stderr.contains(message), "{definition}: {run:#?}");
    }
}

#[test]
fn doubtful_definitions_get_warnings() {
    let project = with_format("");
    let good = project.read("instructions.c");
    for (definition, rule) in [
        ("inst(X, (-- a: reg i64)) { a = a + 1; }", Some("vm-unset-read")),
        ("inst(X, (to: label -- a: reg)) { a.tag = 1; if (oparg) { JUMP(to); } a = 1; }", Some("vm-unset-read")),
        ("inst(X, (a -- b)) { memcpy(&b, &a, sizeof b); }", None),
        ("inst(X, (-- a: reg)) { machine->thrown = (a = oparg) && a > 1; }", None),
        ("inst(X, (--)) { if (oparg) { static int runs; runs++; } }", Some("vm-static-variable")),
        ("inst(X, (-- a)) { static const int table[] = {1, 2}; a = table[oparg % 2]; }", None),
        ("inst(X, (--)) { for (;;) { switch (oparg) { case 1: continue; case 2: break; } break; } }", None),
    ] {
        project.write("instructions.c", &format!("{good}{definition}\n"));
        let run = project.casegen(&["check"]);
        let found = run.stderr.split_once("warning[").and_then(|(_, rest)| rest.split(']').next());
        assert_eq!((run.code, found), (0, rule), "{definition}: {run:#?}");
    }
}

/// clang 19 crashes if a handler that the sanitizer has instrumented is also `preserve_none`.
#[test]
fn tail_calls_under_the_sanitizers_of_clang_19() {
    if is_installed(STENCIL_COMPILER) {
        let project = with_format("");
        add(&project, "inst(X, (-- a: reg i64)) { int64_t local[8] = {0}; a = *(int64_t *)memchr(local, 0, oparg); }");
        project.regen();
        let arguments = format!("{SANITIZERS} {TAIL_CALLS} -I. -Igenerated -c main.c");
        succeed(project.command(STENCIL_COMPILER).args(arguments.split(' ')));
    }
}

#[test]
fn bad_settings_get_errors() {
    for (keys, message) in [
        ("unit = 12", "8, 16 or 32"),
        ("unit = 8\nopcode = 16", "has to fit in a unit"),
        ("label = 8", "16 or 32"),
        ("threading = \"call\"", "`direct`"),
        ("[types.real]\nread = \"as_real\"", "needs the key `c`"),
        ("[types.u8]\naccumulator = \"ac\"", "did you mean `acc`"),
    ] {
        with_format(keys).casegen(&["regen"]).failure(2, message);
    }
}
