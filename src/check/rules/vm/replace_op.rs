use crate::analysis::vm::tokens::{mentions, name_argument};
use crate::analysis::vm::{BRANCHES, Flags, Machine, MicroOp};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::REPLACE_OP;

rule! {
    /// `REPLACE_OP` names a micro-op that cannot take the place of this one in a trace.
    ///
    /// Only the opcode changes. So the other micro-op needs the same stack effect and the same jumps, and no more cache
    /// units. It may escape only if this one does, and it cannot be limited to tier 1. It is an error.
    ///
    /// ```c
    /// // In the optimizer of a VM of your own:
    /// op(LOAD, (-- value)) {
    ///     REPLACE_OP(POP);
    /// }
    /// ```
    ///
    /// Define a `tier2 op` with the header of this micro-op, and name that.
    name: "vm-replace-op",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for uop in &machine.abstract_ops {
        let Some(real) = machine.real_op(uop) else { continue };
        for word in mentions(syntax, &uop.body, REPLACE_OP) {
            let name = name_argument(syntax, word, 0);
            let other = name.and_then(|name| machine.micro_op_named(syntax.text(name)));
            if !other.is_some_and(|other| can_replace(other, real)) {
                let message = format!("this cannot replace `{}`", syntax.text(uop.def.name));
                let help = "name a micro-op with the same stack effect and jumps, no more caches, and no new escapes";
                context.report(RULE.error(syntax.span(name.unwrap_or(word)), message).help(help));
            }
        }
    }
}

fn can_replace(other: &MicroOp, real: &MicroOp) -> bool {
    other.is_traced()
        && other.uop.effect.has_shape_of(&real.uop.effect)
        && other.uop.cache_size() <= real.uop.cache_size()
        && other.flags & BRANCHES == real.flags & BRANCHES
        && real.flags.contains(other.flags & Flags::ESCAPES)
}
