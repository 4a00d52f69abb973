//! What the lowering of 3.13 yields.

use crate::lower::{Correction, Place};
use crate::model::{Offset, Role, StackItem, Uop};
use crate::syntax::{TokenId, TokenRange};

/// Every offset is relative to the stack pointer as it then is.
#[derive(Debug)]
pub(crate) enum TokenStep<'a> {
    Source(TokenRange, Place),
    LineBreak,
    /// Braces around the statement that starts at this word.
    OpenBrace(TokenId),
    CloseBrace,

    /// The part's inputs are next.
    BeginPart(&'a Uop<'a>),
    /// Its inputs are loaded.
    BeginScope,
    /// Its body is next. The offset counts the cache units before the part.
    ReadCaches {
        uop: &'a Uop<'a>,
        cache_offset: i32,
    },
    EndPart,
    SkipCache(i32),

    /// Sets an input from its slot, if its condition holds.
    Load {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    /// Sets an item from a slot that is known to be there; for an array, to its address.
    Locate {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    Copy {
        to: &'a StackItem<'a>,
        from: &'a StackItem<'a>,
    },
    /// Stores an output, if its condition holds.
    Store {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    MoveStackPointer(Offset<'a>),

    /// What follows stands where this word did.
    At(TokenId),
    Release(&'a StackItem<'a>),
    /// Opens a guard. Its condition follows, and then an `Exit` or an `Error`.
    Guard {
        role: Role,
        word: TokenId,
        open: TokenId,
    },
    Exit(TokenId),
    /// The jump to `label`, with the move of the stack pointer that drops the inputs.
    Error {
        label: TokenId,
        by: Offset<'a>,
    },
    ErrorNoPop(TokenId),
    /// The eval breaker is checked where `word` stands, or else once the stack is written.
    EvalBreak {
        word: Option<TokenId>,
    },
    /// In the optimizer: nothing is known of this output.
    Unknown(&'a StackItem<'a>),
    Corrected(Correction, TokenId),
}
