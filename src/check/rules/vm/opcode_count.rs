use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::counted;

rule! {
    /// A VM has more instructions and superinstructions than there are opcodes.
    ///
    /// An opcode is one byte, and casegen takes one for `EXTENDED_ARG`. That leaves 255, for the instructions, their
    /// variants and the superinstructions. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// super(S1) = PUSH + POP;
    /// super(S2) = PUSH + POP;
    /// // ... and so on, up to S250
    /// ```
    ///
    /// Remove the superinstructions that save the least. `casegen supers` lists them best first. Or set
    /// `opcode = 16` under `[format]`, which changes the bytecode.
    name: "vm-opcode-count",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let plain = machine.opcodes.iter().map(|opcode| opcode.instruction.name_token);
    let mut left_over = plain
        .chain(machine.set.supers.values().map(|fused| fused.def.name))
        .skip(machine.opcode_capacity().saturating_sub(1));
    if let Some(first) = left_over.next() {
        let message =
            format!("no opcode is left for {}, from this one on", counted(1 + left_over.count(), "instruction"));
        let finding = RULE.error(machine.syntax.span(first), message);
        context.report(
            finding.help("each variant and superinstruction takes an opcode; `format.opcode` sets their width"),
        );
    }
}
