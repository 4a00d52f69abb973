//! The ways in which hosts push and pop. `random` tries many bodies with the plain ones.

use crate::host::Host;

/// `helpers` define `push` and `pop` on `stack` and `sp`. `one` is the body that pushes 1.
fn machine(helpers: &str, one: &str) -> Host {
    let source = format!(
        r#"#include <stdio.h>
        typedef long value;
        static value stack[9];
        {helpers}
        enum {{ ONE, SUB, SHOW, STOP }};
        int main(void) {{
            const char *pc = (const char[]){{ONE, ONE, ONE, SUB, SUB, SHOW, STOP}};
            for (;;) switch (*pc++) {{
            case ONE: {one} break;
            case SUB: {{ value right = pop(); value left = pop(); push(left - 3 * right); break; }}
            case SHOW: printf("%ld\n", pop()); break;
            case STOP: return 0;
            }}
        }}"#
    );
    Host::import(&source, &[])
}

#[test]
fn a_push_or_a_pop_in_two_steps_is_plain() {
    let helpers = "static int sp = -1;
        static void push(value pushed) { sp++; stack[sp] = pushed; }
        static value pop(void) { value popped = stack[sp]; sp--; return popped; }";
    let host = machine(helpers, "sp++; stack[sp] = 1;");
    assert_eq!(host.effects(), ["ONE 0 1", "SHOW 1 0", "STOP", "SUB 2 1"]);
    host.assert_same_behaviour(&[]);

    // This value sees the stack after it has grown.
    let host = machine(helpers, "sp++; stack[sp] = sp;");
    assert_eq!(host.effects()[0], "ONE");
    host.assert_same_behaviour(&[]);
}

#[test]
fn a_helper_that_does_more_is_not_lifted_but_shows_the_stack() {
    let checked = "static void push(value pushed) { if (sp == stack + 2) { puts(\"deep\"); } *sp++ = pushed; }";
    let traced = "\n#ifdef LOUD\n#define push(it) (puts(\"push\"), *sp++ = (it))\n#else\n#define push(it) (*sp++ = (it))\n#endif\n";
    for (push, reason) in [(checked, "`push` uses the stack in a way"), (traced, "`push` does more than move a value")]
    {
        let host = machine(&format!("static value *sp = stack;\n#define pop() (*--sp)\n{push}"), "push(1);");
        assert_eq!(host.effects(), ["ONE", "SHOW 1 0", "STOP", "SUB"]);
        assert!(host.report.contains(reason), "{}", host.report);
        host.assert_same_behaviour(&["-DLOUD"]);
    }
}

#[test]
fn a_stack_may_grow_downwards() {
    let host =
        machine("static value *sp = stack + 9;\n#define pop() (*sp++)\n#define push(it) (*--sp = (it))", "push(1);");
    assert_eq!(host.effects(), ["ONE 0 1", "SHOW 1 0", "STOP", "SUB 2 1"]);
    host.assert_same_behaviour(&[]);
    host.edit("instructions.c", "inst(STOP)", "inst(MAX, (all[2] -- res)) { res = all[0]; }\ninst(STOP)");
    host.casegen(&["regen"]).failure(1, "`all` would be in reverse order");
}

#[test]
fn a_pop_that_clears_its_slot_is_no_push() {
    for (start, push, clear, top) in [("+ 9", "*--sp", "*sp++", "sp[0]"), ("", "*sp++", "*--sp", "sp[-1]")] {
        let source = format!(
            r#"#include <stdio.h>
            static long stack[9], *sp = stack {start};
            enum {{ PUSH, ADD, SUB, DROP, STOP }};
            int main(void) {{
                const char *pc = (const char[]){{PUSH, PUSH, PUSH, DROP, ADD, SUB, STOP}};
                long total = 7;
                for (;;) switch (*pc++) {{
                case PUSH: {push} = total++; break;
                case ADD: total += {top}; {clear} = 0; break;
                case SUB: total -= 3 * {top}; {clear} = 0; break;
                case DROP: {clear} = 0; break;
                case STOP: printf("%ld\n", total); return 0;
                }}
            }}"#
        );
        let host = Host::import(&source, &[]);
        assert_eq!(host.effects(), ["ADD", "DROP", "PUSH 0 1", "STOP", "SUB"]);
        host.assert_same_behaviour(&[]);
    }
}
