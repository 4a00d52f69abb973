use crate::analysis::vm::{Machine, exits};
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// A body goes to a label that is not defined.
    ///
    /// `JUMP_TO_LABEL` names its label. `ERROR_IF` and `ERROR_NO_POP` go to the one called `error`. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(FAIL, (--)) {
    ///     JUMP_TO_LABEL(eror);
    /// }
    /// ```
    ///
    /// Correct the name, or define the label: `label(name) { ... }`.
    name: "vm-unknown-label",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, set) = (machine.syntax, machine.set);
    for (body, _) in machine.bodies() {
        for (token, name) in exits::to_labels(syntax, body) {
            if !set.labels.contains_key(name) && !set.broken.contains(name) {
                let finding = RULE.error(syntax.span(token), format!("no label is named `{name}`"));
                let help = format!("define it: `label({name}) {{ ... }}`");
                context.report(finding.suggest(name, set.labels.keys().copied(), &help));
            }
        }
    }
}
