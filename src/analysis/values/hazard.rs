//! What can go wrong on a path. These are facts about a body: the rules decide what to say about each.

use crate::syntax::{TokenId, TokenRange};

#[derive(Clone, Debug)]
pub(crate) struct Hazard {
    pub kind: HazardKind,
    /// Where it goes wrong.
    pub at: TokenRange,
    /// The value that it is about, if there is one.
    pub source: Option<Source>,
    /// The conditions that decide the path, in the order in which it meets them.
    pub branches: Vec<Branch>,
    /// The arguments of unknown functions that have to be only borrowed for this to be a hazard.
    pub loans: Vec<TokenRange>,
    /// The definition in which the path goes wrong.
    pub definition: TokenRange,
    /// The name of the instruction whose parts the path runs through.
    pub instruction: Option<TokenId>,
}

impl Hazard {
    pub fn is_about_owning_an_input(&self) -> bool {
        use HazardKind::*;
        matches!(self.kind, Leak { .. } | UseAfterLoss(_) | GivenUpTwice(_) | LostOnStack(..) | NotOwned)
            && self.source.is_some_and(|source| matches!(source.origin, Origin::Input | Origin::NullableInput(_)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HazardKind {
    /// A value that may be null is used as if it could not be.
    Null(NullUse),
    /// A value is tested for null, though the path has already read through it.
    TestedAfterRead { read: TokenRange },
    /// The path leaves while the body still owns a reference. If that was taken out of an input, `stolen` is
    /// where, and `lent` is the last call that only borrowed it.
    Leak { exit: Exit, stolen: Option<TokenRange>, lent: Option<TokenRange> },
    /// An object is used after its reference is gone.
    UseAfterLoss(Loss),
    /// A reference is released or handed on a second time.
    GivenUpTwice(Loss),
    /// The path leaves with a value on the stack whose reference is gone.
    LostOnStack(Loss, Exit),
    /// The body releases, hands on or pushes a reference that it only borrowed.
    NotOwned,
    /// A reference is taken out of a stack reference for a function that only borrows it.
    StolenForBorrower { callee: TokenRange },
    /// A deopt or a side exit is taken while an exception may be set.
    DeoptWithException { raised: TokenRange },
    /// A deopt is taken after something that the generic instruction will do again.
    DeoptAfterEffect { effect: TokenRange },
    /// A deopt or a side exit is taken while a lock is held.
    DeoptWithLock { lock: TokenRange },
    /// An index is outside a stack array for this operand.
    OutOfBounds { array: TokenId, operand: i64, index: i64, length: i64 },
    /// A function is given a pointer into an array, and a count that reaches this many items past its end.
    CountTooLarge { array: TokenId, excess: i64 },
    /// A slot is read from memory, and its current value is only in a variable.
    StaleSlot { item: TokenId, assigned: TokenRange },
    /// A stack item is read from its variable, after its slot was written through an array.
    StaleVariable { item: TokenId, written: TokenRange },
    /// The operand has been changed, and something relies on the one that the instruction had.
    ChangedOperand(OperandUse),
    /// Generated code releases an array through its variable, which the body has moved.
    MovedArray { array: TokenId },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NullUse {
    Read,
    /// It is an argument of the function with this name.
    Passed(TokenRange),
    /// It is made into a stack reference.
    Wrapped,
    Pushed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OperandUse {
    /// Generated code at this token works out the size of `item` from it.
    Size { item: TokenId, at: TokenId },
    /// The micro-op with this name runs later, and reads it.
    LaterPart(TokenId),
    /// The generic instruction gets it after this deopt.
    Deopt(TokenId),
    /// A loop used it up as a counter, and the body reads it here afterwards.
    AfterLoop(TokenId),
}

/// How a path leaves a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    End,
    Error,
    /// A deopt or a side exit.
    Deopt,
    /// A dispatch, a `return`, or a jump to a label that is not known.
    Other,
}

/// How the body lost its last reference to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Loss {
    pub how: LossKind,
    pub at: TokenRange,
    /// After a reference was handed on, the first thing that could run code which drops it.
    pub then: Option<TokenRange>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LossKind {
    Released,
    /// The object that it was borrowed from is released.
    ContainerReleased,
    /// A function stole it.
    HandedOn,
    /// It was written to memory, which may or may not own it now.
    Stored,
}

/// Where a value came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub origin: Origin,
    pub tokens: TokenRange,
    /// The first variable that held it.
    pub name: Option<TokenId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A stack input, or a function's parameter.
    Input,
    /// An input that may be null. The token is the item whose name says so, here or in the generic instruction.
    NullableInput(TokenId),
    Call,
    /// The constant null.
    Null,
    /// Memory, a global, or arithmetic.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub condition: TokenRange,
    pub holds: bool,
}
