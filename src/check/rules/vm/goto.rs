use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::EventKind;

rule! {
    /// A body uses `goto`.
    ///
    /// A body is copied into several handlers, and with tail calls each handler is a function of its own. A C label
    /// would be defined twice, or be out of reach. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(FAIL, (--)) {
    ///     goto error;
    /// }
    /// ```
    ///
    /// Use `JUMP_TO_LABEL(name);` to reach shared code. Within a body, use a loop or an `if`.
    name: "vm-goto",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let events = machine.bodies().flat_map(|(body, _)| &body.events);
    for event in events.filter(|event| matches!(event.kind, EventKind::Goto)) {
        let help = "use `JUMP_TO_LABEL(name);`, which sees to the stack and works with every kind of dispatch";
        context.report(RULE.error(machine.syntax.span(event.token), "a body cannot use `goto`").help(help));
    }
}
