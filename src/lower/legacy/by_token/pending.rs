//! The values that parts have pushed, and that are not yet on the stack in memory.

use std::borrow::Cow;

use super::step::TokenStep;
use crate::lower::Correction;
use crate::model::{Offset, StackItem};

/// A distance on the stack, as the items that were popped and pushed on the way.
#[derive(Clone, Default)]
pub(super) struct Distance<'a> {
    popped: Vec<&'a StackItem<'a>>,
    pushed: Vec<&'a StackItem<'a>>,
}

impl<'a> Distance<'a> {
    /// From the end of `start` to the end of this.
    pub fn since(&self, start: &Distance<'a>) -> Distance<'a> {
        Distance {
            popped: [&self.popped[..], &start.pushed].concat(),
            pushed: [&self.pushed[..], &start.popped].concat(),
        }
    }

    pub fn offset(&mut self) -> Offset<'a> {
        self.cancel_and_order();
        let mut offset = Offset::ZERO;
        for (items, add) in [(&self.popped, false), (&self.pushed, true)] {
            items.iter().for_each(|item| offset.append(&item.extent_as_written(), add));
        }
        offset
    }

    /// Oddity, in every 3.13 output that shows an offset with several terms: they keep their order until
    /// it has both pops and pushes. Then they ascend by text, constants among them, except that those
    /// above the lowest of both ways come first and descend. That order stays for later offsets.
    fn cancel_and_order(&mut self) {
        let lowest = |items: &[&'a StackItem<'a>]| items.iter().map(|item| extent_text(item)).min();
        if self.popped.is_empty() || self.pushed.is_empty() {
            return;
        }
        let floor = lowest(&self.popped).max(lowest(&self.pushed)).unwrap_or_default();
        self.popped.retain(|popped| {
            let opposite = self.pushed.iter().position(|pushed| extent_text(pushed) == extent_text(popped));
            opposite.map(|index| self.pushed.remove(index)).is_none()
        });
        for items in [&mut self.popped, &mut self.pushed] {
            items.sort_by_key(|item| extent_text(item));
            let below = items.partition_point(|item| extent_text(item) <= floor);
            items[below..].reverse();
            items.rotate_left(below);
        }
    }

    fn clear(&mut self) {
        self.popped.clear();
        self.pushed.clear();
    }
}

fn extent_text<'a>(item: &StackItem<'a>) -> Cow<'a, str> {
    match item.condition {
        Some(_) => item.extent.to_string().into(),
        None => item.size.unwrap_or("1").into(),
    }
}

#[derive(Clone, Copy)]
struct Value<'a> {
    item: &'a StackItem<'a>,
    /// The variable that has to be stored, if the slot does not hold the value yet.
    unsaved: Option<&'a StackItem<'a>>,
}

#[derive(Default)]
pub(super) struct Pending<'a> {
    /// From the stack pointer to the lowest of `values`, and to just above the highest.
    pub base: Distance<'a>,
    pub top: Distance<'a>,
    values: Vec<Value<'a>>,
    /// What was unsaved of each kept input that is not back yet, from the top down.
    kept: Vec<Option<&'a StackItem<'a>>>,
    /// The variables that have been set. An array among them already points into the stack.
    set: Vec<&'a str>,
}

impl<'a> Pending<'a> {
    pub fn reset(&mut self) {
        self.forget_values();
        self.kept.clear();
        self.set.clear();
    }

    /// Takes `input`, with the step that sets its variable. The error is a value on top of another size.
    pub fn pop(&mut self, input: &'a StackItem<'a>) -> Result<Option<TokenStep<'a>>, &'a StackItem<'a>> {
        self.top.popped.push(input);
        let value = self.values.pop();
        if value.is_none() {
            self.base.popped.push(input);
        }
        if input.kept {
            self.kept.push(
                value.and_then(|value| value.unsaved).map(|from| if input.is_placeholder() { from } else { input }),
            );
        }
        let step = match value.map(|value| value.item) {
            Some(value) if value.size.unwrap_or("1") != input.size.unwrap_or("1") => return Err(value),
            _ if input.is_placeholder() => return Ok(None),
            Some(value) if value.name == input.name => return Ok(None),
            Some(value) if value.is_placeholder() => TokenStep::Locate { item: input, at: self.top.offset() },
            Some(value) => TokenStep::Copy { to: input, from: value },
            None => TokenStep::Load { item: input, at: self.base.offset() },
        };
        self.set.push(&input.name);
        Ok(Some(step))
    }

    /// Adds `output`, with the step that points an array at its slots.
    pub fn push(&mut self, output: &'a StackItem<'a>) -> Option<TokenStep<'a>> {
        let is_new = output.is_array() && !output.is_placeholder() && !self.set.contains(&&*output.name);
        let step = is_new.then(|| TokenStep::Locate { item: output, at: self.top.offset() });
        self.set.extend(is_new.then_some(&*output.name));
        let is_scalar = !(output.is_placeholder() || output.is_array());
        let unsaved = if output.kept { self.kept.pop().flatten() } else { is_scalar.then_some(output) };
        self.values.push(Value { item: output, unsaved });
        self.top.pushed.push(output);
        step
    }

    /// Stores the values, and moves the stack pointer above them.
    pub fn flush(&mut self, steps: &mut Vec<TokenStep<'a>>) {
        steps.push(TokenStep::LineBreak);
        for &Value { item, unsaved } in &self.values {
            if let Some(variable) = unsaved {
                if variable.condition == Some("0") {
                    continue;
                }
                steps.push(TokenStep::Store { item: variable, at: self.base.offset() });
                steps.extend(item.kept.then_some(TokenStep::Corrected(Correction::KeptResult, item.def.name)));
            }
            self.base.pushed.push(item);
        }
        // Cancelling changes what is lowest, and the move has its terms in the order that follows from that.
        self.base.cancel_and_order();
        let by = self.base.offset();
        if by.as_constant() != Some(0) {
            steps.push(TokenStep::MoveStackPointer(by));
        }
        self.forget_values();
    }

    /// From the stack pointer to just above the values that stay where they are.
    pub fn above_kept(&self) -> Offset<'a> {
        let mut distance = self.base.clone();
        distance.pushed.extend(self.values.iter().map(|value| value.item).take_while(|item| item.kept));
        distance.offset()
    }

    fn forget_values(&mut self) {
        self.base.clear();
        self.top.clear();
        self.values.clear();
    }
}
