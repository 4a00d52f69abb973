use crate::analysis::vm::{Flags, JUMPS, Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// The assembler has no way to choose among the targets of a pseudo-instruction.
    ///
    /// It chooses only by where a label is. So a `pseudo` lists one generic instruction, or a forward and a backward
    /// jump that have the same immediates and no named operands. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// pseudo(GET, (-- value)) = { PUSH, LOAD };
    /// ```
    ///
    /// Choose in your compiler, and emit the real instruction.
    name: "vm-pseudo",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    for pseudo in machine.set.pseudos.values().filter(|pseudo| !pseudo.stands_for_variants()) {
        let targets: Vec<_> = pseudo.targets.iter().filter_map(|&target| machine.opcode(target)).collect();
        let can_choose = match *targets {
            [_] => true,
            [first, second] => are_opposite_jumps(first, second),
            // A target that is not defined has been reported.
            _ => targets.len() < pseudo.def.targets.len(),
        };
        let has_member = targets.iter().any(|target| target.flags.contains(Flags::IS_SPECIALIZED));
        if !can_choose || has_member || pseudo.def.is_sequence {
            let message = format!("the assembler cannot choose a target for `{}`", pseudo.name);
            let help = "list one generic instruction, or a forward and a backward jump, in braces";
            context.report(RULE.error(machine.syntax.span(pseudo.def.name), message).help(help));
        }
    }
}

fn are_opposite_jumps(first: &Opcode, second: &Opcode) -> bool {
    first.immediates.iter().map(|entry| entry.name).eq(second.immediates.iter().map(|entry| entry.name))
        && [first, second].iter().all(|target| target.instruction.variant.operands.is_empty())
        && first.flags.intersects(JUMPS)
        && (first.flags ^ second.flags).contains(JUMPS)
}
