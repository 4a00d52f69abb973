//! What a cases-only project offers once it is there.

use crate::host::{Host, fixture, run};
use crate::support::{read, write};

const MICRO_OPS: &str = "
op(_LOAD, (-- value)) { value = oparg; }
op(_TIMES, (left, value -- product)) { product = left * value; }
op(_LIMIT, (product -- product)) {
    if (product > 100) {
        product -= 100;
    }
    ERROR_IF(product == 0);
}
macro(OP_SPARE) = _LOAD + _TIMES + _LIMIT + OP_INC;
";

/// The output is on the stack by the time that the loop changes it.
const SUM: &str = "inst(OP_SUM, (terms[oparg] -- total)) {
    total = terms[0];
    for (int index = 1; index < oparg; index++) total += terms[index];
}";

fn switch() -> Host {
    Host::import(&fixture("switch.c"), &[])
}

#[test]
fn a_converted_instruction_stands_beside_imported_ones() {
    let host = switch();
    host.redefine("OP_SUM", SUM);
    host.assert_same_behaviour(&["-Wno-unused-function"]);
    assert!(host.effects().contains(&"OP_SUM oparg 1".to_owned()));
}

#[test]
fn a_dispatch_in_a_loop_leaves_the_instruction() {
    let host = switch();
    let body = "long sum = 0;
        for (int index = 0;; index++) {
            sum += terms[index];
            if (index + 1 == oparg) { total = sum; DISPATCH(); }
        }
        total = -1;";
    host.redefine("OP_SUM", &format!("inst(OP_SUM, (terms[oparg] -- total)) {{\n{body}\n}}"));
    host.assert_same_behaviour(&["-Wno-unused-function"]);
}

#[test]
fn a_macro_of_micro_ops_is_a_case() {
    let host = switch();
    host.edit("instructions.c", "default:\n    printf", &format!("{MICRO_OPS}default:\n    printf"));
    host.edit("host.c", "{OP_ONE, 255},", "{OP_CONST, 12, OP_SPARE, 10, OP_PRINT, OP_ONE, OP_SPARE, 0},");
    host.casegen(&["regen"]).success();
    if let Some(output) = run(&host.project(), &[]) {
        assert!(output.contains("\n21\nerror at depth 1\n"), "{output}");
    }
    let page = host.casegen(&["explain", "OP_SPARE"]).success();
    assert!(
        page.contains("pops 1, pushes 1") && page.contains("case OP_SPARE: {") && page.contains("_TIMES"),
        "{page}"
    );
    host.casegen(&["doc", "-o", "site"]).success();
    assert!(read(host.project(), "site/index.html").contains("OP_SPARE"));
}

#[test]
fn computed_gotos_are_one_setting() {
    let host = switch();
    host.edit("casegen.toml", "computed_gotos = false", "computed_gotos = true");
    host.assert_same_behaviour(&[]);
    host.assert_same_behaviour(&["-DLOUD"]);
    let cases = host.read("generated_cases.h");
    assert!(cases.matches("CASEGEN_GOTO((op));").count() >= 15 && cases.contains("goto *casegen_labels["), "{cases}");

    host.edit("instructions.c", "default:\n    printf", "case OP_SPARE: default:\n    printf");
    host.casegen(&["regen"]).failure(1, "no computed goto can reach this label");
}

#[test]
fn the_tables_replace_those_kept_by_hand() {
    let host = Host::import(&fixture("macros.c"), &[]);
    let tables = "names = \"names.h\"\neffects = \"effects.h\"\nlabels = \"labels.h\"\n";
    write(host.project(), "casegen.toml", host.read("casegen.toml") + tables);
    let source = host.read("host.c");
    let by_hand = &source[source.find("        &&TARGET_LOAD").unwrap()..source.find("    };\n    NEXT").unwrap()];
    host.edit("host.c", by_hand, "#include \"labels.h\"\n");
    host.assert_same_behaviour(&["-DLOUD"]);

    let uses = r#"int main(void) {
        static const char *const names[] = {
    #include "names.h"
        };
    #define STACK_EFFECT(opcode, popped, pushed) printf("%s %d %d\n", names[opcode], popped, pushed);
    #include "effects.h"
    "#;
    host.edit("host.c", "int main(void) {", uses);
    if let Some(output) = run(&host.project(), &[]) {
        assert!(output.starts_with("LOAD 0 1\nADD 2 1\nSWAP 2 2\nNOT 1 1\nCHECK 1 1\nBUILD -1 -1\n"), "{output}");
    }
}

#[test]
fn the_checker_reads_converted_bodies() {
    let host = switch();
    let original = host.read("instructions.c");
    for (definition, code, finding) in [
        ("inst(OP_SUM, (value -- res)) { res = -pop(); }", 0, "warning[undeclared-stack-move]"),
        ("inst(OP_SUM, (-- res)) { res = 1; --vm.top; }", 0, "warning[undeclared-stack-move]"),
        ("inst(OP_SUM, (-- res)) { if (oparg) DISPATCH(); res = 1; }", 1, "[unset-output]"),
        ("inst(OP_SUM, (-- res)) { res = 1; if (oparg) break; }", 1, "write `DISPATCH();`"),
        ("inst(OP_SUM, (-- res)) { res = 9; while (--res > 2) {} }", 1, "is changed in a condition"),
        ("inst(OP_SUM, (cache/1 --)) {}", 1, "has no cache entries"),
        ("macro(OP_SUM) = OP_DUP + OP_ABS;", 1, "`OP_ABS` has no stack effect"),
        ("inst(OP_DUP) { break; }", 1, "[duplicate-definition]"),
        ("isnt(OP_SUM, (--)) {}", 1, "did you mean `inst`?"),
    ] {
        write(host.project(), "instructions.c", &original);
        host.redefine("OP_SUM", definition);
        let run = host.casegen(&["check"]);
        assert!(run.code == code && (run.stdout.clone() + &run.stderr).contains(finding), "{definition}: {run:#?}");
    }
}

#[test]
fn a_fault_in_the_settings_has_its_place() {
    let host = switch();
    let original = host.read("casegen.toml");
    for (old, new, message) in [
        ("version = 1", "version = 2", "casegen.toml:1:11"),
        ("case {name}:", "case:", "expected `{name}`"),
        ("dispatch", "despatch", "unknown key `despatch`"),
        ("instructions.c", "missing.c", "there is no file `missing.c`"),
        ("next_opcode = \"op\"\ncomputed_gotos = false", "computed_gotos = true", "need the keys `next_opcode`"),
        ("[output]", "[output]\nlabels = \"labels.h\"", "needs the key `label`"),
    ] {
        write(host.project(), "casegen.toml", &original);
        host.edit("casegen.toml", old, new);
        host.casegen(&["regen"]).failure(2, message);
    }
}
