//! What a back end can ask the lowering to do differently.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// An input holds a reference, so a body must say when it is done with it. Otherwise an input
    /// is dropped when an output needs its place.
    pub owns_references: bool,
    pub escapes: Escapes,
    pub errors: ErrorExit,
    /// `goto` goes to a `label` definition. Otherwise it is plain C, and its label is elsewhere.
    pub resolves_labels: bool,
    pub registers: Option<Registers>,
    /// Overrides `errors`, and what guards and releases do: see `sequence`.
    pub written_through: Option<WrittenThrough>,
}

/// What happens around an escaping call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Escapes {
    /// The stack is written out, and the stack pointer is saved before and reloaded after.
    Spill,
    /// The stack is written out.
    Flush,
    /// Nothing, and no input is released either: the values are not really on the stack.
    Ignore,
}

/// What an error exit does with the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorExit {
    /// Leaves a constant number of dead slots for the handler to pop; writes the stack out otherwise.
    Pop,
    /// Writes the stack out if the stack pointer is not at its top.
    FlushIfMoved,
    /// Always writes the stack out.
    Flush,
    /// Leaves it as it is.
    Abandon,
}

/// How many values from the top of the stack are in registers, and not in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    pub on_entry: u8,
    pub on_exit: u8,
    pub on_side_exit: u8,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenThrough {
    pub release_escapes: bool,
}

impl Policy {
    /// An interpreter that has all of its stack in memory between handlers, and a copy of the top.
    pub fn written_through(owns_references: bool, release_escapes: bool) -> Policy {
        Policy { owns_references, written_through: Some(WrittenThrough { release_escapes }), ..Policy::INTERPRETER }
    }

    /// An interpreter that counts references and has all of its stack in memory between instructions.
    pub const INTERPRETER: Policy = Policy {
        owns_references: true,
        escapes: Escapes::Spill,
        errors: ErrorExit::Pop,
        resolves_labels: true,
        registers: None,
        written_through: None,
    };

    /// An abstract interpreter, whose stack holds what is known of each value.
    pub const ABSTRACT: Policy = Policy {
        owns_references: false,
        escapes: Escapes::Flush,
        errors: ErrorExit::Pop,
        resolves_labels: false,
        registers: None,
        written_through: None,
    };
}
