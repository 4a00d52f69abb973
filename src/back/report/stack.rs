//! The items that a sequence of micro-ops takes from the stack and leaves on it, by name.

use super::description::{Operand, StackItem, StackItems};
use crate::model::{self, Depths, Offset, StackEffect, UNUSED, same_total};
use crate::syntax::{is_comment, lexemes};

/// One part may see as an array what another sees as separate items. This many items can be matched so.
const MAX_REGROUPED: usize = 8;

/// Composes the effects of an instruction's parts into one. The lists hold indices of `items`, so that a
/// better name for an item can replace an earlier one.
#[derive(Default)]
pub(super) struct Composer {
    items: Vec<StackItem>,
    /// For each item, the number of inputs of the part that named it. The part with the most names it best:
    /// a guard says `nos` where the micro-op that does the work says `left`.
    widths: Vec<usize>,
    /// The items taken from below, from the top of the stack down.
    inputs: Vec<usize>,
    stack: Vec<usize>,
    /// Two parts divide the stack in ways that cannot be lined up.
    lost: bool,
}

impl Composer {
    /// Adds an effect whose operand goes by the name `oparg`.
    pub fn add(&mut self, effect: &StackEffect, oparg: &str) {
        let convert = |items: &[model::StackItem]| items.iter().map(|item| describe(item, oparg)).collect();
        let (mut wanted, outputs): (Vec<_>, Vec<_>) = (convert(&effect.inputs), convert(&effect.outputs));
        // What stays of the stack, from the top down.
        let mut kept = Vec::new();
        let (mut kept_outputs, kept_inputs) = (0, effect.kept());
        while let Some((ours, theirs)) = self.next_span(&wanted) {
            let met = self.stack.split_off(self.stack.len() - ours);
            let named = wanted.split_off(wanted.len() - theirs);
            if let ([met], [named]) = (&*met, &*named)
                && named.name != UNUSED
                && (self.items[*met].name == UNUSED || self.widths[*met] <= effect.inputs.len())
            {
                (self.items[*met], self.widths[*met]) = (named.clone(), effect.inputs.len());
            }
            // If only the lower part of a span stays, it counts as new.
            if wanted.len() + theirs <= kept_inputs {
                kept.extend(met.into_iter().rev());
                kept_outputs += theirs;
            }
        }
        self.stack.extend(kept.into_iter().rev());
        for output in outputs.into_iter().skip(kept_outputs) {
            self.push(output, usize::MAX);
        }
    }

    fn push(&mut self, item: StackItem, width: usize) {
        self.stack.push(self.items.len());
        self.items.push(item);
        self.widths.push(width);
    }

    /// How many items from the top of the stack, and from the end of `wanted`, cover the same slots.
    fn next_span(&mut self, wanted: &[StackItem]) -> Option<(usize, usize)> {
        let last = wanted.last()?;
        if self.stack.is_empty() {
            self.inputs.push(self.items.len());
            self.push(last.clone(), 0);
            return Some((1, 1));
        }
        let ours: Vec<_> = self.stack.iter().rev().take(MAX_REGROUPED).map(|&item| &*self.items[item].count).collect();
        let theirs: Vec<_> = wanted.iter().rev().take(MAX_REGROUPED).map(|item| &*item.count).collect();
        let mut spans = (1..=ours.len()).flat_map(|left| (1..=theirs.len()).map(move |right| (left, right)));
        let span = spans.find(|&(left, right)| same_total(&ours[..left], &theirs[..right]));
        self.lost |= span.is_none();
        span
    }

    /// What the whole pops and pushes. Without `depths`, the counts are those of the items.
    pub fn finish(self, depths: Option<&Depths>) -> [StackItems; 2] {
        let inputs: Vec<_> = self.inputs.iter().rev().copied().collect();
        let side = |own: &[usize], other: &[usize], count: Option<&Offset>| {
            let item = |index: &usize| StackItem { is_kept: other.contains(index), ..self.items[*index].clone() };
            let items: Vec<_> = own.iter().map(item).collect();
            let count = count.map(Offset::to_string).or_else(|| (!self.lost).then(|| total(&items)));
            let items = if self.lost { count.iter().map(|count| unnamed(count)).collect() } else { items };
            StackItems { count, items }
        };
        [
            side(&inputs, &self.stack, depths.map(|depths| &depths.popped)),
            side(&self.stack, &inputs, depths.map(|depths| &depths.pushed)),
        ]
    }
}

fn total(items: &[StackItem]) -> String {
    items.iter().fold(Offset::ZERO, |sum, item| &sum + &Offset::of_size(&item.count)).to_string()
}

fn unnamed(count: &str) -> StackItem {
    let name = UNUSED.to_owned();
    StackItem { name, count: count.to_owned(), is_array: true, condition: None, c_type: None, is_kept: false }
}

fn describe(item: &model::StackItem, oparg: &str) -> StackItem {
    let tidy = |text: &str| -> String {
        let tidy = |piece| match piece {
            "oparg" => oparg,
            _ if piece.trim().is_empty() || is_comment(piece) => " ",
            _ => piece,
        };
        lexemes(text).map(tidy).collect()
    };
    let condition = item.condition.map(tidy);
    StackItem {
        name: item.name.to_string(),
        count: item.size.map_or_else(|| tidy(&item.extent.to_string()), tidy),
        is_array: item.is_array(),
        condition,
        c_type: item.ty.clone(),
        is_kept: false,
    }
}

impl StackItem {
    /// The item as a definition declares it, without its type.
    pub(super) fn label(&self) -> String {
        match &self.condition {
            Some(condition) => format!("{} if ({condition})", self.name),
            None if self.is_array => format!("{}[{}]", self.name, self.count),
            None => self.name.clone(),
        }
    }
}

/// An effect as a definition would write it: `(left, right -- total)`.
pub(super) fn signature(popped: &StackItems, pushed: &StackItems, operands: &[Operand]) -> String {
    let list = |side: &StackItems, is_on_side: fn(&&Operand) -> bool| match side.count {
        Some(_) => {
            let operands = operands.iter().filter(is_on_side).map(Operand::declaration);
            operands.chain(side.items.iter().map(StackItem::label)).collect::<Vec<_>>().join(", ")
        }
        None => "?".to_owned(),
    };
    format!("({})", format!("{} -- {}", list(popped, |it| it.is_read), list(pushed, |it| it.is_written)).trim())
}
