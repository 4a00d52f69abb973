//! The names of a lifted body's stack items.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::hazards::is_changed;
use crate::import::c::symbols::Symbols;
use crate::import::c::tokens::{closing, is_name, opening};
use crate::model::UNUSED;

/// Slots count from just above the top that the instruction finds.
pub struct Items<'a> {
    tokens: &'a [&'a str],
    symbols: &'a Symbols<'a>,
    /// The variables of the interpreter's function.
    outer: &'a FxHashSet<&'a str>,
    /// The names that the body's macros use.
    hidden: FxHashSet<&'a str>,
    inputs: BTreeMap<i32, String>,
    outputs: BTreeMap<i32, String>,
}

impl<'a> Items<'a> {
    pub fn new(tokens: &'a [&'a str], symbols: &'a Symbols<'a>, outer: &'a FxHashSet<&'a str>) -> Self {
        let hidden = symbols.macros_behind(tokens).into_iter().flat_map(|it| it.free_names()).collect();
        Items { tokens, symbols, outer, hidden, inputs: BTreeMap::new(), outputs: BTreeMap::new() }
    }

    /// Makes the variable that the token `name` declares an item, if its declaration can move to the top of the body.
    pub fn adopt(&mut self, slot: i32, is_output: bool, name: &str) -> bool {
        let tokens = self.tokens;
        let Some(declared) = tokens.iter().position(|&token| std::ptr::eq(token, name)) else { return false };
        let scope_end = opening(tokens, declared).and_then(|open| closing(tokens, open)).unwrap_or(tokens.len());
        let is_only_read = |at: usize| {
            let is_declared_again = is_name(tokens[at - 1]) || (tokens[at - 1] == "*" && tokens[at + 1] == ";");
            at < scope_end && !is_declared_again && !is_changed(tokens, at..at + 1)
        };
        let is_variable = |&at: &usize| tokens[at] == name && !(at > 0 && matches!(tokens[at - 1], "." | "->"));
        let mut uses = (0..tokens.len() - 1).filter(is_variable);
        let can_move = uses.next() == Some(declared) && uses.all(is_only_read) && !self.is_taken(name);
        let side = if is_output { &mut self.outputs } else { &mut self.inputs };
        can_move && !side.contains_key(&slot) && side.insert(slot, name.to_owned()).is_none()
    }

    /// `variable` is one that the value goes into, which makes for a better name.
    pub fn input(&mut self, slot: i32, variable: Option<&str>) -> String {
        let wanted = match (variable, slot) {
            (Some(variable), _) => format!("{variable}_value"),
            (_, -1) if !self.is_free("top") => "value".to_owned(),
            (_, -3..=-1) => ["top", "second", "third"][(-1 - slot) as usize].to_owned(),
            _ => format!("item{}", -slot),
        };
        let name = self.fresh(&wanted);
        self.inputs.entry(slot).or_insert(name).clone()
    }

    pub fn output(&mut self, slot: i32) -> String {
        let name = self.fresh(if self.is_free("res") || !self.outputs.is_empty() { "res" } else { "out" });
        self.outputs.entry(slot).or_insert(name).clone()
    }

    /// The stack effect of a body that looks down to `deepest`, pops down to `base`, and leaves its top below `height`.
    pub fn effect(&mut self, deepest: i32, base: i32, height: i32) -> String {
        let kept: Vec<_> =
            (deepest..base).map(|slot| self.inputs.get(&slot).map_or(UNUSED, |it| it).to_owned()).collect();
        let inputs: Vec<_> = kept.iter().cloned().chain((base..0).map(|slot| self.input(slot, None))).collect();
        let outputs: Vec<_> = kept.into_iter().chain((base..height).map(|slot| self.output(slot))).collect();
        format!("({})", format!("{} -- {}", inputs.join(", "), outputs.join(", ")).trim())
    }

    fn is_taken(&self, name: &str) -> bool {
        matches!(name, UNUSED | "oparg")
            || self.hidden.contains(name)
            || self.inputs.values().chain(self.outputs.values()).any(|item| item == name)
    }

    fn is_free(&self, name: &str) -> bool {
        let is_defined = !self.symbols.definitions(name).is_empty();
        !(self.is_taken(name) || self.tokens.contains(&name) || self.outer.contains(name) || is_defined)
    }

    fn fresh(&self, wanted: &str) -> String {
        let mut names = [wanted.to_owned()].into_iter().chain((2..).map(|number| format!("{wanted}{number}")));
        names.find(|name| self.is_free(name)).unwrap_or_default()
    }
}
