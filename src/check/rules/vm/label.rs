use crate::analysis::vm::tokens::mentions;
use crate::analysis::vm::{Machine, exits};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Role;
use crate::syntax::TokenId;

rule! {
    /// A label does something that only an instruction can do, or control reaches its end.
    ///
    /// Many instructions share a label, so it has no `oparg`, no family to deopt to, and no next instruction to fall
    /// through to. It cannot be `spilled` either, as each escaping call in it spills the stack. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// label(done) {
    ///     print_value(make_int(0));
    /// }
    /// ```
    ///
    /// End each path with `return`, `RETURN_TO` or `JUMP_TO_LABEL`. Pass what the label needs in your state.
    name: "vm-label",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    let mut report = |token: TokenId, message: &str, help: &str| {
        context.report(RULE.error(syntax.span(token), message).help(help));
    };
    for label in machine.set.labels.values() {
        for word in mentions(syntax, &label.body, "oparg") {
            report(word, "a label has no operand", "pass it in the VM's state");
        }
        for guard in label.body.uses(Role::Deopt).chain(label.body.uses(Role::SideExit)) {
            report(guard, "a label has no family to deopt to", "move the guard to the instruction");
        }
        if label.def.spilled {
            report(label.def.name, "a VM's label cannot be `spilled`", "remove that: each escaping call in it spills");
        }
        if exits::reaches_end(syntax, &label.body) {
            let message = format!("a path gets to the end of the label `{}`", label.name);
            report(label.def.name, &message, "end it with `return`, `RETURN_TO` or `JUMP_TO_LABEL`");
        }
    }
}
