use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::vm::tokens::is_mentioned;
use crate::analysis::vm::{Machine, cache_access, locals};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Uop};
use crate::syntax::{Places, Syntax, TokenId};

rule! {
    /// Two things would have the same name in the generated C.
    ///
    /// The stack items of a micro-op, its operands, its cache entries and the variables at the top level of its body
    /// share one scope.
    /// Instructions, superinstructions and pseudo-instructions share one list of opcodes. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(COUNT, (total/1, total --)) {
    ///     print_value(total);
    /// }
    /// ```
    ///
    /// Rename one of them.
    name: "vm-name-clash",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, set) = (machine.syntax, machine.set);
    let plain = machine.opcodes.iter().map(|opcode| (opcode.instruction.name, opcode.instruction.name_token));
    let supers = set.supers.values().map(|it| (it.name, it.def.name));
    let opcodes = plain.chain(supers).chain(set.pseudos.values().map(|it| (it.name, it.def.name)));
    report_repeats(context, opcodes.map(|(name, token)| (name.to_owned(), token)), "would get two opcodes");

    // The functions behind `SET_CACHE` and `GET_CACHE` have the two names, joined by `__`.
    let accessed = cache_access::accessed(machine).into_iter();
    let accessors = accessed.map(|((member, name), entry)| (format!("{member}__{name}"), entry.def.name));
    report_repeats(context, accessors, "would name two cache entries");

    for (body, definitions) in machine.all_bodies() {
        let Some((items, caches)) = definitions else { continue };
        let variables = outermost_variables(syntax, body, items, caches).into_iter();
        let tables = items.operands().iter().filter(|def| def.places == Places::TABLE);
        let counts = tables.map(|def| (format!("{}_count", syntax.text(def.name)), def.name));
        report_repeats(
            context,
            counts.chain(variables.map(|name| (syntax.text(name).to_owned(), name))),
            "is declared twice",
        );
    }
}

/// The variables that casegen declares for `body`, and then the first of its own that has each name.
fn outermost_variables(syntax: &Syntax, body: &Body, items: &Uop, caches: &Uop) -> Vec<TokenId> {
    let distinct = |tokens: &mut dyn Iterator<Item = TokenId>| {
        let mut seen = FxHashSet::default();
        tokens.filter(|&token| seen.insert(syntax.symbol(token))).collect::<Vec<_>>()
    };
    let used = items.effect.items().filter(|item| item.used);
    let entries = caches.caches.iter().filter(|it| !it.is_placeholder() && is_mentioned(syntax, body, it.name));
    let own = locals::of(syntax, body).into_iter().filter(|local| local.is_outermost);
    let mut variables = distinct(&mut used.map(|item| item.def.name));
    variables.extend(distinct(&mut items.operands().iter().map(|def| def.name)));
    variables.extend(items.def.each.as_ref().map(|each| each.parameter));
    variables.extend(entries.map(|cache| cache.def.name));
    variables.extend(distinct(&mut own.map(|local| local.name())));
    variables
}

fn report_repeats(context: &mut Context, names: impl Iterator<Item = (String, TokenId)>, fault: &str) {
    let mut seen = FxHashMap::default();
    for (name, token) in names {
        if let Some(first) = seen.insert(name.clone(), token) {
            let finding = RULE.error(context.syntax.span(token), format!("`{name}` {fault}"));
            context.report(finding.also(context.syntax.span(first), "the other one is here").help("rename one"));
        }
    }
}
