//! What the lowering yields: the steps that all targets share.

use std::convert::Infallible;

use super::correction::Correction;
use crate::model::{Offset, Role, StackItem, Uop};
use crate::syntax::{Arguments, Symbol, TokenId, TokenRange};

/// One lowered instruction, micro-op or label. `T` is the type of the steps that only its target has.
pub(crate) struct Code<'a, T = Infallible> {
    pub steps: Vec<Step<'a, T>>,
    /// Whether control can reach the end.
    pub falls_through: bool,
    pub corrections: Vec<(Correction, TokenId)>,
}

/// Every offset is relative to the stack pointer as it is at that step.
#[derive(Debug)]
pub(crate) enum Step<'a, T = Infallible> {
    /// Copies source from the body.
    Source(TokenRange, Place),
    /// Marks a point at which stack code may have been needed. The source after it starts a new line.
    LineBreak,
    /// Braces for a branch or a loop that was written without them.
    OpenBrace,
    CloseBrace,

    /// Stands between the loads of a micro-op's inputs and its body. The offset counts the cache units of the
    /// parts before it.
    ReadCaches {
        uop: &'a Uop<'a>,
        cache_offset: i32,
    },
    /// Sets a variable from a slot. For an array, it takes the address of the slot.
    Load {
        var: Var<'a>,
        at: Offset<'a>,
    },
    Copy {
        to: Var<'a>,
        from: Var<'a>,
    },
    WriteBack(WriteBack<'a>),
    /// Moves the stack pointer to where another path has it, which may be outside the stack's bounds.
    AlignStackPointer(Offset<'a>),
    /// Makes the stack pointer visible to other code. If `unchanged`, the one that was saved before still holds.
    Spill {
        unchanged: bool,
    },
    Reload(Reload),

    /// Moves an input, or each element of an array, to a temporary, and puts `replacement` or null in its place.
    /// The stack then never holds a released reference. A `WriteBack` and a `Release` follow.
    Detach {
        input: &'a StackItem<'a>,
        replacement: Option<&'a StackItem<'a>>,
        first: bool,
    },
    /// Releases the temporary if `detached`, and otherwise the input where it is.
    Release {
        input: &'a StackItem<'a>,
        detached: bool,
    },

    /// Opens the `if` that a guard becomes. The condition follows as source.
    Guard {
        role: Role,
        word: TokenId,
        parens: Arguments,
    },
    /// Ends the condition, and opens the block that runs if it holds.
    GuardTaken(Role),
    /// Takes a deopt or a side exit.
    Exit {
        role: Role,
        word: TokenId,
    },
    /// Jumps to the error handler, which has to pop `dead_slots` slots first.
    Error {
        role: Role,
        word: TokenId,
        dead_slots: u32,
    },
    EndGuard,
    /// Jumps to a `label` definition. The `;` follows as source.
    Goto {
        label: TokenId,
    },
    /// Jumps to a C label in the same body. It stands for the whole statement.
    LocalGoto {
        label: TokenId,
    },
    LocalLabel {
        label: TokenId,
    },
    /// A word that the back end rewrites. `tokens` has its arguments and, if it is a statement, its `;`.
    Word {
        role: Role,
        word: TokenId,
        tokens: TokenRange,
    },

    /// A step that only this target has.
    Target(T),
}

/// Where copied source stands. A back end that rewrites names does so only in some places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Statement,
    /// The condition of a guard.
    Guard,
    /// Keywords, braces, the headers of branches and loops, directives, and what follows `return`.
    Structure,
}

/// The code that brings the stack in memory up to date.
#[derive(Debug, PartialEq)]
pub(crate) struct WriteBack<'a> {
    /// Each variable with its slot, from the deepest.
    pub stores: Vec<(Var<'a>, Offset<'a>)>,
    /// How far the stack pointer then moves, to stand at the top of the stack.
    pub pointer_move: Option<Offset<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reload {
    /// Reads the stack pointer back.
    Fetch,
    /// Ends a spill after which the stack pointer is known to be as it was.
    Resume,
    /// Ends a spill and reads the stack pointer back, in a dialect that tracks the saved one.
    ResumeAndFetch,
    /// Reads it back although there was no spill, because the frame has changed.
    Refetch,
}

/// A C variable that holds a stack value, or the address of an array.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Var<'a> {
    /// The variable that has a stack item's name.
    Item(&'a StackItem<'a>),
    /// A variable that holds a value from the top of the stack between instructions.
    Register(u8),
    /// A variable that the target has made up. It is assigned once.
    Temporary(u32),
}

impl<'a> Var<'a> {
    pub fn item(self) -> Option<&'a StackItem<'a>> {
        match self {
            Var::Item(item) => Some(item),
            _ => None,
        }
    }

    pub fn size(self) -> Option<&'a str> {
        self.item().and_then(|item| item.size)
    }

    pub fn is_array(self) -> bool {
        self.size().is_some()
    }

    /// What a message calls the value.
    pub(super) fn name(self) -> &'a str {
        self.item().map_or(crate::model::UNUSED, |item| &item.name)
    }

    /// How many slots the value takes.
    pub(super) fn extent(self) -> &'a Offset<'a> {
        static ONE: Offset = Offset::constant(1);
        self.item().map_or(&ONE, |item| &item.extent)
    }

    pub(super) fn is_named(self, symbol: Symbol) -> bool {
        self.item().is_some_and(|item| item.symbol == symbol)
    }
}

/// Two items with one name are one C variable.
impl PartialEq for Var<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Var::Item(a), Var::Item(b)) => a.name == b.name,
            (Var::Register(a), Var::Register(b)) => a == b,
            (Var::Temporary(a), Var::Temporary(b)) => a == b,
            _ => false,
        }
    }
}
