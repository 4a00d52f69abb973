use crate::analysis::vm::{Flags, Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// An instruction has a guard, but is not a member of a family.
    ///
    /// When `DEOPT_IF` or `EXIT_IF` fires, the head of the family runs in the instruction's place. A generic
    /// instruction has nothing to fall back to. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(NEED_INT, (value -- value)) {
    ///     DEOPT_IF(!is_int(value));
    /// }
    /// ```
    ///
    /// List the instruction in a `family`, or use `ERROR_IF`.
    name: "vm-guard-without-family",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    for Opcode { instruction, flags, .. } in &machine.opcodes {
        if instruction.family.is_none() && flags.contains(Flags::DEOPTS) {
            let message = format!("`{}` has a guard, and no generic instruction to fall back to", instruction.name);
            let finding = RULE.error(machine.syntax.span(instruction.name_token), message);
            context.report(finding.help("list it in a `family`"));
        }
    }
}
