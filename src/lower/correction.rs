//! The constructs for which CPython's own generator can write wrong code.

use crate::syntax::TokenId;

/// casegen writes the right code for these, except where a variant says that the fault is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Correction {
    /// A loop leaves the stack different on different ways round or out.
    Loop,
    /// The arms of a preprocessor conditional leave the stack different, or only some go on.
    Conditional,
    /// An output is assigned after it has been pushed.
    Reassigned,
    /// A part overwrites a variable in which an earlier part left a value.
    SharedVariable,
    /// The inputs are released in a micro-op that keeps some.
    KeptInputs,
    /// The branches of an `else if` chain leave the stack pointer in different places. The fault is kept.
    Chain,

    // The rest belong to 3.12 and 3.13.
    /// A jump that only some paths take is mistaken for the end of the body.
    FalseExit,
    /// A branch without braces is a word that becomes several statements, or an `if`.
    Unbraced,
    /// A word does not have one line to itself.
    SharedLine,
    /// A part keeps a value that an earlier part made, and that nothing has stored.
    KeptResult,
    /// A copy that `split` made needs the operand for its stack effect, and not for its body.
    OperandOfSplit,
    /// A check of the eval breaker is left out. The fault is kept.
    LostEvalBreak,
    /// A conditional item of a macro's part takes a slot in any case. The fault is kept.
    ConditionalInPart,
}

impl Correction {
    /// Whether the two generators may still agree, depending on the code that follows the construct.
    pub(super) fn may_change_nothing(self) -> bool {
        matches!(self, Self::Loop | Self::Conditional | Self::Reassigned | Self::SharedVariable)
    }
}

/// Where the lowering makes the corrections that [may change nothing](Correction::may_change_nothing). Code for
/// an output has all of them. The other choices only serve to find out which ones matter.
#[derive(Clone, Copy)]
pub(super) enum Corrected {
    Everywhere,
    OnlyAt(TokenId),
    Nowhere,
}

impl Corrected {
    pub fn at(self, construct: TokenId) -> bool {
        match self {
            Corrected::Everywhere => true,
            Corrected::OnlyAt(token) => token == construct,
            Corrected::Nowhere => false,
        }
    }
}
