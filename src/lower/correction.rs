//! The places where CPython's own generator writes wrong code.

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
