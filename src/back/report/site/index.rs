//! The front page, and what the search looks through.

use std::collections::BTreeSet;

use maud::{Markup, html};
use serde_json::json;

use super::Site;
use crate::back::report::{Item, Kind, flags};
use crate::syntax::{self, counted};

const SECTIONS: [(Kind, &str); 5] = [
    (Kind::Instruction, "Instructions"),
    (Kind::Super, "Superinstructions"),
    (Kind::Pseudo, "Pseudo-instructions"),
    (Kind::Uop, "Micro-ops"),
    (Kind::Label, "Labels"),
];

impl<'a> Site<'a, '_> {
    /// The title and the items of each section that has any.
    fn sections(&self) -> impl Iterator<Item = (Kind, &'static str, Vec<Item<'a>>)> {
        let of_kind = |kind| self.items.iter().copied().filter(|item| item.kind() == kind).collect::<Vec<_>>();
        SECTIONS
            .into_iter()
            .map(move |(kind, title)| (kind, title, of_kind(kind)))
            .filter(|(.., items)| !items.is_empty())
    }

    pub(super) fn index(&self) -> Markup {
        let inventory = self.inventory;
        html! {
            header {
                h1 { (self.title) }
                p.facts {
                    @for (kind, _, items) in self.sections() {
                        a href={ "#" (kind.noun()) } { (counted(items.len(), kind.noun())) }
                    }
                }
            }
            @for (kind, title, items) in self.sections() {
                section id=(kind.noun()) {
                    h2 { (title) }
                    table {
                        @for item in items {
                            tr {
                                @if !matches!(kind, Kind::Uop | Kind::Label) {
                                    td.number { @if let Some(opcode) = inventory.opcode(item) { (opcode) } }
                                }
                                td { (self.link(item)) }
                                td { code { (inventory.signature(item)) } }
                                td.flags {
                                    @for flag in inventory.flags(item) {
                                        span.flag title=(flags::meaning(flag)) { (flag) } " "
                                    }
                                }
                            }
                        }
                    }
                }
            }
        }
    }

    /// The search index. It is a script, because a page that is opened from a folder may not fetch JSON.
    pub(super) fn search_entries(&self) -> String {
        let (inventory, syntax) = (self.inventory, self.inventory.set.syntax);
        let entry = |title: &str, item: Item<'a>| {
            let tokens = inventory
                .uops(item)
                .into_iter()
                .map(|uop| uop.def.tokens)
                .chain([item.tokens()])
                .flat_map(|range| range.iter());
            let words =
                tokens.filter(|&token| syntax.kind(token) == syntax::Kind::Ident).map(|token| syntax.text(token));
            let words: BTreeSet<_> = words.chain(inventory.flags(item)).collect();
            let words = Vec::from_iter(words).join(" ");
            let (name, opcode) = (inventory.name(item), inventory.opcode(item));
            json!({ "section": title, "name": name, "opcode": opcode, "file": self.file(item), "words": words })
        };
        let mut script = "const ENTRIES = [\n".to_owned();
        for (_, title, mut items) in self.sections() {
            items.sort_by_key(|&item| inventory.name(item));
            script.extend(items.into_iter().map(|item| format!("{},\n", entry(title, item))));
        }
        script + "];\n"
    }
}
