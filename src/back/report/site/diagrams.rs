//! The stack, the cache and the family, drawn.

use maud::{Markup, html};

use super::Site;
use crate::back::report::Item;
use crate::back::report::description::{CacheEntry, StackItems};
use crate::back::report::operands::Field;
use crate::back::report::page::Page;
use crate::model::UNUSED;

// The family graph, in pixels. The style sheet gives its text a font of 12.5.
const CHARACTER: f32 = 7.6;
const PADDING: f32 = 10.0;
const NODE_HEIGHT: f32 = 24.0;
const ROW: f32 = 30.0;
const EDGE: f32 = 44.0;

pub(super) fn stack([popped, pushed]: &[StackItems; 2]) -> Markup {
    let column = |side: &StackItems, verb: &str| {
        html! {
            div.column.(verb) {
                @for item in side.items.iter().rev() {
                    @let is_optional = item.condition.is_some();
                    div.slot.kept[item.is_kept].array[item.is_array].optional[is_optional] title=[&item.c_type] {
                        (item.label())
                    }
                }
                div.rest { "⋯" }
                div.caption { (verb) " " code { (side.count.as_deref().unwrap_or_default()) } }
            }
        }
    };
    html! { div.stack { (column(popped, "pops")) div.arrow { "→" } (column(pushed, "pushes")) } }
}

pub(super) fn cache(entries: &[CacheEntry], has_opcode: bool) -> Markup {
    let first = i32::from(has_opcode);
    html! {
        div.units {
            @if has_opcode {
                div.entry.opcode { div.cell { "opcode, oparg" } div.ticks { span { "0" } } }
            }
            @for entry in entries {
                div.entry.unused[entry.name == UNUSED] title=[&entry.c_type] {
                    div.cell { (entry.name) }
                    div.ticks {
                        @for unit in (0..entry.size).take(16) { span { (first + entry.offset + unit) } }
                        @if entry.size > 16 { span { "…" (first + entry.offset + entry.size - 1) } }
                    }
                }
            }
        }
    }
}

pub(super) fn fields(fields: &[Field]) -> Markup {
    html! {
        div.units {
            @for field in fields {
                div.entry.opcode[field.offset == 0].unused[[UNUSED, "padding"].contains(&&*field.name)] {
                    div.cell { (field.name) }
                    div.ticks { @for byte in (0..field.size).take(16) { span { (field.offset + byte) } } }
                }
            }
        }
    }
}

impl<'a> Site<'a, '_> {
    /// The head on the left, with an edge to each member.
    pub(super) fn family(&self, page: &Page<'a>) -> Markup {
        let [head, members @ ..] = &*page.family else { return html! {} };
        let width = |item: &Item<'a>| (self.inventory.name(*item).len() as f32 * CHARACTER + 2.0 * PADDING).round();
        let (left, right) = (width(head), members.iter().map(width).fold(0.0, f32::max));
        let height = ROW * members.len().max(1) as f32;
        let middle = |row: usize| ROW * (row as f32 + 0.5);
        let is_current = |item| self.inventory.name(item) == page.name;
        let node = |item: Item<'a>, x: f32, y: f32, width: f32| {
            html! {
                a.current[is_current(item)] href=(self.file(item)) {
                    rect x=(x + 1.0) y=(y - NODE_HEIGHT / 2.0) width=(width) height=(NODE_HEIGHT) rx="5" {}
                    text x=(x + PADDING) y=(y + 4.5) { (self.inventory.name(item)) }
                }
            }
        };
        html! {
            svg.family width=(left + EDGE + right + 2.0) height=(height) {
                @for (row, &member) in members.iter().enumerate() {
                    @let (from, to, bend) = (height / 2.0, middle(row), left + EDGE / 2.0);
                    @let curve = format!("M{left} {from} C{bend} {from} {bend} {to} {} {to}", left + EDGE + 1.0);
                    path.current[is_current(member)] d=(curve) {}
                    (node(member, left + EDGE, to, right))
                }
                (node(*head, 0.0, height / 2.0, left))
            }
        }
    }
}
