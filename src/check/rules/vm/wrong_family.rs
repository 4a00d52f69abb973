use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::vm::tokens::{mentions, name_argument};
use crate::analysis::vm::{Machine, Opcode, cache_access};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::SPECIALIZE;
use crate::model::Uop;
use crate::syntax::TokenId;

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
    let syntax = machine.syntax;
    let named: FxHashMap<_, _> = machine.uops.iter().map(|op| (op.uop.id, members_named_in(machine, op.uop))).collect();
    for family in machine.opcodes.chunk_by(|one, next| one.generic.id == next.generic.id) {
        let relatives: FxHashSet<_> = family.iter().map(|member| member.instruction.variant.definition).collect();
        let mut seen = FxHashSet::default();
        for Opcode { instruction, generic, .. } in family {
            let uops = instruction.uops().filter(|uop| seen.insert(uop.id));
            for &member in uops.filter_map(|uop| named.get(&uop.id)).flatten() {
                let name = syntax.text(member);
                if !relatives.contains(name) && context.blame(member) {
                    let message = format!("`{name}` is not in the family of `{}`", instruction.variant.definition);
                    let help = format!("list it in `family({})`", generic.variant.definition);
                    let finding = RULE.error(syntax.span(member), message);
                    context.report(finding.suggest(name, relatives.iter().copied(), &help));
                }
            }
        }
    }
}

fn members_named_in(machine: &Machine, uop: &Uop) -> Vec<TokenId> {
    let (syntax, set) = (machine.syntax, machine.set);
    let member_of = |word| name_argument(syntax, word, 0);
    // `vm-cache-access` reports a cache word that names no instruction at all.
    let accessed = cache_access::words(syntax, &uop.body).filter_map(member_of);
    let accessed = accessed.filter(|&member| set.defined_as(syntax.text(member)).is_some());
    let members = mentions(syntax, &uop.body, SPECIALIZE).filter_map(member_of).chain(accessed);
    members.filter(|&member| !set.broken.contains(syntax.text(member))).collect()
}
