use crate::analysis::vm::Machine;
use crate::analysis::vm::tokens::{mentions, name_argument};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::{ERROR_LABEL, JUMP_TO_LABEL};
use crate::model::Role;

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
        let named = mentions(syntax, body, JUMP_TO_LABEL).filter_map(|word| name_argument(syntax, word, 0));
        let errors = body.uses(Role::ErrorIf).chain(body.uses(Role::ErrorNoPop)).map(|word| (word, ERROR_LABEL));
        for (token, name) in named.map(|token| (token, syntax.text(token))).chain(errors) {
            if !set.labels.contains_key(name) && !set.broken.contains(name) {
                let finding = RULE.error(syntax.span(token), format!("no label is named `{name}`"));
                let help = format!("define it: `label({name}) {{ ... }}`");
                context.report(finding.suggest(name, set.labels.keys().copied(), &help));
            }
        }
    }
}
