use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// An instruction is both the head of a family and a member of one.
    ///
    /// A failed guard goes back one step, to the generic instruction, and the whole family shares one counter. So
    /// families do not nest. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(ADD_SMALL, (unused/1, left, right -- sum)) {
    ///     sum = make_int(as_int(left) + as_int(right));
    /// }
    ///
    /// family(ADD_INT) = { ADD_SMALL };
    /// ```
    ///
    /// List all the members in one family.
    name: "vm-nested-family",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    for nested in machine.set.instructions.values().filter(|it| it.family.is_some() && it.heads.is_some()) {
        let message = format!("`{}` is both the head of a family and a member of one", nested.name);
        let finding = RULE.error(machine.syntax.span(nested.name_token), message);
        context.report(finding.help("list all the members in one family"));
    }
}
