use crate::analysis::vm::{JUMPS, Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::StackItem;

rule! {
    /// The operand of a jump has more than one meaning.
    ///
    /// The assembler and the verifier take it for a distance in one direction. So an instruction cannot jump both ways,
    /// a member of a family cannot jump where its head does not, and the operand of a jump cannot also be the size of
    /// an array. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(BRANCH, (condition --)) {
    ///     if (is_int(condition)) {
    ///         JUMPBY(oparg);
    ///     }
    ///     else {
    ///         JUMPBY(-oparg);
    ///     }
    /// }
    /// ```
    ///
    /// Split the instruction in two. A `pseudo` lets the assembler choose between a forward and a backward jump.
    name: "vm-jump",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    for Opcode { instruction, generic, .. } in &machine.opcodes {
        let (name, jumps) = (instruction.name, machine.own_flags(instruction) & JUMPS);
        let mut report = |message: String, help: &str| {
            context.report(RULE.error(machine.syntax.span(instruction.name_token), message).help(help));
        };
        if jumps == JUMPS {
            report(format!("`{name}` jumps both ways"), "make two instructions, and join them in a `pseudo`");
        } else if !machine.own_flags(generic).contains(jumps) {
            report(format!("`{name}` jumps where `{}` does not", generic.name), "a member must jump as its head does");
        }
        let mut items = instruction.uops().flat_map(|uop| uop.effect.items());
        if !jumps.is_empty() && items.any(StackItem::varies) {
            report(format!("the operand of `{name}` is both a distance and a size"), "split the instruction in two");
        }
    }
}
