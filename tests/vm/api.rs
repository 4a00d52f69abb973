//! The generated C API, on the small VM in `fixtures/api`.

use crate::project::{Project, SANITIZERS, can_compile, succeed};

fn generated() -> Project {
    let project = Project::from_fixture("api");
    project.regen();
    project
}

#[track_caller]
fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

#[test]
fn assembler_verifier_and_specializer() {
    let project = generated();
    let program = project.compile(SANITIZERS).get_program().to_owned();
    for test in ["operands", "relaxation", "editing", "errors", "verifier", "fusing", "back-off"] {
        succeed(project.command(&program).arg(test));
    }
    let listing = succeed(project.command(&program).arg("loop"));
    assert_holds(&listing, "0 traces");
    assert_holds(
        &listing,
        "     1     0    EXTENDED_ARG                 3\n     2     0    PUSH                      1000\n",
    );
    assert_holds(&listing, "[LOAD__ADD_SMALL__STORE]\n");
    assert_holds(&listing, "ADD_SMALL amount=1\n");
    assert_holds(&listing, "JUMP_BACKWARD               26 (to 0)\n");
}

#[test]
fn tier_2_folds_constants_drops_guards_and_is_invalidated() {
    let log =
        succeed(generated().compile(&format!("{SANITIZERS} -DT_TIER2=1 -DT_TIER2_DEBUG=2 -DT_SUPERS=0")).arg("loop"));
    assert_holds(&log, "2 traces, 12 of 44 micro-ops removed");
    let (recorded, optimized) = log.rsplit_once("recorded:").unwrap().1.split_once("optimized:").unwrap();
    assert_holds(recorded, "PUSH 3\n    PUSH 7\n    TIMES\n    SCALE\n    TIMES\n");
    assert_holds(optimized, "LOAD 1\n    push constant\n    SUM 2\n");
    assert_eq!((recorded.matches("_GUARD_SMALL").count(), optimized.matches("_GUARD_SMALL").count()), (2, 1));
}

#[test]
fn tier_2_runs_a_superinstruction_with_one_dispatch() {
    let log = succeed(generated().compile("-DT_TIER2=1 -DT_TIER2_DEBUG=2").arg("loop"));
    assert_holds(&log, "    LOAD 0\n  + _GUARD_SMALL\n  + _GUARD_SMALL\n  + _ADD\n  + _COUNT\n  + STORE 0\n    repeat");
}

#[test]
fn threads_specialize_their_own_copies() {
    let project = generated();
    for tier2 in [0, 1] {
        let flags = format!("-O1 -DT_THREADS=1 -DT_TIER2={tier2} -fsanitize=thread -pthread");
        let program = project.compile(&flags).get_program().to_owned();
        // Older ThreadSanitizers cannot place their shadow memory under newer kernels' randomization.
        let can_fix = project.command("setarch").args(["-R", "true"]).status().is_ok_and(|status| status.success());
        let mut command = project.command(if can_fix { "setarch" } else { "env" });
        assert_eq!(succeed(command.args(can_fix.then_some("-R")).arg(program).arg("threads")), "");
    }
}

#[test]
fn a_profile_gives_superinstructions_that_apply() {
    let project = generated();
    let trace = succeed(project.compile("-DT_PROFILE=1 -DT_TRACE=1").arg("loop"));
    assert_eq!(trace.matches("    SCALE\n").count(), 1000 + 1);
    assert_holds(&project.read("profile"), "\n1001 PUSH JUMP_IF_EQUAL\n");

    let proposed = project.casegen(&["supers", "-n", "1", "--max-parts", "8", "profile"]).success();
    let name = "LOAD__PUSH__PUSH__TIMES__SCALE__TIMES__SUM__STORE";
    assert_holds(&proposed, &format!("super({name}) = {};", name.replace("__", " + ")));
    project.write("instructions.c", &(project.read("instructions.c") + &proposed));
    project.regen();
    assert_holds(&succeed(project.compile("").arg("loop")), &format!("[{name}]"));
}

#[test]
fn the_rarer_words_work_in_every_mode() {
    let project = Project::from_fixture("corners");
    project.regen();
    let modes = ["", "-DT_DISPATCH=T_DISPATCH_TAIL_CALL", "-DT_DISPATCH=T_DISPATCH_SWITCH -DT_CACHE_TOP=0"];
    for flags in modes.into_iter().filter(can_compile) {
        for tier2 in ["", "-DT_TIER2=1 -DT_TIER2_THRESHOLD=1"] {
            let output = succeed(&mut project.compile(&format!("{flags} {tier2}")));
            assert_eq!(output, "bc".repeat(9) + "\n", "{flags} {tier2}");
        }
    }
}

#[test]
fn superinstructions_pass_values_in_locals() {
    let code = generated().read("generated/t_interp.h");
    let handler = code.split_once("T_HANDLER(LOAD__LOAD__TIMES)").unwrap().1.split_once("T_NEXT()").unwrap().0;
    assert_eq!(handler.matches("stack_pointer[").count(), 1, "{handler}");
}

#[test]
fn tier_2_has_a_file_of_its_own_and_names_that_say_what_they_do() {
    let project = generated();
    let (tier1, tier2) = (project.read("generated/t_interp.h"), project.read("generated/t_interp_tier2.h"));
    assert!(tier1.contains("T_HANDLER(PUSH) {") && !tier1.contains("T_EXECUTOR") && !tier2.contains("T_HANDLER"));
    assert_holds(&tier2, "T_EXECUTOR(T_FUSED_LOAD__LOAD__TIMES) {");
    assert_holds(&tier2, "T_EXECUTOR(T_UNGUARDED_ADD_SMALL) {");
    assert_holds(
        &project.read("generated/t_code.c"),
        "[T_OP_ADD_SMALL] = {\n        .name = \"ADD_SMALL\", .size = 8,",
    );
}

#[test]
fn the_definitions_are_plain_c_to_an_editor() {
    let project = generated();
    let mut compiler = project.command("cc");
    succeed(
        compiler
            .args("-fsyntax-only -std=c11 -Wall -Wextra -Werror -I. -Igenerated instructions.c optimizer.c".split(' ')),
    );
}

#[test]
fn line_directives_point_the_compiler_at_the_definitions() {
    let project = Project::from_fixture("api");
    let definitions = project.read("instructions.c");
    let line = 1 + definitions.lines().position(|line| line.contains("total += terms[i];")).unwrap();
    project.write("instructions.c", &definitions.replace("total += terms[i];", "total += misspelt;"));
    project.regen();
    let output = project.command("cc").args("-fsyntax-only -I. -Igenerated main.c".split(' ')).output().unwrap();
    assert_holds(&String::from_utf8_lossy(&output.stderr), &format!("instructions.c:{line}:"));

    let code = project.read("generated/t_interp.h");
    let own = code.lines().enumerate().filter(|(_, line)| line.ends_with("t_interp.h\"")).collect::<Vec<_>>();
    assert!(!own.is_empty() && own.iter().all(|(index, line)| line.starts_with(&format!("#line {} ", index + 2))));
}
