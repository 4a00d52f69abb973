//! What the lowering yields.

use crate::model::{Offset, Role, StackItem, Uop};
use crate::syntax::{Arguments, Block, Symbol, TokenId, TokenRange};

/// A C variable that holds a stack value, or for an array its address.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Var<'a> {
    Item(&'a StackItem<'a>),
    /// A copy of what a register held on entry, counted from the deepest.
    Incoming(u8),
    Register(u8),
    /// A value on its way from one micro-op of a sequence to another.
    Held(u32),
}

/// Where copied source stands. Back ends that rewrite names do so only in some places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Statement,
    /// The condition of a guard.
    Guard,
    /// Keywords, braces, the headers of branches and loops, directives, and what follows `return`.
    Structure,
}

/// Every `at` is relative to the stack pointer as it then is.
#[derive(Clone, Debug)]
pub(crate) enum Step<'a> {
    Source(TokenRange, Place),
    /// A point at which stack code may have been needed. Source after it starts a new line.
    LineBreak,
    /// Braces for a body that was written without.
    OpenBrace,
    CloseBrace,

    BeginPart(&'a Uop<'a>),
    /// The inputs are loaded, and the body is next. The offset counts the cache units before the part.
    ReadCaches {
        uop: &'a Uop<'a>,
        cache_offset: i32,
    },
    EndPart,
    SkipCache(i32),
    /// A macro's `flush`; the stores follow.
    FlushPart,

    /// For an array, this takes the address.
    Load {
        var: Var<'a>,
        at: Offset<'a>,
    },
    Store {
        var: Var<'a>,
        at: Offset<'a>,
    },
    Copy {
        to: Var<'a>,
        from: Var<'a>,
    },
    /// Comes before the stores of a flush that will move the stack pointer by this much.
    WillMove(Offset<'a>),
    /// `to_top` is false when the move only matches another path, and may leave the stack's bounds.
    MoveStackPointer {
        by: Offset<'a>,
        to_top: bool,
    },
    /// Makes the stack pointer visible. If `unchanged`, what was saved before still holds.
    Spill {
        unchanged: bool,
    },
    Reload(Reload),
    /// Declares [`Var::Incoming`] as a copy of its register.
    TakeRegister(u8),
    /// That many registers now hold values. `at_end` is false at a side exit.
    RegistersFilled {
        count: u8,
        at_end: bool,
    },

    /// Moves an input, or each of an array's, to a temporary and puts `replacement` (or null) in its
    /// place, so that the stack never holds a released reference. Stores and a `Release` follow.
    Detach {
        input: &'a StackItem<'a>,
        replacement: Option<&'a StackItem<'a>>,
        first: bool,
    },
    /// Releases the temporary if `detached`, and else the input where it is.
    Release {
        input: &'a StackItem<'a>,
        detached: bool,
    },

    /// Opens `if (condition) {`.
    Guard {
        role: Role,
        word: TokenId,
        parens: Arguments,
    },
    /// Follows the condition, which is a `Source` step.
    GuardTaken(Role),
    /// The deopt or side exit itself.
    Exit {
        role: Role,
        word: TokenId,
    },
    /// The jump to the error handler, which has to pop `dead_slots` first.
    Error {
        role: Role,
        word: TokenId,
        dead_slots: u32,
    },
    EndGuard,
    /// A jump to a `label` definition. The `;` follows as source.
    Goto {
        label: TokenId,
    },
    /// A word that the back end spells, with its arguments and, if it is a statement, its `;`.
    Word {
        role: Role,
        word: TokenId,
        tokens: TokenRange,
    },

    /// CPython's own generator compiles the code around this wrongly.
    Corrected(Correction, TokenId),

    /// In the optimizer: nothing is known of this output.
    Unknown(&'a StackItem<'a>),
    /// Opens a branch that runs the real micro-op if some inputs are constants. Its body follows.
    Evaluate(Box<Evaluation<'a>>),
    /// Turns its result into a symbol. The stores follow.
    Evaluated(Box<Evaluation<'a>>),
    EndEvaluate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reload {
    /// Reads the stack pointer back.
    Fetch,
    /// Ends a spill after which the stack pointer is known to be as it was.
    Resume,
    /// Ends a spill, and reads the stack pointer back, when the saved one is tracked.
    ResumeAndFetch,
    /// Reads it back although there was no spill: the frame has changed.
    Refetch,
}

/// The constructs that need more stack code than CPython's own generator gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Correction {
    /// A loop leaves the stack different on different ways round or out.
    Loop,
    /// The arms of a preprocessor conditional leave the stack different, or only some go on.
    Conditional,
    /// The branches of an `else if` chain leave the stack pointer in different places. This one is only
    /// marked where the dialect keeps the wrong code.
    Chain,
    /// An output is assigned after it has been pushed.
    Reassigned,
    /// A part overwrites a variable in which an earlier part left a value.
    SharedVariable,
    /// The inputs are released in a micro-op that keeps some.
    KeptInputs,
    /// A jump that only some paths take is taken for the end of the body.
    FalseExit,
    /// A word that becomes several statements, or an `if`, is a branch without braces.
    Unbraced,
    /// A word does not have one line to itself.
    SharedLine,
    /// A part keeps a value that an earlier part made, and that nothing has stored.
    KeptResult,
    /// A copy that `split` made needs the operand for its stack effect, and not for its body.
    OperandOfSplit,
    /// A check of the eval breaker is left out. The dialect keeps that.
    LostEvalBreak,
    /// A conditional item of a macro's part takes a slot in any case. The dialect keeps that too.
    ConditionalInPart,
}

#[derive(Clone, Debug)]
pub(crate) struct Evaluation<'a> {
    pub real: &'a Uop<'a>,
    /// The override's inputs that have to be constants, from the deepest.
    pub inputs: Vec<&'a StackItem<'a>>,
    pub output: &'a StackItem<'a>,
    /// How many outputs are above `output`.
    pub output_depth: usize,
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

    pub(super) fn extent(self) -> &'a Offset<'a> {
        static ONE: Offset = Offset::constant(1);
        self.item().map_or(&ONE, |item| &item.extent)
    }

    pub(super) fn is_named(self, symbol: Symbol) -> bool {
        self.item().is_some_and(|item| item.symbol == symbol)
    }

    /// Whether the two are one C variable.
    pub(super) fn is(self, other: Var) -> bool {
        match (self, other) {
            (Var::Item(a), Var::Item(b)) => a.name == b.name,
            (Var::Incoming(a), Var::Incoming(b)) | (Var::Register(a), Var::Register(b)) => a == b,
            (Var::Held(a), Var::Held(b)) => a == b,
            _ => false,
        }
    }
}

/// A growing list of steps, in which a reload and the spill straight after it can cancel.
pub(crate) struct Steps<'a> {
    list: Vec<Step<'a>>,
    cancels_spills: bool,
    /// The steps before this index cannot be cancelled.
    sealed: usize,
}

impl<'a> Steps<'a> {
    pub(super) fn new(cancels_spills: bool) -> Self {
        Steps { list: Vec::new(), cancels_spills, sealed: 0 }
    }

    pub(super) fn as_slice(&self) -> &[Step<'a>] {
        &self.list
    }

    pub(super) fn push(&mut self, step: Step<'a>) {
        self.list.push(step);
    }

    pub(super) fn source(&mut self, tokens: TokenRange, place: Place) {
        if !tokens.is_empty() {
            self.push(Step::Source(tokens, place));
        }
    }

    pub(super) fn structure(&mut self, token: TokenId) {
        self.source(TokenRange::single(token), Place::Structure);
    }

    pub(super) fn open(&mut self, block: &Block) {
        if block.braced { self.structure(block.open()) } else { self.push(Step::OpenBrace) }
    }

    pub(super) fn close(&mut self, block: &Block) {
        if block.braced { self.structure(block.close()) } else { self.push(Step::CloseBrace) }
    }

    pub(super) fn line_break(&mut self) {
        if !matches!(self.list.last(), Some(Step::LineBreak)) {
            self.push(Step::LineBreak);
        }
    }

    /// Pushes a [`Step::Spill`] or a [`Step::Reload`], unless it undoes the step before it.
    pub(super) fn push_or_cancel(&mut self, step: Step<'a>) {
        let mut unsealed = self.list.iter_mut().skip(self.sealed);
        match (unsealed.rfind(|last| !matches!(last, Step::LineBreak | Step::Corrected(..))), &step) {
            (Some(last @ Step::Reload(_)), Step::Spill { .. }) | (Some(last @ Step::Spill { .. }), Step::Reload(_))
                if self.cancels_spills =>
            {
                *last = Step::LineBreak;
            }
            _ => self.push(step),
        }
    }

    pub(super) fn corrected(&mut self, correction: Correction, at: TokenId) {
        self.push(Step::Corrected(correction, at));
    }

    pub(super) fn seal(&mut self) {
        self.sealed = self.list.len();
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.list.truncate(len);
        self.seal();
    }

    pub(super) fn clear(&mut self) {
        self.truncate(0);
    }

    /// Moves the steps from index `from` onwards to index `to`.
    pub(super) fn move_back(&mut self, from: usize, to: usize) {
        self.list[to..].rotate_left(from - to);
        self.seal();
    }
}
