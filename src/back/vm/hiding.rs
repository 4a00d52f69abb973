//! The author's variables that would hide a name from generated code, and their new names.
//!
//! Renaming a variable is the last resort, because a macro in the author's headers may refer to it by name. So a
//! variable is renamed only if generated code in its scope can need the name.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::c_text::{AROUND_BODIES, names_in};
use super::prefix::Prefix;
use crate::analysis::vm::tokens::{is_name, mentions, name_argument};
use crate::analysis::vm::{Machine, cache_access, locals};
use crate::dialect::vm::words::{JUMP_TO_LABEL, REPLACE_OP, SPECIALIZE};
use crate::dialect::vm::{StateVariable, c_names};
use crate::model::operands::is_parameter;
use crate::model::{Body, Uop};
use crate::syntax::{Symbol, TokenId, TokenRange};

#[derive(Default)]
pub(super) struct NewNames {
    /// For each token that declares or uses a renamed variable.
    pub of_tokens: FxHashMap<TokenId, String>,
    /// For each renamed state variable, under its old name.
    pub of_state: FxHashMap<String, String>,
}

/// `public` are the names of the C API.
pub(super) fn new_names(machine: &Machine, prefix: &Prefix, public: &BTreeSet<String>) -> NewNames {
    let mut renamer = Renamer::new(machine, prefix, public);
    let of_state = renamer.rename_state();
    let real_bodies = machine.bodies().count();
    for (index, (body, definitions)) in machine.all_bodies().enumerate() {
        renamer.rename_in(body, definitions, (index < real_bodies).then_some(&of_state));
    }
    NewNames { of_tokens: renamer.renamed, of_state }
}

/// The names of a body's stack items, operands and cache entries, which casegen declares for it.
pub(super) fn parameters(definitions: Option<(&Uop, &Uop)>) -> Vec<TokenId> {
    let Some((items, caches)) = definitions else { return Vec::new() };
    let operands =
        items.operands().iter().map(|def| def.name).chain(items.def.each.as_ref().map(|each| each.parameter));
    let items = items.effect.items().map(|item| item.def.name);
    items.chain(operands).chain(caches.caches.iter().map(|cache| cache.def.name)).collect()
}

struct Renamer<'r, 'a> {
    machine: &'r Machine<'a>,
    /// The names that generated code may need anywhere in a handler.
    needed_everywhere: FxHashSet<String>,
    /// The names that it needs only at a guard, an exit or an escaping call.
    needed_at_exits: FxHashSet<&'r str>,
    renamed: FxHashMap<TokenId, String>,
    /// How many new names each old one has had in the current body, so that no two variables get the same.
    counts: FxHashMap<String, usize>,
}

impl<'r, 'a> Renamer<'r, 'a> {
    fn new(machine: &'r Machine<'a>, prefix: &Prefix, public: &BTreeSet<String>) -> Self {
        let config = machine.config;
        let name_of = |(name, _)| name;
        let runtime = AROUND_BODIES.iter().filter_map(|(&name, &is_called)| match prefix.apply(name) {
            Some(name) => public.contains(&name).then_some(name),
            None => is_called.then(|| name.to_owned()),
        });
        let types_and_constants = public.iter().filter(|name| name.starts_with(char::is_uppercase)).cloned();
        let settings = [&config.value].into_iter().chain(&config.release).flat_map(|text| names_in(text)).map(name_of);
        let others = settings.chain(["oparg", "stack_pointer"]).map(str::to_owned);

        let hooks = [&config.code, &config.spill, &config.reload].into_iter().flat_map(|text| names_in(text));
        let state = config.state.iter().chain(&config.registers.accumulators).map(|state| &*state.name);
        Renamer {
            machine,
            needed_everywhere: runtime.chain(types_and_constants).chain(others).collect(),
            needed_at_exits: hooks.map(name_of).chain(state).chain(["this_instr", "next_instr"]).collect(),
            renamed: FxHashMap::default(),
            counts: FxHashMap::default(),
        }
    }

    fn is_needed_everywhere(&self, name: &str) -> bool {
        self.needed_everywhere.contains(name) || c_names::is_reserved(name) || c_names::is_integer_type(name)
    }

    fn new_name(&mut self, name: &str) -> String {
        loop {
            let count = self.counts.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1);
            let candidate = if *count == 1 { format!("{name}_") } else { format!("{name}_{count}") };
            if self.machine.syntax.names.get(&candidate).is_none()
                && !self.needed_everywhere.contains(&candidate)
                && !self.needed_at_exits.contains(&*candidate)
            {
                return candidate;
            }
        }
    }

    fn rename_state(&mut self) -> FxHashMap<String, String> {
        let config = self.machine.config;
        let types = config.state.iter().map(|state| &state.ty).chain([&config.result]);
        let types: FxHashSet<_> = types.flat_map(|ty| names_in(ty)).map(|(name, _)| name).collect();
        let mut renamed = FxHashMap::default();
        for StateVariable { name, .. } in &config.state {
            if self.is_needed_everywhere(name) || types.contains(&**name) {
                renamed.insert(name.clone(), self.new_name(name));
            }
        }
        self.needed_everywhere.extend(renamed.values().cloned());
        renamed
    }

    /// `state` has the new names of the state, or is `None` for an abstract micro-op, which sees no state.
    fn rename_in(&mut self, body: &Body, definitions: Option<(&Uop, &Uop)>, state: Option<&FxHashMap<String, String>>) {
        let (syntax, whole) = (self.machine.syntax, body.block.tokens);
        self.counts.clear();
        let exits = if state.is_some() { locals::generated_code(syntax, body) } else { Vec::new() };
        let types = definitions.into_iter().flat_map(|(items, caches)| {
            let items = items.effect.items().map(|item| &item.ty);
            items.chain(caches.caches.iter().map(|cache| &cache.ty)).flatten()
        });
        // Operands and typed items are converted after the body, in the scope of its outermost variables.
        let converts = |uop: &Uop| !uop.operands().is_empty() || uop.effect.items().any(|item| item.ty.is_some());
        let has_operands = self.machine.config.has_operands && definitions.is_some_and(|(items, _)| converts(items));
        let settings = self.machine.config.registers.settings().filter(|_| has_operands);
        let mut types: FxHashSet<_> = types.chain(settings).flat_map(|ty| names_in(ty)).map(|(name, _)| name).collect();
        types.extend(["this_instr", "size_t", "uintptr_t"].into_iter().filter(|_| has_operands));
        // The handler declares the parameter of `each`, and nothing else can have its name.
        types.retain(|name| !definitions.is_some_and(|(items, _)| is_parameter(syntax, items, name)));
        let must_give_way = |this: &Self, name: &str, scope: TokenRange, hides_item: bool| {
            let is_needed_at_exits = hides_item || this.needed_at_exits.contains(name);
            this.is_needed_everywhere(name)
                || types.contains(name)
                || (is_needed_at_exits && locals::first_in(&exits, scope).is_some())
        };

        // Each entry is a scope, the old name and the new one. Outer scopes come first.
        let mut scopes: Vec<(TokenRange, Symbol, String)> = Vec::new();
        let known_state = state.into_iter().flatten().filter_map(|(old, new)| Some((syntax.names.get(old)?, new)));
        scopes.extend(known_state.map(|(symbol, new_name)| (whole, symbol, new_name.clone())));
        let mut items: FxHashMap<Symbol, Option<String>> = FxHashMap::default();
        for token in parameters(definitions) {
            let (name, symbol) = (syntax.text(token), syntax.symbol(token));
            let new_name = items.entry(symbol).or_insert_with(|| {
                // An abstract micro-op reads the cache entries of the real one, under the same names.
                let known = self.renamed.get(&token).cloned();
                let new_name = known.or_else(|| must_give_way(self, name, whole, false).then(|| self.new_name(name)));
                scopes.extend(new_name.clone().map(|new_name| (whole, symbol, new_name)));
                new_name
            });
            self.renamed.extend(new_name.clone().map(|new_name| (token, new_name)));
        }
        for local in locals::of(syntax, body) {
            let (name, symbol) = (syntax.text(local.name()), syntax.symbol(local.name()));
            if must_give_way(self, name, local.scope, items.contains_key(&symbol)) {
                scopes.push((local.scope, symbol, self.new_name(name)));
            }
        }
        if !scopes.is_empty() {
            self.rename_uses(body, &scopes);
        }
    }

    fn rename_uses(&mut self, body: &Body, scopes: &[(TokenRange, Symbol, String)]) {
        let syntax = self.machine.syntax;
        // These arguments name instructions, cache entries and labels, and not variables.
        let words = [JUMP_TO_LABEL, SPECIALIZE, REPLACE_OP].into_iter().flat_map(|word| mentions(syntax, body, word));
        let cache_words = cache_access::words(syntax, body).flat_map(|word| [(word, 0), (word, 1)]);
        let arguments = words.map(|word| (word, 0)).chain(cache_words);
        let others: FxHashSet<_> = arguments.filter_map(|(word, index)| name_argument(syntax, word, index)).collect();

        let mut scopes = scopes.iter().peekable();
        let mut open: FxHashMap<Symbol, Vec<(TokenId, &String)>> = FxHashMap::default();
        for token in body.block.tokens.iter() {
            while let Some((scope, symbol, new_name)) = scopes.next_if(|(scope, ..)| scope.start <= token) {
                open.entry(*symbol).or_default().push((scope.end, new_name));
            }
            let Some(variables) = open.get_mut(&syntax.symbol(token)) else { continue };
            while variables.pop_if(|(end, _)| *end <= token).is_some() {}
            if let Some((_, new_name)) = variables.last().filter(|_| is_name(syntax, token) && !others.contains(&token))
            {
                self.renamed.insert(token, (*new_name).clone());
            }
        }
    }
}
