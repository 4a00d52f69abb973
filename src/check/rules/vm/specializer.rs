use crate::analysis::vm::tokens::mentions;
use crate::analysis::vm::{BRANCHES, Flags, Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::SPECIALIZE;
use crate::syntax::TokenId;

rule! {
    /// A `specializing` micro-op has the wrong form or is in the wrong place, or `SPECIALIZE` is outside one.
    ///
    /// Such a micro-op runs only when its counter runs out, so the instruction must work without it. It comes first in
    /// the head of a family, and other micro-ops follow it. Its first cache entry is the counter, of one unit. It
    /// leaves the stack as it is, and does not jump. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// specializing op(_SPECIALIZE_LESS, (left, right -- left, right)) {
    /// }
    /// ```
    ///
    /// Write it as in `specializing op(_SPECIALIZE_LESS, (counter/1, left, right -- left, right))`.
    name: "vm-specializer",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    let mut report = |token: TokenId, message: &str, help: &str| {
        context.report(RULE.error(syntax.span(token), message).help(help));
    };
    for op in machine.uops.iter().filter(|op| op.is_specializing()) {
        if op.uop.caches.first().is_none_or(|cache| cache.size != 1 || cache.is_placeholder()) {
            report(op.uop.def.name, "a specializing micro-op has no counter", "make `counter/1` its first cache entry");
        }
        if let Some(output) = op.uop.operands().iter().find(|def| def.is_output) {
            report(
                output.name,
                "a specializing micro-op writes an operand",
                "it does not always run: let it only read",
            );
        }
        if !op.keeps_stack || op.flags.intersects(BRANCHES | Flags::HAS_LABEL) {
            let help = "it does not always run: let it only look at its inputs, as in `(left, right -- left, right)`";
            report(op.uop.def.name, "a specializing micro-op changes the stack or jumps", help);
        }
    }
    for (body, _) in machine.bodies().filter(|(_, op)| !op.is_some_and(|op| op.is_specializing())) {
        for word in mentions(syntax, body, SPECIALIZE) {
            report(word, "`SPECIALIZE` is outside a specializing micro-op", "move it to a `specializing op`");
        }
    }
    for Opcode { instruction, .. } in &machine.opcodes {
        let (name, token) = (instruction.name, instruction.name_token);
        if machine.uops_of(instruction).all(|(op, _)| op.is_specializing()) {
            report(token, &format!("`{name}` has no micro-op that always runs"), "add one, even if its body is empty");
        }
        let allowed = usize::from(instruction.heads.is_some());
        for (op, _) in machine.uops_of(instruction).skip(allowed).filter(|(op, _)| op.is_specializing()) {
            let help = "a specializing micro-op comes first, in the head of a family";
            report(token, &format!("`{name}` cannot have the part `{}` there", op.name), help);
        }
    }
}
