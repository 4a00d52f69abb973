//! The VM in `fixtures/host`, whose `main.c` has the assertions.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::project::{AARCH64, Project, SANITIZERS, can_compile, succeed};
use crate::settings;
use crate::support::Run;

fn build(flags: &str) -> Option<Project> {
    let flags = format!("-DT_JIT=1 {flags}");
    can_compile(&&*flags).then(|| {
        let project = Project::copy_of("tests/jit/fixtures/host");
        project.regen();
        project.compile_and_link(&flags, "system.c -Wl,--wrap=mmap,--wrap=mprotect -lm");
        project
    })
}

/// What distributions add to `CFLAGS`. The stencils have to do without some of it.
const HARDENED: &str = "-fno-plt -fexceptions -fstack-protector-strong -fstack-clash-protection \
    -fno-omit-frame-pointer -ftrivial-auto-var-init=zero -fzero-call-used-regs=used-gpr";

static BUILDS: LazyLock<Vec<Project>> = LazyLock::new(|| {
    let with = |flags: &str| build(&format!("{flags} {}", settings::from_environment("T")));
    [&format!("{SANITIZERS} {HARDENED}"), AARCH64].into_iter().filter_map(with).collect()
});

/// The command for a test in each build, at each threshold.
fn commands(test: &str) -> impl Iterator<Item = Command> {
    BUILDS.iter().flat_map(move |project| {
        ["1", "3", "200"].map(|threshold| {
            let mut command = project.program();
            command.arg(test).env("JIT_THRESHOLD", threshold);
            command
        })
    })
}

fn check(test: &str) {
    commands(test).for_each(|mut command| assert_eq!(succeed(&mut command), ""));
}

#[test]
fn hot_code_is_compiled_and_cold_code_is_not() {
    check("hot-code");
}

#[test]
fn an_instruction_without_a_stencil_runs_in_the_interpreter() {
    check("tier1");
}

#[test]
fn bodies_share_static_variables_and_helpers_with_the_program() {
    check("statics");
}

#[test]
fn each_way_back_to_a_loop_is_checked_against_what_it_assumes() {
    check("back-edges");
}

#[test]
fn a_static_function_or_array_has_one_address() {
    check("addresses");
}

#[test]
fn an_escaping_call_sees_every_value_on_the_stack() {
    check("values");
}

#[test]
fn an_error_has_its_line_and_its_stack() {
    check("errors");
}

#[test]
fn a_branch_can_have_a_guard_or_an_error() {
    check("branches");
}

#[test]
fn a_call_can_go_to_the_middle_of_a_function() {
    check("generators");
}

#[test]
fn code_whose_guards_keep_failing_is_compiled_again() {
    check("guards");
}

#[test]
fn running_and_inlined_code_can_be_invalidated() {
    check("invalidation");
}

#[test]
fn running_and_inlined_code_can_be_freed() {
    check("freeing");
}

#[test]
fn the_host_can_enter_again() {
    check("reentry");
}

#[test]
fn the_host_can_leave_by_longjmp() {
    check("longjmp");
}

#[test]
fn memory_has_a_cap_and_is_used_again() {
    commands("cap").for_each(|mut command| assert_eq!(succeed(command.env("JIT_MEMORY", "16384")), ""));
}

#[test]
fn memory_is_never_writable_and_executable_at_once() {
    check("protection");
}

#[test]
fn the_interpreter_runs_when_the_system_refuses() {
    for project in BUILDS.iter().take(1) {
        for (first, last) in (1..=12).flat_map(|first| [(first, first), (first, i32::MAX)]) {
            succeed(project.program().args(["refusal", &first.to_string(), &last.to_string()]));
        }
    }
}

fn address(text: &str) -> u64 {
    u64::from_str_radix(text.trim().trim_start_matches("0x"), 16).unwrap()
}

#[test]
fn the_perf_map_and_the_listing_say_where_machine_code_came_from() {
    let Some(project) = build("-DT_JIT_PERF_MAP=1 -DT_JIT_DEBUG=2") else { return };
    let run = Run::of(project.program().arg("reports"));
    let log = run.stderr.clone();
    let printed = run.success();
    let (process, caller) = printed.split_once(' ').unwrap();
    let caller = address(caller);

    let path = format!("/tmp/perf-{process}.map");
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    let rows: Vec<Vec<_>> = map.lines().map(|line| line.splitn(3, ' ').collect()).collect();
    let holds_caller = |row: &[&str]| (address(row[0])..address(row[0]) + address(row[1])).contains(&caller);
    assert!(rows.last().is_some_and(|row| row[2] == "the?loop" && holds_caller(row)), "{caller:x} in\n{map}");
    assert_eq!(log.lines().filter(|line| line.starts_with("jit: ")).count(), rows.len(), "{log}");

    // Each instruction is followed by the addresses of its stencils.
    let (mut instruction, mut stencils) = ("", Vec::new());
    for line in log.rsplit_once("jit: the?loop: ").unwrap().1.lines().map(str::trim) {
        match line.split_once(' ') {
            Some((start, _)) if start.starts_with("0x") => stencils.push((address(start), instruction)),
            _ => instruction = line,
        }
    }
    let origin = stencils.iter().filter(|(start, _)| *start < caller).max().unwrap().1;
    assert!(origin.starts_with("the?loop ") && origin.contains(" HOST"), "{caller:x} in\n{log}");
}
