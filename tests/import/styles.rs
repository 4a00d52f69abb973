//! An interpreter in each style behaves as it did, and gets the stack effects that it should.

use crate::host::{Host, fixture};

#[test]
fn a_switch() {
    let host = Host::import(&fixture("switch.c"), &[]);
    host.assert_same_behaviour(&[]);
    host.assert_same_behaviour(&["-DLOUD"]);
    assert_eq!(
        host.effects().join(", "),
        "OP_ABS, OP_ADD 2 1, OP_CONST 0 1, OP_DIV 2 1, OP_DUP 1 2, OP_HALT, OP_INC 1 1, OP_INC2, OP_JUMP_IF 1 0, \
         OP_MUL 2 1, OP_NEG, OP_ONE, OP_POP 1 0, OP_PRINT 1 0, OP_SHOW, OP_SQUARE, OP_SUB 2 1, OP_SUM, OP_TRACE 0 0, \
         OP_TWICE, OP_TWO 0 1, OP_ZERO"
    );
    for reason in [
        "host.c:93: OP_ABS has no stack effect: `goto negate` goes on in code that it shares with another case",
        "OP_SUM has no stack effect: `sum` uses the stack",
        "OP_ZERO has no stack effect: it runs on into the code that follows it",
    ] {
        assert!(host.report.contains(reason), "{}", host.report);
    }
    assert_eq!(host.casegen(&["check", "--deny", "warnings"]).code, 0);
}

#[test]
fn comments_and_layout_stay() {
    let source = fixture("switch.c");
    let host = Host::import(&source, &[]);
    let (above, below) = host
        .read("host.c")
        .split_once("#include \"generated_cases.h\"\n")
        .map(|(a, b)| (a.to_owned(), b.to_owned()))
        .unwrap();
    assert!(source.starts_with(&above) && above.ends_with("switch (op) {\n"));
    assert!(source.ends_with(&below) && below.starts_with("        }\n    }\nerror:"));
    let definitions = host.read("instructions.c");
    for kept in [
        "/* Constants. */\ninst(OP_CONST, (-- res)) {\n    int small = READ_BYTE(); // the operand\n    res = small;\n}\n",
        "inst(OP_INC2) {\n    vm.top[-1]++;\n}\n    /* fall through */\n",
        "}\nchecked:\n    if (peek(0) > 1000) goto error;\n    break;\n",
    ] {
        assert!(definitions.contains(kept), "{definitions}");
    }
}

#[test]
fn macros_for_a_switch_or_for_computed_gotos() {
    let host = Host::import(&fixture("macros.c"), &[]);
    host.assert_same_behaviour(&[]);
    host.assert_same_behaviour(&["-DLOUD"]);
    assert_eq!(host.effects().join(", "), "ADD 2 1, BUILD, CHECK 1 1, LOAD 0 1, NOT 1 1, PRINT 1 0, STOP, SWAP 2 2");
}

#[test]
fn labels() {
    let host = Host::import(&fixture("labels.c"), &[]);
    host.assert_same_behaviour(&[]);
    // `pop_whole` looks like a pop, but it converts the value.
    assert_eq!(host.effects().join(", "), "do_floor, do_half 1 1, do_halt, do_over 2 3, do_print 1 0, do_push 0 1");
}

#[test]
fn macros_with_more_arguments() {
    for flags in [["--function", "with_operands"], ["--line", "30"]] {
        let host = Host::import(&fixture("registers.c"), &flags);
        host.assert_same_behaviour(&[]);
        assert_eq!(host.effects(), ["ADD", "SET", "SHOW", "STOP"]);
        assert!(host.report.contains("no instruction has a stack effect: the cases do not push"));
        assert_eq!(host.report.contains("with_bodies"), flags[0] == "--line");
    }
}

#[test]
fn cases_in_blocks_and_cases_that_share_a_variable() {
    let host = Host::import(
        r#"#include <stdio.h>
        enum { A, B, C, D, E, F, G };
        int main(void) {
            const char *pc = (const char[]){A, B, C, D, 9, E, F, G};
            for (;;) switch (*pc++) {
                { int shared;
                  case A: shared = 1; goto both;
                  case B: shared = 2;
                  both: printf("%d\n", shared); break; }
                case C: ; int late = 3; printf("%d\n", late); break;
                case D: late = 4; if (late) { case 9: puts("nine"); } break;
                case E: ; int own = 5; printf("%d\n", own); __attribute__((fallthrough));
                case F: { int own = 6; printf("%d\n", own); } break;
                case G: return 0; }
        }"#,
        &[],
    );
    host.assert_same_behaviour(&[]);
    assert_eq!(host.effects(), ["A", "B", "CASE_9", "D", "E", "F", "G"]);
    assert!(host.report.contains("host.c:10: C stays plain C: it declares a variable"), "{}", host.report);
}
