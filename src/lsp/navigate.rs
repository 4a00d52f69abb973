//! What a name stands for: its definition, and the references to it.

use lsp_types::{Location, Position};

use super::view::{Entry, View};
use crate::back::report;
use crate::syntax::{Kind, TokenId};

/// What a name stands for.
pub(super) enum Meaning<'v> {
    /// A stack item or cache entry of this definition, declared there.
    Local(&'v Entry, TokenId),
    /// The name in these definitions: the first, and those that override or describe it.
    Global(Vec<&'v Entry>),
}

impl<'a> View<'_, 'a> {
    pub fn meaning(&self, token: TokenId) -> Option<Meaning<'_>> {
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
        match self.inventory.find(name) {
            Some(report::Item::Uop(uop)) => self.syntax.text(uop.def.name),
            // A variant is defined under a shorter name.
            Some(item) => self.syntax.text(item.name_token()),
            None => name,
        }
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

    pub fn definition(&self, position: Position) -> Option<Vec<Location>> {
        let token = self.name_at(position)?;
        Some(match self.meaning(token)? {
            Meaning::Local(_, declaration) => vec![self.location(declaration)],
            Meaning::Global(entries) => {
                // A use leads to the definition in force, and a definition to the others of its name.
                let in_force = self.inventory.find(self.syntax.text(token)).map(report::Item::name_token);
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

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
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
}
