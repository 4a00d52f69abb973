//! Faulty configurations, definitions and profiles get an error with its place, and no output.

use crate::project::Project;

#[track_caller]
fn assert_refused(project: &Project, args: &[&str], status: i32, place: &str, message: &str) {
    let run = project.casegen(args);
    assert!(run.stderr.contains(place), "expected `{message}` at {place}, and got:\n{}", run.stderr);
    run.failure(status, message);
    assert!(!project.path().join("generated").exists());
}

#[test]
fn configurations() {
    for (old, new, message) in [
        ("version = 1", "version = 2\nnovelty = 1", "unknown version"),
        ("version = 1", "version = one", "string"),
        ("prefix = \"t\"", "prefx = \"t\"", "unknown key `prefx`"),
        ("prefix = \"t\"", "prefix = \"T-\"", "lower-case"),
        ("[\"instructions.c\"]", "[]", "at least one"),
        ("[\"instructions.c\"]", "[\"missing.c\"]", "missing.c"),
        ("[\"machine.h\"]", "[\"a\\\"b\"]", "a header"),
        ("value = \"int64_t\"", "value = 8", "expected a string"),
        ("Machine *machine", "machine", "a type and then a name"),
        ("Machine *machine", "int oparg", "is taken"),
        ("Machine *machine", "long int", "is taken"),
        ("non_escaping = [\"is_small\"]", "release = \"DEAD\"\nmodel = \"refcount\"", "is taken"),
        ("non_escaping = [\"is_small\"]", "model = \"arena\"", "`tracing`"),
        ("non_escaping = [\"is_small\"]", "model = \"refcount\"", "needs the key `release`"),
        ("non_escaping = [\"is_small\"]", "release = \"drop\"", "needs `model"),
        ("non_escaping = [\"is_small\"]", "spill = \"// nothing\"", "body of a macro"),
        ("version = 1", "jit.allocators = [\"new_*_cell\"]\nversion = 1", "an optional `*` at either end"),
        ("version = 1", "jit.locals_are_slots = 1\nversion = 1", "expected a boolean"),
        ("[output]", "[outputs]", "unknown key `outputs`"),
    ] {
        let project = Project::from_fixture("api");
        let config = project.read("casegen.toml");
        let line = 1 + config.lines().position(|line| line.contains(old)).unwrap();
        project.write("casegen.toml", &config.replace(old, new));
        assert_refused(&project, &["regen"], 2, &format!("casegen.toml:{line}:"), message);
    }
}

#[test]
fn definitions() {
    let many: String = (0..250).map(|n| format!("super(N{n}) = PUSH + POP; ")).collect();
    for (definition, message) in [
        ("inst(EXTENDED_ARG, (--)) {}", "casegen defines"),
        ("inst(X, (--)) { JUMPBY(oparg + 1); }", "JUMPBY(-oparg)"),
        ("inst(X, (a --)) { if (a) { JUMPBY(oparg); } else { JUMPBY(-oparg); } }", "both ways"),
        ("inst(X, (a --)) { ERROR_IF(a); }", "no label is named `error`"),
        ("inst(X, (--)) { JUMP_TO_LABEL(nowhere); }", "no label is named `nowhere`"),
        ("inst(X, (--)) { RETURN_TO(next_instr); }", "malformed"),
        ("inst(X, (--)) { SPECIALIZE(X); }", "outside a specializing"),
        ("inst(X, (--)) { SET_CACHE(ADD_SMALL, runs, 0); }", "not in the family"),
        ("inst(X, (hits/1 --)) { SET_CACHE(X, hit, hits); }", "did you mean `hits`"),
        ("inst(X, (amount/1 --)) { SET_CACHE(X, amount, 0); }", "is an immediate"),
        ("inst(X, (--)) { next_instr += 2; }", "read-only"),
        ("inst(X, (machine/1 --)) {}", "hides the interpreter's"),
        ("label(done) { return oparg; }", "no operand"),
        ("inst(X, (a[COUNT] --)) {}", "only `oparg`"),
        ("inst(X, (unused/200, unused/200 --)) {}", "255"),
        ("label(done) { machine->scale = 0; }", "gets to the end"),
        ("super(X) = JUMP_FORWARD + POP;", "not the last part"),
        ("super(X) = POP;", "from 2 to 8"),
        ("super(POP) = PUSH + POP;", "POP"),
        ("pseudo(X, (-- a)) = { PUSH, LOAD };", "cannot choose"),
        ("macro(X) = _SPECIALIZE_ADD + _ADD;", "head of a family"),
        ("family(X) = { Y }; inst(X, (amount/1 --)) {} inst(Y, (other/1 --)) {}", "overlaps `amount`"),
        ("inst(jump, (--)) {}", "already has a function `t_emit_jump`"),
        ("inst(X, (a/1, a --)) { use(a); }", "`a` is declared twice"),
        ("inst(X, (a -- b)) { int64_t a = 1; b = a; }", "`a` is declared twice"),
        ("inst(X, (a -- b)) { if (a) { int64_t b; b = a; } else { b = 1; } }", "hides the output `b`"),
        (
            "inst(X, (y__z/1 --)) { GET_CACHE(X, y__z); } inst(X__y, (z/1 --)) { GET_CACHE(X__y, z); }",
            "would name two cache entries",
        ),
        ("inst(X, (a[oparg++] --)) {}", "not plain integer arithmetic"),
        ("inst(X, (-- a)) { switch (oparg) { case 0: a = 1; break; } }", "error[unset-output]"),
        ("inst(X, (-- a)) { for (uint32_t i = 0; i < oparg; i++) { a = i; } }", "error[unset-output]"),
        ("label(done) { return 0; } label(done) { return 1; }", "error[duplicate-definition]"),
        (&many, "no opcode is left"),
    ] {
        let project = Project::from_fixture("api");
        let sound = project.read("instructions.c");
        project.write("instructions.c", &format!("{sound}{definition}\n"));
        assert_refused(&project, &["regen"], 1, &format!("instructions.c:{}:", sound.lines().count() + 1), message);
    }
}

fn with_definition(definition: &str) -> Project {
    let project = Project::from_fixture("api");
    project.write("instructions.c", &(project.read("instructions.c") + definition));
    project
}

#[test]
fn a_body_cannot_be_copied_without_limit() {
    let (body, parts) = ("use(1); ".repeat(1000), ["_BIG"; 200].join(" + "));
    let macros: String = (0..200).map(|number| format!("macro(M{number}) = {parts};\n")).collect();
    let project = with_definition(&format!("op(_BIG, (--)) {{ {body} }}\n{macros}"));
    assert_refused(&project, &["regen"], 1, "instructions.c:", "error[limit]");
}

#[test]
fn a_path_that_aborts_need_not_assign_the_outputs() {
    for call in ["abort()", "exit(1)", "T_UNREACHABLE()"] {
        let definition = format!("inst(X, (-- a)) {{ switch (oparg) {{ case 0: a = 1; break; default: {call}; }} }}");
        with_definition(&definition).casegen(&["check", "--deny", "warnings"]).success();
    }
    let with_variable = "inst(X, (-- a)) { int exit = 1; switch (exit) { case 0: a = 1; break; } }";
    with_definition(with_variable).casegen(&["check"]).failure(1, "error[unset-output]");
}

/// The item's name is the generated one for the top of the stack, and the label's is that of the way into tier 2.
#[test]
fn a_generated_name_gives_way_and_only_when_it_must() {
    let project = with_definition("inst(X, (left, t_top --)) { use(left, t_top); } label(t_loop) { return 0; }");
    project.regen();
    let code = project.read("generated/t_interp.h");
    assert!(code.contains("int64_t t_top = t_top2;") && code.contains("T_SHARED(t_loop2)"));

    // A macro such as `#define USE() use(machine)` has to see the inner variable.
    let project = with_definition("inst(X, (-- free)) { Machine *machine = 0; free = machine != 0; }");
    project.regen();
    assert!(project.read("generated/t_interp.h").contains("free = machine != 0;"));
}

#[test]
fn the_name_vm_stands_for_the_whole_group() {
    let hiding = "inst(X, (--)) {\n    Machine *machine = 0;\n    change_scale(machine);\n}\n";
    let project = with_definition(hiding);
    project.casegen(&["check"]).failure(0, "warning[vm-hidden-name]");
    project.casegen(&["check", "--deny", "vm"]).failure(1, "error[vm-hidden-name]");
    project.casegen(&["check", "--deny", "warnings", "--allow", "vm"]).success();
    with_definition(&hiding.replace("= 0;", "= 0; // casegen: allow(vm)"))
        .casegen(&["check", "--deny", "vm"])
        .success();
    assert!(project.casegen(&["explain", "vm"]).success().contains("- `vm-hidden-name`\n"));

    // No working interpreter can come of this one, so nothing silences it.
    let project = with_definition("inst(X, (--)) { JUMPBY(2 * oparg); } // casegen: allow(vm)");
    assert_refused(&project, &["regen", "--allow", "vm"], 1, "instructions.c:", "error[vm-malformed-word]");
}

#[test]
fn abstract_micro_ops() {
    for (definition, message) in [
        ("op(SCALED, (-- value)) {}", "did you mean `SCALE`"),
        ("op(LOAD, (a -- value)) {}", "not the stack effect"),
        ("op(LOAD, (-- value)) { REPLACE_OP(POP); }", "cannot replace"),
    ] {
        let project = Project::from_fixture("api");
        project.write("optimizer.c", definition);
        assert_refused(&project, &["regen"], 1, "optimizer.c:1:", message);
    }
}

#[test]
fn profiles() {
    for (profile, place, message) in [
        ("", "profile:1:1", "not a profile"),
        ("casegen-profile 2\n", "profile:1:17", "unknown version"),
        ("casegen-profile 1\nmany PUSH POP\n", "profile:2:1", "expected a count"),
    ] {
        let project = Project::from_fixture("api");
        project.write("profile", profile);
        assert_refused(&project, &["supers", "profile"], 2, place, message);
    }
}
