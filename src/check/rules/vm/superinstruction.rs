use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::vm::MAX_PARTS;

rule! {
    /// A superinstruction has too few or too many parts, or a part before the last may go somewhere else.
    ///
    /// It has from 2 to 8 parts, which run one after another with no dispatch between them. So only the last may call,
    /// return or use `JUMPBY`. Any part may have a `JUMP` on some of its paths, as that leaves at once. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// super(TEST__POP) = JUMP_IF_ZERO + POP;
    /// ```
    ///
    /// End the superinstruction at the part that branches, or split it.
    name: "vm-superinstruction",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    for fused in machine.set.supers.values() {
        let (parts, span) = (machine.parts_of(fused), machine.syntax.span(fused.def.name));
        if !(2..=MAX_PARTS).contains(&parts.len()) {
            let message = format!("a superinstruction has from 2 to {MAX_PARTS} parts");
            context.report(RULE.error(span, message).help("split it, or remove it"));
        } else if let Some(part) = parts[..parts.len() - 1].iter().find(|part| !part.always_falls_through()) {
            let name = part.instruction.name;
            let message = format!("`{name}` may not go on to the next instruction, and is not the last part");
            context.report(RULE.error(span, message).help("end the superinstruction there"));
        }
    }
}
