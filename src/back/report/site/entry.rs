//! The page of one definition.

use maud::{Markup, html};

use super::{Site, diagrams};
use crate::back::report::description::Source;
use crate::back::report::page::{Excerpt, Page};
use crate::back::report::{Item, describe};

const MAX_REASONS: usize = 4;

impl<'a> Site<'a, '_> {
    pub(super) fn entry(&self, page: &Page<'a>) -> Markup {
        let (inventory, definitions) = (self.inventory, self.inventory.definitions(page));
        html! {
            header {
                h1.name { (page.name) " " span.signature { (inventory.signature(page.item)) } }
                p.facts {
                    @for fact in page.facts() { span { (fact) } }
                    span { (page.source.file) ":" (page.source.line) }
                    @if let Item::Uop(uop) = page.item {
                        @if let Some(last) = uop.replicas().last() {
                            span { "replicated as " (uop.name) "_" (uop.replicas().start) " to " (uop.name) "_" (last) }
                        }
                    }
                }
                @if let Some(caveat) = page.caveat { p.faint { (caveat) } }
            }
            div.cards {
                @for (heading, effect) in page.effects() {
                    section { h2 { (heading) } (diagrams::stack(effect)) }
                }
                @if !page.operands.is_empty() {
                    section {
                        h2 { "Operands" }
                        table { @for it in &page.operands { tr { td { code { (it.declaration()) } } td { (it.role()) } } } }
                    }
                }
                @if !page.fields.is_empty() {
                    section { h2 { "Bytes" } (diagrams::fields(&page.fields)) }
                } @else if (page.size.is_some() && !page.has_format) || !page.cache.is_empty() {
                    section { h2 { "Code units" } (diagrams::cache(&page.cache, page.size.is_some())) }
                }
            }
            div.cards {
                div.cards {
                    @if !page.parts.is_empty() { section { h2 { (page.parts_heading()) } (self.parts(page)) } }
                    @if !page.flags.is_empty() { section { h2 { "Flags" } (flags(page, &definitions)) } }
                }
                @if !page.family.is_empty() { section { h2 { "Family" } (self.family(page)) } }
            }
            section {
                h2 { "Definition" }
                @for (index, excerpt) in definitions.iter().enumerate() {
                    figure {
                        @if index == 0 || definitions[index - 1].file != excerpt.file { figcaption { (excerpt.file) } }
                        (self.listing(&excerpt.text, Some((index, excerpt.first_line))))
                    }
                }
            }
            @if !page.users.is_empty() {
                section { h2 { "Used by" } p.links { @for &user in &page.users { (self.link(user)) " " } } }
            }
            @for (title, code) in inventory.code(page.item) {
                details { summary { "Generated for " (title) } figure { (self.listing(&code, None)) } }
            }
        }
    }

    fn parts(&self, page: &Page<'a>) -> Markup {
        html! {
            table {
                @for &part in &page.parts {
                    @let cache = self.inventory.cache(part);
                    tr {
                        td { (self.link(part)) }
                        td { code { (self.inventory.signature(part)) } }
                        td { @if !cache.is_empty() { code.cached { (describe::layout(&cache)) } } }
                    }
                }
            }
        }
    }
}

/// Each reason links to its line, if that is among `definitions`.
fn flags(page: &Page, definitions: &[Excerpt]) -> Markup {
    let anchor = |Source { file, line, .. }: &Source| {
        let holds = |at: &Excerpt| {
            at.file == *file && (at.first_line..at.first_line + at.text.lines().count() as u32).contains(line)
        };
        definitions.iter().position(holds).map(|index| format!("#L{index}-{line}"))
    };
    html! {
        table {
            @for flag in &page.flags {
                tr {
                    td { span.flag title=(flag.meaning) { (flag.name) } }
                    td {
                        @for reason in flag.reasons.iter().take(MAX_REASONS) {
                            div { (reason.text) " at " a href=[anchor(&reason.source)] { (page.place(&reason.source)) } }
                        }
                        @if flag.reasons.is_empty() { (flag.meaning) }
                        @if flag.reasons.len() > MAX_REASONS {
                            div.faint { "and " (flag.reasons.len() - MAX_REASONS) " more" }
                        }
                    }
                }
            }
        }
    }
}
