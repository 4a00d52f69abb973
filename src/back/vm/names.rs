//! Keeps the author's names and the generated ones apart.
//!
//! Bodies are pasted into generated functions, so both kinds of name share scopes. When they would collide, one of
//! them changes, in the generated text only:
//!
//! - A generated name that is private to the interpreter gives way. If a body has a `vm_top`, the cached top of the
//!   stack becomes `vm_top2`. Every name passes through [`Names::generated`], so no list of them is needed.
//! - The names of the C API, of C itself and of `casegen.toml` cannot change. A variable that would hide one of them
//!   from generated code gives way instead: an item called `memcpy` becomes `memcpy_`.
//!
//! Renaming a variable is the last resort, because a macro in the author's headers may refer to it by name.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prefix::Prefix;
use super::runtime;
use crate::analysis::vm::tokens::{is_name, mentions, name_argument};
use crate::analysis::vm::{Machine, cache_access, locals};
use crate::dialect::vm::words::{JUMP_TO_LABEL, REPLACE_OP, SPECIALIZE};
use crate::dialect::vm::{StateVariable, c_names};
use crate::model::{Body, Uop};
use crate::syntax::{Symbol, Syntax, TokenId, TokenRange, is_comment, is_in_capitals, is_word_char, lexemes};

/// The public names that the interpreter adds to those of the API's headers.
const INTERPRETER_API: [&str; 6] = ["vm_run", "VmValue", "VmResult", "VmSymbol", "VM_TRACE_STACK", "VM_ABSTRACT"];

/// Each name in the runtime's code around the bodies, and whether it is a function that is called there.
static AROUND_BODIES: LazyLock<FxHashMap<&str, bool>> = LazyLock::new(|| {
    let mut names = FxHashMap::default();
    for (name, next) in runtime::AROUND_BODIES.into_iter().flat_map(names_in) {
        *names.entry(name).or_default() |= next == "(";
    }
    // No variable can hide a macro that takes arguments.
    for (_, definition) in runtime::AROUND_BODIES.into_iter().flat_map(names_in).filter(|&(name, _)| name == "define") {
        names.insert(definition, false);
    }
    names
});

pub(super) struct Names {
    prefix: Prefix,
    /// The generated names that users' programs rely on.
    public: BTreeSet<String>,
    /// The names with the prefix that are not casegen's, and that its private names must avoid.
    foreign: BTreeSet<String>,
    /// The new names of variables, for each token that declares or uses one.
    renamed: FxHashMap<TokenId, String>,
    /// The new names of state variables.
    renamed_state: FxHashMap<String, String>,
}

impl Names {
    /// Names that only get the prefix.
    pub fn plain(prefix: Prefix) -> Names {
        let (public, foreign, renamed, renamed_state) = Default::default();
        Names { prefix, public, foreign, renamed, renamed_state }
    }

    /// The names for the files that hold the bodies of `machine`. `api` is the text of its public headers.
    pub fn new(machine: &Machine, api: &str) -> Names {
        let mut names = Names::plain(Prefix::new(&machine.config.prefix));
        let prefix = &names.prefix;
        names.public = lexemes(api).filter(|name| prefix.starts(name)).map(str::to_owned).collect();
        names.public.extend(INTERPRETER_API.into_iter().filter_map(|name| prefix.apply(name)));
        names.foreign = foreign_names(machine, prefix);

        let mut renamer = Renamer::new(machine, &names);
        let renamed_state = renamer.rename_state();
        for (index, (body, definitions)) in machine.all_bodies().enumerate() {
            let is_abstract = index >= machine.uops.len() + machine.set.labels.len();
            renamer.rename_in(body, definitions, (!is_abstract).then_some(&renamed_state));
        }
        let renamed = renamer.renamed;
        Names { renamed, renamed_state, ..names }
    }

    /// Text of casegen's own, with each name that starts with `vm` changed for this VM.
    pub fn generated(&self, mut text: &str) -> String {
        let mut result = String::with_capacity(text.len());
        while let Some(start) = text.find(is_word_char) {
            let end = text[start..].find(|next| !is_word_char(next)).map_or(text.len(), |length| start + length);
            let (word, rest) = (&text[start..end], &text[end..]);
            result.push_str(&text[..start]);
            match self.prefix.apply(word) {
                Some(name) if rest.starts_with(".h") => result.push_str(&name),
                Some(name) => result.push_str(&self.unless_taken(name)),
                None => result.push_str(word),
            }
            text = rest;
        }
        result + text
    }

    /// `name`, or a numbered form of it if it is private and the author has taken it. A name that ends in `_` is the
    /// start of many, such as `vm_op_ADD`.
    fn unless_taken(&self, name: String) -> String {
        let (base, end) = name.strip_suffix('_').map_or((&*name, ""), |base| (base, "_"));
        let is_in = |names: &BTreeSet<String>, name: &str| {
            let next = names.range::<str, _>((Bound::Included(name), Bound::Unbounded)).next();
            next.is_some_and(|next| if end.is_empty() { next == name } else { next.starts_with(name) })
        };
        if !is_in(&self.foreign, &name) || is_in(&self.public, &name) {
            return name;
        }
        (2..).map(|number| format!("{base}{number}{end}")).find(|name| !is_in(&self.foreign, name)).unwrap_or_default()
    }

    /// The C for one of the author's tokens.
    pub fn of_token<'n>(&'n self, syntax: &Syntax<'n>, token: TokenId) -> &'n str {
        self.renamed.get(&token).map_or_else(|| syntax.text(token), String::as_str)
    }

    pub fn of_state<'n>(&'n self, state: &'n StateVariable) -> &'n str {
        self.renamed_state.get(&state.name).unwrap_or(&state.name)
    }

    /// C from `casegen.toml`, which may use the state.
    pub fn of_setting<'t>(&'t self, text: &'t str) -> String {
        let mut previous = "";
        let rename = |lexeme: &'t str| {
            let new_name = self.renamed_state.get(lexeme).filter(|_| !introduces_member(previous));
            previous = if lexeme.trim().is_empty() { previous } else { lexeme };
            new_name.map_or(lexeme, String::as_str)
        };
        lexemes(text).map(rename).collect()
    }

    /// Whether `name` could be a keyword, a macro or a generated name in the API's headers.
    pub fn is_unusable(&self, name: &str) -> bool {
        c_names::is_reserved(name) || c_names::is_integer_type(name) || self.prefix.starts(name)
    }

    /// Whether the C API has `name`.
    pub fn is_public(&self, name: &str) -> bool {
        self.public.contains(name)
    }
}

/// The names that start with the prefix, and are the author's or mean something else to casegen, as `sym_value` does
/// under the prefix `sym`. A name in capitals that is only used, such as `VM_UNREACHABLE`, is taken to be casegen's.
fn foreign_names(machine: &Machine, prefix: &Prefix) -> BTreeSet<String> {
    let Machine { set, syntax, config, .. } = *machine;
    let mut declared: Vec<&str> = machine.numbers().map(|(name, _)| name).collect();
    declared.extend(set.uops.keys().chain(set.labels.keys()));
    declared.extend(config.state.iter().map(|state| &*state.name));
    for (body, definitions) in machine.all_bodies() {
        let locals = locals::of(syntax, body).into_iter().map(|local| local.name());
        declared.extend(parameters(definitions).into_iter().chain(locals).map(|name| syntax.text(name)));
    }
    let settings = [&config.value, &config.result, &config.code, &config.spill, &config.reload, &config.trace_constant];
    let settings = settings.into_iter().chain(&config.release).chain(config.state.iter().map(|state| &state.ty));
    let used =
        settings.flat_map(|text| names_in(text)).map(|(name, _)| name).chain(syntax.names.texts().iter().copied());
    let words = AROUND_BODIES.keys().copied().filter(|name| prefix.apply(name).is_none());
    let all = declared.into_iter().chain(used.filter(|name| !is_in_capitals(name))).chain(words);
    all.filter(|name| prefix.starts(name)).map(str::to_owned).collect()
}

/// The names of a body's stack items and cache entries, which casegen declares for it.
fn parameters(definitions: Option<(&Uop, &Uop)>) -> Vec<TokenId> {
    let Some((items, caches)) = definitions else { return Vec::new() };
    let items = items.effect.inputs.iter().chain(&items.effect.outputs).map(|item| item.def.name);
    items.chain(caches.caches.iter().map(|cache| cache.def.name)).collect()
}

/// The names of variables, functions and types in C text, each with the token after it.
fn names_in(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let code = lexemes(text).filter(|lexeme| !lexeme.trim().is_empty() && !is_comment(lexeme));
    let code: Vec<_> = [""].into_iter().chain(code).chain([""]).collect();
    let is_name = |lexeme: &str| lexeme.starts_with(|first: char| is_word_char(first) && !first.is_ascii_digit());
    let names = code.windows(3).filter(|around| is_name(around[1]) && !introduces_member(around[0]));
    names.map(|around| (around[1], around[2])).collect::<Vec<_>>().into_iter()
}

/// Whether the name after `token` is a member or a tag, which no variable can hide.
fn introduces_member(token: &str) -> bool {
    matches!(token, "." | "->" | "struct" | "union" | "enum")
}

/// Finds the variables that must give way, and their new names.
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
    fn new(machine: &'r Machine<'a>, names: &Names) -> Self {
        let config = machine.config;
        let name_of = |(name, _)| name;
        let runtime = AROUND_BODIES.iter().filter_map(|(&name, &is_called)| match names.prefix.apply(name) {
            Some(name) => names.public.contains(&name).then_some(name),
            None => is_called.then(|| name.to_owned()),
        });
        let types_and_constants = names.public.iter().filter(|name| name.starts_with(char::is_uppercase)).cloned();
        let settings = [&config.value].into_iter().chain(&config.release).flat_map(|text| names_in(text)).map(name_of);
        let others = settings.chain(["oparg", "stack_pointer"]).map(str::to_owned);

        let hooks = [&config.code, &config.spill, &config.reload].into_iter().flat_map(|text| names_in(text));
        let state = config.state.iter().map(|state| &*state.name);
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
            let items = items.effect.inputs.iter().chain(&items.effect.outputs).map(|item| &item.ty);
            items.chain(caches.caches.iter().map(|cache| &cache.ty)).flatten()
        });
        let types: FxHashSet<_> = types.flat_map(|ty| names_in(ty)).map(|(name, _)| name).collect();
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
