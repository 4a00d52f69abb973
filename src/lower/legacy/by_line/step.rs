//! What the lowering of 3.12 yields.

use super::lines::Line;
use crate::lower::Correction;
use crate::model::{StackItem, Uop};
use crate::syntax::{Span, TokenId};

pub(crate) type Items<'a> = &'a [StackItem<'a>];

/// Where a stack value is outside a body.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Home<'a> {
    /// The slot of the first of these items, which are the top of the stack.
    Stack(Items<'a>),
    Temporary(usize),
}

#[derive(Debug)]
pub(crate) enum LineStep<'a> {
    /// Declares a temporary, with the value that is `depth` slots down if there is one.
    DeclareTemporary {
        number: usize,
        depth: Option<usize>,
    },
    StoreTemporary(usize),
    BeginPart,
    EndPart,
    /// The next part of a superinstruction has an operand of its own.
    NextOperand,
    Input(&'a StackItem<'a>, Home<'a>),
    Output(&'a StackItem<'a>),
    /// An array, which starts above the outputs `below` it once the `inputs` are gone.
    OutputArray {
        item: &'a StackItem<'a>,
        inputs: Items<'a>,
        below: Items<'a>,
    },
    /// The body is next. The offset counts the cache units before the part.
    ReadCaches {
        uop: &'a Uop<'a>,
        cache_offset: i32,
    },
    EndBody,
    Store(&'a StackItem<'a>, Home<'a>),
    /// Moves the stack pointer from above `inputs` to above `outputs`, and `slots` more.
    Move {
        inputs: Items<'a>,
        outputs: Items<'a>,
        slots: i64,
    },
    SkipCache(i32),
    Predict(&'a str),
    EvalBreak,

    /// What follows stands for this line of the body.
    BeginLine(Line<'a>),
    Source(Span),
    EndLine,
    /// The releases of the inputs, as lines of their own at this indentation.
    ReleaseLines {
        inputs: Vec<&'a StackItem<'a>>,
        indentation: usize,
    },
    /// The same as one statement.
    Release(Vec<&'a StackItem<'a>>),
    /// Opens an error exit. The condition follows, and then an `Error`.
    Guard {
        braced: bool,
    },
    Error {
        label: &'a str,
        popped: Items<'a>,
        braced: bool,
    },
    Corrected(Correction, TokenId),
}
