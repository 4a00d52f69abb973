//! Completion: the names that can stand where the cursor is.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::text::Position;
use super::view::{Entry, View};
use crate::back::report::{Item, Kind as ItemKind};
use crate::model::UNUSED;
use crate::syntax::Kind;

// The protocol's kinds of completion.
const FUNCTION: u8 = 3;
const VARIABLE: u8 = 6;
const KEYWORD: u8 = 14;

const STARTERS: [&str; 9] = ["inst", "op", "macro", "family", "pseudo", "override", "pure", "specializing", "tier1"];

impl<'a> View<'_, 'a> {
    pub fn completions(&self, position: Position) -> Option<Value> {
        let (syntax, set, offset) = (self.syntax, self.subject.set, self.offset(position));
        let tokens = syntax.file_tokens(self.file);
        let last = tokens.iter().rfind(|&token| syntax.span(token).start < offset);
        let is_prose = |token| match syntax.kind(token) {
            Kind::Comment if syntax.text(token).starts_with("//") => offset <= syntax.span(token).end,
            Kind::Comment | Kind::Literal => offset < syntax.span(token).end,
            _ => false,
        };
        if last.is_some_and(is_prose) {
            return None;
        }

        let mut offers: BTreeMap<&str, (u8, String)> = BTreeMap::new();
        let mut offer = |name, kind, detail: &str| {
            offers.entry(name).or_insert_with(|| (kind, detail.to_owned()));
        };
        let entry =
            self.entries.iter().rfind(|entry| tokens.contains(entry.name) && syntax.span(entry.name).end < offset);
        let kinds: &[ItemKind] = match entry.filter(|entry| self.is_open(entry, offset)) {
            None => {
                let grammar = &set.dialect.grammar;
                let optional = [grammar.labels.then_some("label"), grammar.superinstructions.then_some("super")];
                STARTERS.into_iter().chain(optional.into_iter().flatten()).for_each(|word| offer(word, KEYWORD, ""));
                // The name of a family, or of what is to be overridden or described.
                &[ItemKind::Instruction, ItemKind::Uop]
            }
            Some(entry) => match syntax.text(entry.keyword) {
                "macro" => {
                    [UNUSED, "flush"].into_iter().for_each(|word| offer(word, KEYWORD, ""));
                    set.uops
                        .iter()
                        .filter(|(_, uop)| uop.replica_for.is_none())
                        .for_each(|(name, &uop)| offer(name, FUNCTION, &self.subject.signature(Item::Uop(uop))));
                    &[]
                }
                "family" | "pseudo" | "super" => &[ItemKind::Instruction],
                _ => {
                    self.declarations(entry)
                        .for_each(|name| offer(syntax.text(name), VARIABLE, self.role(entry, name)));
                    let words = set.dialect.vocabulary.words.iter().map(|(word, _)| &**word);
                    words.filter(|word| !word.contains('*')).for_each(|word| offer(word, KEYWORD, ""));
                    &[ItemKind::Instruction, ItemKind::Uop, ItemKind::Label]
                }
            },
        };
        for item in self.subject.items().into_iter().filter(|item| kinds.contains(&item.kind())) {
            offer(
                self.subject.name(item),
                FUNCTION,
                format!("{} {}", item.kind().noun(), self.subject.signature(item)).trim_end(),
            );
        }
        // A definition's own names come first.
        let item = |(name, (kind, detail)): (&str, (u8, String))| {
            let order = format!("{}{name}", u8::from(kind != VARIABLE));
            json!({ "label": name, "kind": kind, "detail": detail, "sortText": order })
        };
        Some(offers.into_iter().map(item).collect())
    }

    /// Whether `entry`, which starts before `offset`, has not ended there.
    fn is_open(&self, entry: &Entry, offset: u32) -> bool {
        let syntax = self.syntax;
        if !entry.is_broken {
            return offset < syntax.range_span(entry.tokens).end;
        }
        let mut depth = 0;
        entry.tokens.iter().take_while(|&token| syntax.span(token).end <= offset).all(|token| {
            depth += i32::from(syntax.kind(token) == Kind::LBrace) - i32::from(syntax.kind(token) == Kind::RBrace);
            depth > 0 || !matches!(syntax.kind(token), Kind::RBrace | Kind::Semi)
        })
    }
}
