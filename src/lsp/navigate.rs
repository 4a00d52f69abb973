//! Definitions, references, hover and symbols.

use serde_json::{Value, json};

use super::text::Position;
use super::view::{Entry, View};
use crate::back::report::{self, explain};
use crate::syntax::{Kind, TokenId};

/// What a name stands for.
enum Meaning<'v> {
    /// A stack item or cache entry of this definition, declared there.
    Local(&'v Entry, TokenId),
    /// The name in these definitions: the first, and those that override or describe it.
    Global(Vec<&'v Entry>),
}

impl<'a> View<'_, 'a> {
    fn meaning(&self, token: TokenId) -> Option<Meaning<'_>> {
        if self.is_member(token) {
            return None;
        }
        if let Some((entry, declaration)) = self.local(token) {
            return Some(Meaning::Local(entry, declaration));
        }
        let name = self.defined_name(self.syntax.text(token));
        let defines =
            |entry: &&Entry| self.keyword(entry) != "family" && self.defined_name(self.syntax.text(entry.name)) == name;
        let entries: Vec<_> = self.entries.iter().filter(defines).collect();
        let is_label = self.keyword(entries.first()?) == "label";
        (!is_label || self.may_name_label(token)).then_some(Meaning::Global(entries))
    }

    fn local(&self, token: TokenId) -> Option<(&Entry, TokenId)> {
        let entry = self.entries.iter().find(|entry| entry.tokens.contains(token) && entry.name != token)?;
        let declaration =
            self.declarations(entry).find(|&name| self.syntax.symbol(name) == self.syntax.symbol(token))?;
        Some((entry, declaration))
    }

    /// `_NAME` is defined by `inst(NAME)`, unless by an `op`.
    fn defined_name(&self, name: &'a str) -> &'a str {
        match self.subject.find(name) {
            Some(report::Item::Uop(uop)) => self.syntax.text(uop.def.name),
            _ => name,
        }
    }

    fn keyword(&self, entry: &Entry) -> &'a str {
        self.syntax.text(entry.keyword)
    }

    fn is_member(&self, token: TokenId) -> bool {
        matches!(self.syntax.text(token.previous()), "." | "->")
    }

    /// Labels have names that variables have too, such as `error`.
    fn may_name_label(&self, token: TokenId) -> bool {
        let (syntax, before) = (self.syntax, token.previous());
        syntax.kind(before) == Kind::Goto
            || (syntax.kind(before) == Kind::LParen
                && syntax.text(before.previous()).to_ascii_lowercase().contains("label"))
    }

    pub fn definition(&self, position: Position) -> Option<Value> {
        let token = self.name_at(position)?;
        Some(match self.meaning(token)? {
            Meaning::Local(_, declaration) => json!([self.location(declaration)]),
            Meaning::Global(entries) => {
                // From a use, the one in force. From a definition, the others of its name.
                let in_force = self.subject.find(self.syntax.text(token)).map(report::Item::name_token);
                let mut names: Vec<_> = entries.iter().map(|entry| entry.name).collect();
                if names.contains(&token) && names.len() > 1 {
                    names.retain(|&name| name != token);
                } else if let Some(name) = in_force {
                    names = vec![name];
                }
                names.into_iter().map(|name| self.location(name)).collect()
            }
        })
    }

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Value> {
        let (syntax, token) = (self.syntax, self.name_at(position)?);
        let (mut uses, declarations): (Vec<_>, Vec<_>) = match self.meaning(token)? {
            Meaning::Local(entry, declaration) => {
                let is_use = |&other: &TokenId| syntax.symbol(other) == syntax.symbol(token) && !self.is_member(other);
                (entry.tokens.iter().filter(is_use).collect(), vec![declaration])
            }
            Meaning::Global(entries) => {
                let name = self.defined_name(syntax.text(token));
                let is_use = |&other: &TokenId| {
                    syntax.kind(other) == Kind::Ident
                        && syntax.text(other).contains(name)
                        && self.defined_name(syntax.text(other)) == name
                        && matches!(self.meaning(other), Some(Meaning::Global(_)))
                };
                let all = syntax.sources.files().flat_map(|file| syntax.file_tokens(file).iter());
                (all.filter(is_use).collect(), entries.iter().map(|entry| entry.name).collect())
            }
        };
        uses.retain(|token| with_declaration || !declarations.contains(token));
        Some(uses.into_iter().map(|token| self.location(token)).collect())
    }

    pub fn hover(&self, position: Position) -> Option<Value> {
        let (syntax, token) = (self.syntax, self.name_at(position)?);
        let name = syntax.text(token);
        let text = match self.meaning(token) {
            Some(Meaning::Local(entry, declaration)) => {
                format!("`{name}`: {} of `{}`", self.role(entry, declaration), syntax.text(entry.name))
            }
            Some(Meaning::Global(entries)) => match self.subject.find(name) {
                Some(item) => explain::short(self.subject, item),
                None if entries.iter().any(|entry| entry.is_broken) => format!("`{name}`: its definition has a fault"),
                None => format!("`{name}`: defined with `{}`", self.keyword(entries.first()?)),
            },
            // What a call does to the stack is the one thing here that a C language server cannot say.
            None => {
                let bodies = self.subject.set.catalog.uops(self.file).map(|uop| &uop.body);
                let mut events = bodies.flat_map(|body| &body.events);
                events.find(|event| event.token == token && event.is_escape())?;
                format!("`{name}` escapes: it may run code that looks at the stack")
            }
        };
        Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": self.range(syntax.span(token)) }))
    }

    /// What kind of thing `declaration` makes of its name.
    pub fn role(&self, entry: &Entry, declaration: TokenId) -> &'static str {
        let syntax = self.syntax;
        let divider =
            entry.tokens.iter().find(|&token| syntax.kind(token) == Kind::MinusMinus).unwrap_or(entry.tokens.end);
        let mut outputs = self.declarations(entry).filter(|&name| name > divider);
        match outputs.any(|name| syntax.symbol(name) == syntax.symbol(declaration)) {
            _ if syntax.kind(syntax.after(declaration)) == Kind::Slash => "a cache entry",
            true if declaration < divider => "an input and an output",
            true => "an output",
            false => "an input",
        }
    }

    pub fn outline(&self) -> Value {
        self.symbols(|entry| self.file_of(entry.name) == self.file)
    }

    pub fn symbols_like(&self, query: &str) -> Value {
        let query = query.to_ascii_lowercase();
        self.symbols(|entry| self.syntax.text(entry.name).to_ascii_lowercase().contains(&query))
    }

    /// In the flat form, which every client takes.
    fn symbols(&self, wanted: impl Fn(&&Entry) -> bool) -> Value {
        let symbol = |entry: &Entry| {
            // The protocol's function, method, enum, interface and key.
            let kind = match self.keyword(entry) {
                "op" => 6,
                "family" => 10,
                "pseudo" => 11,
                "label" => 20,
                _ => 12,
            };
            let mut location = self.location(entry.name);
            location["range"] = json!(self.range(self.syntax.range_span(entry.tokens)));
            json!({ "name": self.syntax.text(entry.name), "kind": kind, "location": location })
        };
        self.entries.iter().filter(wanted).map(symbol).collect()
    }
}
