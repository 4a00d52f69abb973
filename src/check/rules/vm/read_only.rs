use crate::analysis::vm::tokens::mentions;
use crate::analysis::vm::{Machine, writes};
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// A body changes `oparg`, `this_instr` or `next_instr`, or takes its address.
    ///
    /// The generated code, the verifier and tier 2 all rely on the values that the bytecode gives them. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(SKIP, (--)) {
    ///     next_instr += 1;
    /// }
    /// ```
    ///
    /// Change a copy. To go somewhere else, use `JUMPBY`, `CALL_TO` or `RETURN_TO`.
    name: "vm-read-only",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for (body, _) in machine.bodies() {
        let uses = ["oparg", "this_instr", "next_instr"].into_iter().flat_map(|name| mentions(syntax, body, name));
        for word in uses.filter(|&word| writes::may_assign(syntax, word, word)) {
            let finding = RULE.error(syntax.span(word), format!("`{}` is read-only", syntax.text(word)));
            context.report(finding.help("change a copy of it, or move on with `JUMPBY`, `CALL_TO` or `RETURN_TO`"));
        }
    }
}
