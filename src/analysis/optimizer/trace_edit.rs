//! What one path through an optimizer definition does: the micro-ops that it puts in the trace, and what it
//! says about the inputs and outputs.

use super::shape::Shape;
use crate::model::Uop;
use crate::syntax::{TokenId, TokenRange};

/// The operands that a path is tried with. A condition on `oparg` rules some of them out.
pub(crate) const OPARGS: [i64; 8] = [0, 1, 2, 3, 4, 5, 16, 17];

#[derive(Clone, PartialEq)]
pub(crate) struct TraceEdit<'a> {
    /// For each of [`OPARGS`], whether this path can be taken with it.
    pub is_feasible: [bool; OPARGS.len()],
    pub(super) added: Vec<Emission<'a>>,
    pub(super) replacement: Option<Emission<'a>>,
    /// It changes the trace in a way that is not understood, so [`Self::emitted`] is not all that it does.
    pub is_opaque: bool,
    /// What it says about inputs, in order.
    pub narrowings: Vec<Narrowing>,
    /// The inputs that it has learnt something about, each with the type if that was what it asked.
    pub inspected: Vec<Inspection>,
    /// The inputs of which it asked whether they are NULL, or whether they are not, and was told no.
    pub unanswered: Vec<(usize, TokenId)>,
    pub branches: Branches,
    /// The last thing that it says about each output.
    pub claims: Vec<Claim>,
    /// It gets to the end of the body, and does not stop the optimizer first.
    pub is_complete: bool,
}

/// The outcome of each condition that decides what a path emits. It is there to be shown, so two paths that differ
/// only in this count as one.
#[derive(Clone, Default)]
pub(crate) struct Branches(pub Vec<(TokenRange, bool)>);

impl PartialEq for Branches {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A micro-op that goes into the trace.
#[derive(Clone)]
pub(crate) struct Emission<'a> {
    pub uop: &'a Uop<'a>,
    /// Its own `oparg` for each of [`OPARGS`], where that is known.
    pub opargs: [Option<i64>; OPARGS.len()],
    pub operand: Operand,
    /// The word in the optimizer definition that emits it, which may be the name of a helper.
    pub token: TokenId,
    /// It is the result of evaluating the micro-op on constants. `uop` is then the original.
    pub is_folded: bool,
}

/// What an emitted micro-op gets for its first cache entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operand {
    Zero,
    /// The original's cache entry with this index.
    CacheEntry(usize),
    /// Whatever the original had there.
    Kept,
    Other,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Narrowing {
    pub input: usize,
    pub shape: Shape,
    pub token: TokenId,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Inspection {
    pub input: usize,
    pub shape: Option<(Shape, TokenId)>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Claim {
    pub output: usize,
    pub value: Claimed,
    /// It says that the reference is borrowed, or that it is as the input's was.
    pub may_be_borrowed: bool,
    pub token: TokenId,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Claimed {
    Input(usize),
    Shape(Shape),
    Other,
}

impl PartialEq for Emission<'_> {
    fn eq(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.uop.id, it.opargs, it.operand, it.token, it.is_folded);
        key(self) == key(other)
    }
}

impl<'a> TraceEdit<'a> {
    pub(super) fn new() -> Self {
        TraceEdit {
            is_feasible: [true; OPARGS.len()],
            added: Vec::new(),
            replacement: None,
            is_opaque: false,
            narrowings: Vec::new(),
            inspected: Vec::new(),
            unanswered: Vec::new(),
            branches: Branches::default(),
            claims: Vec::new(),
            is_complete: false,
        }
    }

    /// Adds what a helper does, which the definition calls at `token`. Says whether the path can still be taken.
    pub(super) fn append(&mut self, helper: &TraceEdit<'a>, token: TokenId) -> bool {
        let at_call = |emission: &Emission<'a>| Emission { token, ..emission.clone() };
        self.added.extend(helper.added.iter().map(at_call));
        self.replacement = helper.replacement.as_ref().map(at_call).or(self.replacement.take());
        self.is_opaque |= helper.is_opaque;
        self.is_feasible = std::array::from_fn(|index| self.is_feasible[index] && helper.is_feasible[index]);
        self.is_feasible.contains(&true)
    }

    /// What stands in the place of the original micro-op. It is empty if the original stays.
    pub fn emitted(&self) -> &[Emission<'a>] {
        if self.added.is_empty() { self.replacement.as_slice() } else { &self.added }
    }

    /// Whether the trace still runs the original micro-op, and nothing else.
    pub fn keeps_original(&self) -> bool {
        !self.is_opaque && self.emitted().is_empty()
    }
}
