//! The shapes that a dispatch loop takes, and the other code that it has to be told from.

use crate::host::Host;

const START: &str = "#include <stdio.h>
enum { ONE, ADD, SHOW, STOP };
static const unsigned char code[] = {ONE, ONE, ADD, SHOW, ONE, SHOW, STOP}, *pc = code;
static long stack[8], *sp = stack;
static int running = 1;
";

const CASES: &str = r#"
    case ONE: *sp++ = 1; break;
    case ADD: { long right = *--sp; sp[-1] = sp[-1] + right; break; }
    case SHOW: printf("%ld at %d\n", *--sp, (int)(pc - code)); break;
    case STOP: running = 0; if (pc > code + 7) return 0; break;
"#;

const EFFECTS: [&str; 4] = ["ADD 2 1", "ONE 0 1", "SHOW 1 0", "STOP 0 0"];

/// `body` is that of `main`, with `@` for the cases.
fn program(above: &str, body: &str) -> String {
    format!("{START}{above}\nint main(void) {{\n{}\n}}\n", body.replace('@', CASES))
}

#[test]
fn computed_gotos_do_all_that_the_loop_does() {
    for body in [
        "while (running) switch (*pc++) {@}",
        "do { switch (*pc++) {@} } while (running && pc < code + sizeof code);",
        "for (pc = code;; pc++) { if (!running) return 0; switch (*pc) {@} }",
        "for (;;) { static int round = 0; int op = *pc; printf(\"%d\\n\", round++); switch (op) {@} pc++; if (!running) return 0; }",
    ] {
        let host = Host::import(&program("", body), &[]);
        assert_eq!(host.effects(), EFFECTS);
        host.assert_same_with_either_dispatch(&[]);
    }
}

#[test]
fn computed_gotos_are_not_offered_where_a_copy_of_the_loop_would_differ() {
    for body in [
        "int fuel = 9; while (running && fuel--) switch (*pc++) {@}",
        "for (; running; pc++) switch (*pc) {@}",
        "for (;;) { const int op = *pc++; switch (op) {@} if (!running) break; }",
    ] {
        assert!(!Host::import(&program("", body), &[]).read("casegen.toml").contains("next_opcode"), "{body}");
    }
}

#[test]
fn a_case_without_a_name_is_given_one() {
    let source = r#"#include <stdio.h>
        enum { RANGE = 1, SLICE = 4, STOP = 9 };
        #define BACK(op) ((op) + 16)
        int main(void) {
            const unsigned char *pc = (const unsigned char[]){1, 17, 4, 5, 0x60, 'a', '*', 30, 9};
            for (;;) switch (*pc++) {
            case BACK(RANGE): puts("back"); /* fall through */
            case RANGE: puts("range"); break;
            case (SLICE): puts("slice"); break;
            case SLICE + 1: puts("slice 1"); break;
            case 0x60: puts("number"); break;
            case 'a': case '*': puts("character"); break;
            case 30 ... 31: puts("several"); break;
            case STOP: return 0;
            }
        }"#;
    let host = Host::import(source, &[]);
    assert_eq!(
        host.effects().join(" "),
        "BACK_RANGE CASE_0x60 CASE_2A CASE_30_31 CHAR_a RANGE SLICE SLICE_PLUS_1 STOP"
    );
    host.assert_same_with_either_dispatch(&[]);
}

#[test]
fn the_switch_of_a_prefix_opcode_is_not_the_loop_even_if_it_is_larger() {
    let cases = |numbers: std::ops::Range<u32>| {
        numbers.map(|it| format!("case {it}: puts(\"{it}\"); break;\n")).collect::<String>()
    };
    let body = format!(
        "while (running) switch (*pc++) {{@{} case 9: switch (*pc++) {{{}}} break; }}",
        cases(4..9),
        cases(20..40)
    );
    let host = Host::import(&program("", &body), &[]);
    assert_eq!(host.effects().iter().filter(|it| EFFECTS.contains(&it.as_str())).count(), 4);
    host.assert_same_behaviour(&[]);
}

#[test]
fn a_switch_that_a_conditional_splits_is_one_loop() {
    let halves = CASES.replace("case SHOW", "\n#ifdef SPLIT\ndefault: switch (pc[-1]) {\n#endif\ncase SHOW");
    let body = format!("while (running) {{ switch (*pc++) {{{halves}\n#ifdef SPLIT\n}}\n#endif\n}} }}");
    let host = Host::import(&program("", &body), &[]);
    assert_eq!(host.effects(), EFFECTS);
    host.assert_same_behaviour(&[]);
    host.assert_same_behaviour(&["-DSPLIT"]);
}

#[test]
fn labels_whose_table_is_made_by_macros() {
    let macros = "#define ADDRESS(name) &&name##_code,\n#define NEXT goto *table[*pc++]";
    let body = r#"static void *table[] = {ADDRESS(one) ADDRESS(add) ADDRESS(show) ADDRESS(stop)};
        NEXT;
        one_code: *sp++ = 1; NEXT;
        add_code: { long right = *--sp; sp[-1] = sp[-1] + right; NEXT; }
        show_code: if (!running) goto failed; printf("%ld\n", *--sp); NEXT;
        stop_code: return 0;
        failed: return 1;"#;
    let host = Host::import(&program(macros, body), &[]);
    assert_eq!(host.effects(), ["add_code 2 1", "one_code 0 1", "show_code 1 0", "stop_code"]);
    host.assert_same_behaviour(&[]);
}

#[test]
fn larger_switches_and_a_disassembler_are_passed_over() {
    let rows = |count, row: &str| (0..count).map(|it| row.replace('@', &it.to_string())).collect::<String>();
    let names = format!(
        "const char *name(int token) {{ switch (token) {{ {} }} return 0; }}",
        rows(40, "case @: return \"@\";")
    );
    let compiler = format!("void emit(int node) {{ switch (node) {{ {} }} }}", rows(12, "case @: putchar(@); break;"));
    let lister = "void list(void) { for (int at = 0; at < 7; at++) switch (code[at]) { case ONE: case ADD: case SHOW: case STOP: ; } }";
    for (above, body) in [
        (&*names, "while (running) switch (*pc++) {@}"),
        (&*compiler, "for (;;) switch (*pc++) {@}"),
        (lister, "while (running) switch (*pc++) {@}"),
    ] {
        assert!(Host::import(&program(above, body), &[]).report.contains("4 instructions from `main`"), "{above}");
    }
}

#[test]
fn whatever_compiles_among_the_cases_is_kept() {
    let body = r#"while (running) switch (*pc++) {
        #if 0
            Don't mail this to a@b. if (old) {
        #endif
        // END BYTECODES //
        case ONE: *sp++ = ({ long a$b = 1; a$b; }); break;
        case ADD: // *sp++ = 5; \
            *sp++ = 6;
            break;
        case SHOW: { long größe = 2; printf("%ld\n", *--sp + größe); break; }
        case STOP: running = 0; break;
        }"#;
    let host = Host::import(&program("", body), &[]);
    assert_eq!(host.effects(), ["ADD 0 0", "ONE 0 1", "SHOW 1 0", "STOP 0 0"]);
    host.assert_same_behaviour(&["-w"]);
}
