use rustc_hash::FxHashSet;

use crate::analysis::vm::{Machine, Opcode, cache_access};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::vm::{self as layout, PlacedEntry};
use crate::model::{Part, UNUSED};
use crate::syntax::Diagnostic;

rule! {
    /// An instruction's cache entries do not fit the layout that its family shares.
    ///
    /// Specializing changes only the opcode. So the counter and the immediates have one place in every member, and no
    /// other entry may overlap them. The counter cannot be an immediate. Each named entry takes 1, 2 or 4 units, and
    /// one that `SET_CACHE` or `GET_CACHE` names needs a name of its own. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(ADD_CACHED, (hits/1, left, right -- sum)) {
    ///     sum = make_int(as_int(left) + as_int(right) + hits);
    /// }
    ///
    /// family(PLUS) = { ADD_CACHED };
    ///
    /// specializing op(_SPECIALIZE_PLUS, (counter/1 --)) {
    /// }
    ///
    /// macro(PLUS) = _SPECIALIZE_PLUS + _ADD;
    /// ```
    ///
    /// Skip the shared entries with `unused/N`, and put the member's own entries after them.
    name: "vm-cache-layout",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, accessed) = (machine.syntax, cache_access::accessed(machine));
    for opcode @ Opcode { instruction, .. } in &machine.opcodes {
        // `cache-entry-width` reports the entries of micro-ops.
        for part in &instruction.parts {
            if let Part::Skip(def) = part
                && syntax.text(def.name) != UNUSED
                && !matches!(def.size, 1 | 2 | 4)
            {
                let finding = RULE.error(syntax.span(def.size_token), "a named cache entry takes 1, 2 or 4 units");
                context.report(finding.help("split it, or make it wider"));
            }
        }
        let mut seen = FxHashSet::default();
        for entry in layout::entries(syntax, instruction) {
            let is_ambiguous =
                !seen.insert(entry.name) && accessed.contains_key(&(instruction.variant.definition, entry.name));
            if let Some(finding) = misplaced(machine, opcode, &entry) {
                context.report(finding);
            } else if is_ambiguous {
                let message = format!("`{}` has two cache entries named `{}`", instruction.name, entry.name);
                let help = "rename one, so that `SET_CACHE` and `GET_CACHE` can tell them apart";
                context.report(RULE.error(syntax.span(entry.def.name), message).help(help));
            }
        }
    }
}

fn misplaced(machine: &Machine, opcode: &Opcode, entry: &PlacedEntry) -> Option<Diagnostic> {
    let error = |message: String| RULE.error(machine.syntax.span(entry.def.name), message);
    let shared = opcode.immediates.iter().chain(&opcode.counter).find(|shared| shared.overlaps(entry));
    if let Some(shared) = shared.filter(|shared| !shared.is_same(entry)) {
        let finding = error(format!("in `{}`, `{}` overlaps `{}`", opcode.instruction.name, entry.name, shared.name));
        let finding = finding.also(machine.syntax.span(shared.def.name), "the whole family shares this");
        return Some(finding.help(format!("skip it with `unused/{}`", shared.size)));
    }
    if !opcode.immediates.iter().find(|immediate| immediate.name == entry.name)?.is_same(entry) {
        let finding = error(format!("the immediate `{}` has two places in `{}`", entry.name, opcode.generic.name));
        return Some(finding.help("give it the same offset in every member, or give the second another name"));
    }
    let is_counter = opcode.counter.as_ref().is_some_and(|counter| counter.is_same(entry));
    is_counter.then(|| error("a counter cannot be an immediate".to_owned()).help("rename it"))
}
