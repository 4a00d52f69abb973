//! The steps of a body, while it is being lowered.

use super::correction::{Corrected, Correction};
use super::step::{Code, Place, Step, WriteBack};
use crate::model::Offset;
use crate::syntax::{Block, Header, TokenId, TokenRange};

pub(super) struct StepList<'a, T> {
    steps: Vec<Step<'a, T>>,
    pub corrected: Corrected,
    /// The constructs among the steps that upstream may compile differently.
    corrections: Vec<(Correction, TokenId)>,
    /// The steps before this index cannot be cancelled.
    sealed: usize,
}

/// A position in a [`StepList`].
#[derive(Clone, Copy)]
pub(super) struct Mark {
    steps: usize,
    corrections: usize,
}

impl<T> Default for StepList<'_, T> {
    fn default() -> Self {
        StepList { steps: Vec::new(), corrected: Corrected::Everywhere, corrections: Vec::new(), sealed: 0 }
    }
}

impl<'a, T> StepList<'a, T> {
    pub fn push(&mut self, step: Step<'a, T>) {
        self.steps.push(step);
    }

    pub fn push_own(&mut self, step: T) {
        self.push(Step::Target(step));
    }

    pub fn source(&mut self, tokens: TokenRange, place: Place) {
        if !tokens.is_empty() {
            self.push(Step::Source(tokens, place));
        }
    }

    /// Copies a keyword, a brace or a directive.
    pub fn structure(&mut self, token: TokenId) {
        self.source(TokenRange::single(token), Place::Structure);
    }

    pub fn header(&mut self, header: Header) {
        self.structure(header.keyword);
        self.source(TokenRange::inclusive(header.parens.open, header.parens.close), Place::Structure);
    }

    pub fn open(&mut self, block: &Block) {
        if block.braced { self.structure(block.open()) } else { self.push(Step::OpenBrace) }
    }

    pub fn close(&mut self, block: &Block) {
        if block.braced { self.structure(block.close()) } else { self.push(Step::CloseBrace) }
    }

    pub fn line_break(&mut self) {
        if !matches!(self.steps.last(), Some(Step::LineBreak)) {
            self.push(Step::LineBreak);
        }
    }

    pub fn write_back(&mut self, write_back: WriteBack<'a>) {
        self.line_break();
        if !write_back.stores.is_empty() || write_back.pointer_move.is_some() {
            self.push(Step::WriteBack(write_back));
        }
    }

    pub fn align(&mut self, by: Option<Offset<'a>>) {
        self.steps.extend(by.map(Step::AlignStackPointer));
    }

    /// Pushes a [`Step::Spill`] or a [`Step::Reload`]. If it undoes the step before it, both are left out.
    pub fn push_or_cancel(&mut self, step: Step<'a, T>) {
        let last = self.steps.iter().rposition(|last| !matches!(last, Step::LineBreak));
        match last.filter(|&index| index >= self.sealed).map(|index| (index, &self.steps[index], &step)) {
            Some((index, Step::Reload(_), Step::Spill { .. }) | (index, Step::Spill { .. }, Step::Reload(_))) => {
                self.steps.truncate(index);
                self.line_break();
            }
            _ => self.push(step),
        }
    }

    /// Keeps the steps so far from being cancelled.
    pub fn seal(&mut self) {
        self.sealed = self.steps.len();
    }

    pub fn note(&mut self, correction: Correction, at: TokenId) {
        self.corrections.push((correction, at));
    }

    pub fn mark(&self) -> Mark {
        Mark { steps: self.steps.len(), corrections: self.corrections.len() }
    }

    /// Takes back everything since `mark`.
    pub fn rewind(&mut self, mark: Mark) {
        self.steps.truncate(mark.steps);
        self.corrections.truncate(mark.corrections);
        self.seal();
    }

    /// Moves the steps since `from` back to the earlier position `to`.
    pub fn move_back(&mut self, from: Mark, to: Mark) {
        self.steps[to.steps..].rotate_left(from.steps - to.steps);
        self.seal();
    }

    /// Hands over the steps so far, and leaves the list empty.
    pub fn take(&mut self, falls_through: bool) -> Code<'a, T> {
        let StepList { steps, corrections, .. } = std::mem::take(self);
        Code { steps, falls_through, corrections }
    }
}
