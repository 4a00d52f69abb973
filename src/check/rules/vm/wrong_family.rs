use rustc_hash::FxHashSet;

use crate::analysis::vm::tokens::{mentions, name_argument};
use crate::analysis::vm::{Machine, Opcode, cache_access};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::SPECIALIZE;

rule! {
    /// `SPECIALIZE`, `SET_CACHE` or `GET_CACHE` names an instruction of another family.
    ///
    /// These words act on the instruction that is running. Only the members of its own family have the same size and
    /// the same stack effect. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(COUNT, (unused/1 --)) {
    ///     SET_CACHE(ADD, counter, 0);
    /// }
    /// ```
    ///
    /// Name a member of this family, or add the instruction to it.
    name: "vm-wrong-family",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, set) = (machine.syntax, machine.set);
    for family in machine.opcodes.chunk_by(|one, next| one.generic.id == next.generic.id) {
        let relatives: FxHashSet<_> = family.iter().map(|member| member.instruction.name).collect();
        for Opcode { instruction, generic, .. } in family {
            for uop in instruction.uops() {
                // `vm-cache-access` reports a cache word that names no instruction at all.
                let member_of = |word| name_argument(syntax, word, 0);
                let accessed = cache_access::words(syntax, &uop.body).filter_map(member_of);
                let accessed = accessed.filter(|&member| set.instructions.contains_key(syntax.text(member)));
                for member in mentions(syntax, &uop.body, SPECIALIZE).filter_map(member_of).chain(accessed) {
                    let name = syntax.text(member);
                    if !relatives.contains(name) && !set.broken.contains(name) {
                        let message = format!("`{name}` is not in the family of `{}`", instruction.name);
                        let help = format!("list it in `family({})`", generic.name);
                        let finding = RULE.error(syntax.span(member), message);
                        context.report(finding.suggest(name, relatives.iter().copied(), &help));
                    }
                }
            }
        }
    }
}
