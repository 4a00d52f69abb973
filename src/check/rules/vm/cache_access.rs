use crate::analysis::vm::tokens::{arguments, name_argument};
use crate::analysis::vm::{Machine, cache_access};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::SET_CACHE;
use crate::syntax::{Diagnostic, TokenId};

rule! {
    /// `SET_CACHE` or `GET_CACHE` is malformed, names no cache entry, or sets an immediate.
    ///
    /// Both take the name of an instruction and the name of one of its cache entries. An immediate is an operand, so
    /// only the assembler sets it. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(COUNT, (hits/1 --)) {
    ///     SET_CACHE(COUNT, hit, hits + 1);
    /// }
    /// ```
    ///
    /// Write `SET_CACHE(MEMBER, entry, value)` or `GET_CACHE(MEMBER, entry)`, with an entry that `MEMBER` declares.
    name: "vm-cache-access",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let words = machine.bodies().flat_map(|(body, _)| cache_access::words(machine.syntax, body));
    words.filter_map(|word| fault(machine, word)).for_each(|finding| context.report(finding));
}

fn fault(machine: &Machine, word: TokenId) -> Option<Diagnostic> {
    let syntax = machine.syntax;
    let error = |token, message: String| RULE.error(syntax.span(token), message);
    let sets = syntax.text(word) == SET_CACHE;
    let (count, form) = if sets { (3, "SET_CACHE(MEMBER, entry, value)") } else { (2, "GET_CACHE(MEMBER, entry)") };
    let names = name_argument(syntax, word, 0).zip(name_argument(syntax, word, 1));
    let Some((member, entry)) = names.filter(|_| arguments(syntax, word).len() == count) else {
        return Some(error(word, format!("this `{}` is malformed", syntax.text(word))).help(format!("write `{form}`")));
    };

    let (member_name, entry_name) = (syntax.text(member), syntax.text(entry));
    let Some(instruction) = machine.set.defined_as(member_name) else {
        let finding = error(member, format!("no instruction is named `{member_name}`"));
        let known = machine.set.instructions.values().map(|it| it.variant.definition);
        return (!machine.set.broken.contains(member_name))
            .then(|| finding.suggest(member_name, known, "name a member of this family"));
    };
    let entries = cache_access::entries_in_reach(machine, instruction);
    let Some(found) = entries.iter().find(|known| known.name == entry_name) else {
        let finding = error(entry, format!("`{member_name}` has no cache entry named `{entry_name}`"));
        return Some(finding.suggest(
            entry_name,
            entries.iter().map(|known| known.name),
            "declare it among the inputs",
        ));
    };
    (sets && machine.is_immediate(found))
        .then(|| error(entry, format!("`{entry_name}` is an immediate")).help("only the assembler sets one"))
}
