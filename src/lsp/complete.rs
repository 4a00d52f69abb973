//! Completion: the names that can stand where the cursor is.

use std::collections::BTreeMap;

use lsp_types::CompletionItemKind::{self, Function, Keyword, Variable};
use lsp_types::{CompletionItem, Position};

use super::view::{Entry, View};
use crate::back::report::{Item, Kind as ItemKind};
use crate::model::UNUSED;
use crate::syntax::Kind;

/// The words that start a definition in every dialect.
const STARTERS: [&str; 9] = ["inst", "op", "macro", "family", "pseudo", "override", "pure", "specializing", "tier1"];

impl<'a> View<'_, 'a> {
    pub fn completions(&self, position: Position) -> Option<Vec<CompletionItem>> {
        let (syntax, set, offset) = (self.syntax, self.inventory.set, self.offset(position));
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

        let mut offers: BTreeMap<&str, (CompletionItemKind, String)> = BTreeMap::new();
        let mut offer = |name, kind, detail: &str| {
            offers.entry(name).or_insert_with(|| (kind, detail.to_owned()));
        };
        let entry =
            self.entries.iter().rfind(|entry| tokens.contains(entry.name) && syntax.span(entry.name).end < offset);
        let kinds: &[ItemKind] = match entry.filter(|entry| self.is_open(entry, offset)) {
            None => {
                let grammar = &set.dialect.grammar;
                let optional = [grammar.labels.then_some("label"), grammar.superinstructions.then_some("super")];
                let for_operands = ["each", "commutative"].into_iter().filter(|_| grammar.operands);
                STARTERS
                    .into_iter()
                    .chain(optional.into_iter().flatten())
                    .chain(for_operands)
                    .for_each(|word| offer(word, Keyword, ""));
                // The name of a family, or of what is to be overridden or described.
                &[ItemKind::Instruction, ItemKind::Uop]
            }
            Some(entry) => match syntax.text(entry.keyword) {
                "macro" => {
                    [UNUSED, "flush"].into_iter().for_each(|word| offer(word, Keyword, ""));
                    set.uops
                        .iter()
                        .filter(|(_, uop)| uop.replica_for.is_none())
                        .for_each(|(name, &uop)| offer(name, Function, &self.inventory.signature(Item::Uop(uop))));
                    &[]
                }
                "family" | "pseudo" | "super" => &[ItemKind::Instruction],
                _ => {
                    self.declarations(entry)
                        .for_each(|name| offer(syntax.text(name), Variable, self.role(entry, name)));
                    let words = set.dialect.vocabulary.words.iter().map(|(word, _)| &**word);
                    words.filter(|word| !word.contains('*')).for_each(|word| offer(word, Keyword, ""));
                    &[ItemKind::Instruction, ItemKind::Uop, ItemKind::Label]
                }
            },
        };
        for item in self.inventory.items().into_iter().filter(|item| kinds.contains(&item.kind())) {
            offer(
                self.inventory.name(item),
                Function,
                format!("{} {}", item.kind().noun(), self.inventory.signature(item)).trim_end(),
            );
        }
        // A definition's own names come first.
        let item = |(name, (kind, detail)): (&str, (CompletionItemKind, String))| {
            let sort_text = Some(format!("{}{name}", u8::from(kind != Variable)));
            let (label, kind, detail) = (name.to_owned(), Some(kind), Some(detail));
            CompletionItem { label, kind, detail, sort_text, ..CompletionItem::default() }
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
