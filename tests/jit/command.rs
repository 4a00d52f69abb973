//! `casegen jit`, when it cannot make a JIT or a part of one.

use std::fs;

use crate::project::{FORCED_JIT, Project, STENCIL_COMPILER, can_compile, succeed};
use crate::support::{self, Run, edit};

const HEADER: &str = "generated/t_jit.h";

/// A VM whose one interesting instruction has this body. It returns what that leaves in `value`.
fn with_body(declarations: &str, body: &str) -> Project {
    let project = Project::empty();
    let keys = "prefix = \"t\"\ndefinitions = [\"instructions.c\"]\nvalue = \"int\"\ncode = \"&code\"";
    project.write("casegen.toml", &format!("version = 1\n[vm]\n{keys}\n"));
    let definitions = format!("inst(PECULIAR, (-- value)) {{ {body} }}\ninst(HALT, (value --)) {{ return value; }}\n");
    project.write("instructions.c", &definitions);
    let main = "#include \"t_interp.h\"
        int main(void) {
            int stack[2] = {0};
            TAssembler a = {0};
            t_emit_PECULIAR(&a);
            t_emit_HALT(&a);
            t_assemble(&a, 0, &code, NULL);
            int value = t_run(code.units, stack + 1);
            printf(\"%d, %d compiled\", value, (int)t_jit_stats().compilations);
        }\n";
    project.write("main.c", &format!("#include \"t_code.h\"\nstatic TCode code;\n{declarations}\n{main}"));
    project.regen();
    project
}

fn plain() -> Project {
    with_body("", "value = 7;")
}

/// A refusal leaves an earlier header as it was.
#[track_caller]
fn assert_refused(project: &Project, compiler: &str, flags: &str, message: &str) {
    project.write(HEADER, "earlier");
    project.make_jit(compiler, flags).failure(2, message);
    assert_eq!(project.read(HEADER), "earlier");
}

#[test]
fn an_unknown_relocation_names_its_instruction() {
    if can_compile(&FORCED_JIT) {
        let project = with_body("_Thread_local int own = 5;", "value = own;");
        assert_refused(&project, STENCIL_COMPILER, "", "`PECULIAR`");
        assert_refused(&project, STENCIL_COMPILER, "", "relocation");

        edit(project.path(), "instructions.c", "inst(PECULIAR", "tier1 inst(PECULIAR");
        project.regen();
        assert_eq!(succeed(&mut project.compile(FORCED_JIT)), "5, 1 compiled");
    }
}

#[test]
fn a_missing_compiler() {
    assert_refused(&plain(), "./no-such-compiler", "", "cannot run `./no-such-compiler`");
}

#[test]
fn an_old_compiler_or_another_one() {
    if can_compile(&FORCED_JIT) {
        let project = plain();
        let old = "-U__clang_major__ -D__clang_major__=18";
        assert_refused(&project, STENCIL_COMPILER, old, "need clang 19 or later, and `clang-19` is clang 18");
        assert_refused(&project, STENCIL_COMPILER, "-U__clang_major__", "is not clang");
    }
}

#[test]
fn a_body_that_does_not_compile_gets_the_compiler_s_message() {
    if can_compile(&FORCED_JIT) {
        assert_refused(&with_body("", "value = misspelt;"), STENCIL_COMPILER, "", "'misspelt'");
    }
}

#[test]
fn a_file_without_the_interpreter() {
    if can_compile(&FORCED_JIT) {
        let project = plain();
        project.write("main.c", "int main(void) { return 0; }\n");
        assert_refused(&project, STENCIL_COMPILER, "", "the C file that includes the interpreter");
    }
}

#[test]
fn a_project_that_is_not_a_vm() {
    let tree = support::mini_tree();
    let arguments = ["jit", "-o", "jit.h", "--", STENCIL_COMPILER, "main.c"];
    support::casegen(&tree, &arguments).failure(2, "for your own VM");
}

#[test]
fn a_header_for_other_definitions_does_not_compile() {
    if can_compile(&FORCED_JIT) {
        let project = plain();
        project.make_jit(STENCIL_COMPILER, "").success();
        edit(project.path(), "instructions.c", "value = 7", "value = 8");
        project.regen();
        let flags = "-fsyntax-only -DT_JIT=1 -Igenerated main.c".split(' ');
        Run::of(project.command("cc").args(flags)).failure(1, "casegen jit");
    }
}

#[test]
fn the_interpreter_runs_on_another_platform_or_with_threads() {
    if can_compile(&FORCED_JIT) {
        let project = plain();
        let run = project.make_jit(STENCIL_COMPILER, "--target=riscv64-linux-gnu");
        assert!(run.code == 0 && run.stderr.contains("the interpreter will run"), "{run:#?}");
        for flags in ["-DT_THREADS=1", "-DT_PROFILE=1"] {
            assert_eq!(succeed(&mut project.compile(&format!("{FORCED_JIT} {flags}"))), "7, 0 compiled", "{flags}");
        }
    }
}

/// Stands for clang. It keeps what that writes the first time, and from then on hands over the file `object`.
const REPLAYING_COMPILER: &str = r#"
for last; do :; done
if [ "$last" = - ]; then
    [ -e macros ] || "$@" > macros
    exec cat macros
fi
[ -e object ] || { "$@" && cp "$last" object; }
cp object "$last"
"#;

#[test]
fn a_damaged_object_file_is_no_crash() {
    if !can_compile(&FORCED_JIT) {
        return;
    }
    let project = with_body("static const int table[] = {1, 2, 3}; int at;", "value = table[at] + puts(\"text\");");
    project.write("compiler.sh", REPLAYING_COMPILER);
    let compiler = format!("sh compiler.sh {STENCIL_COMPILER}");
    project.make_jit(&compiler, "").success();
    let object = fs::read(project.path().join("object")).unwrap();
    for length in [0, 40, object.len() / 2, object.len() - 1] {
        support::write(project.path(), "object", &object[..length]);
        assert_refused(&project, &compiler, "", "object file");
    }
    for seed in crate::settings::seeds(0..30) {
        let (mut rng, mut damaged) = (fastrand::Rng::with_seed(seed), object.clone());
        for _ in 0..20 {
            damaged[rng.usize(..object.len())] = rng.u8(..);
        }
        support::write(project.path(), "object", damaged);
        let run = project.make_jit(&compiler, "");
        assert!(matches!(run.code, 0 | 2) && !run.stderr.contains("panic"), "seed {seed}: {run:#?}");
    }
}
