//! Keeps the author's names and the generated ones apart.
//!
//! Bodies are pasted into generated functions, so both kinds of name share scopes. When they would collide, one of
//! them changes, in the generated text only:
//!
//! - A generated name that is private to the interpreter gives way. If a body has a `vm_top`, the cached top of the
//!   stack becomes `vm_top2`. Every name passes through [`Names::generated`], so no list of them is needed.
//! - The names of the C API, of C itself and of `casegen.toml` cannot change. A variable that would hide one of them
//!   from generated code gives way instead: an item called `memcpy` becomes `memcpy_`.
//!   `hiding` finds those.

use std::collections::BTreeSet;
use std::ops::Bound;

use super::c_text::{AROUND_BODIES, introduces_member, names_in};
use super::hiding::{self, NewNames, parameters};
use super::prefix::Prefix;
use crate::analysis::vm::{Machine, locals};
use crate::dialect::vm::{StateVariable, c_names};
use crate::syntax::{Syntax, TokenId, is_in_capitals, is_word_char, lexemes};

/// The public names that the interpreter adds to those of the API's headers.
const INTERPRETER_API: [&str; 6] = ["vm_run", "VmValue", "VmResult", "VmSymbol", "VM_TRACE_STACK", "VM_ABSTRACT"];

pub(super) struct Names {
    prefix: Prefix,
    /// The generated names that users' programs rely on.
    public: BTreeSet<String>,
    /// The names with the prefix that are not casegen's, and that its private names must avoid.
    foreign: BTreeSet<String>,
    variables: NewNames,
}

impl Names {
    /// Names that only get the prefix.
    pub fn plain(prefix: Prefix) -> Names {
        Names { prefix, public: BTreeSet::new(), foreign: BTreeSet::new(), variables: NewNames::default() }
    }

    /// The names for the files that hold the bodies of `machine`. `api` is the text of its public headers.
    pub fn new(machine: &Machine, api: &str) -> Names {
        let prefix = Prefix::new(&machine.config.prefix);
        let mut public: BTreeSet<_> = lexemes(api).filter(|name| prefix.starts(name)).map(str::to_owned).collect();
        public.extend(INTERPRETER_API.into_iter().filter_map(|name| prefix.apply(name)));
        let (foreign, variables) = (foreign_names(machine, &prefix), hiding::new_names(machine, &prefix, &public));
        Names { prefix, public, foreign, variables }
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
        self.variables.of_tokens.get(&token).map_or_else(|| syntax.text(token), String::as_str)
    }

    pub fn of_state<'n>(&'n self, state: &'n StateVariable) -> &'n str {
        self.variables.of_state.get(&state.name).unwrap_or(&state.name)
    }

    /// C from `casegen.toml`, which may use the state.
    pub fn of_setting<'t>(&'t self, text: &'t str) -> String {
        let mut previous = "";
        let rename = |lexeme: &'t str| {
            let new_name = self.variables.of_state.get(lexeme).filter(|_| !introduces_member(previous));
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
    let settings = settings
        .into_iter()
        .chain(&config.release)
        .chain(config.registers.settings())
        .chain(config.jit.c_texts())
        .chain(config.state.iter().map(|state| &state.ty));
    let used =
        settings.flat_map(|text| names_in(text)).map(|(name, _)| name).chain(syntax.names.texts().iter().copied());
    let words = AROUND_BODIES.keys().copied().filter(|name| prefix.apply(name).is_none());
    let all = declared.into_iter().chain(used.filter(|name| !is_in_capitals(name))).chain(words);
    all.filter(|name| prefix.starts(name)).map(str::to_owned).collect()
}
