//! The warning `upstream-miscompiles`.

use crate::lower::Correction;
use crate::model::InstructionSet;
use crate::syntax::{Diagnostic, TokenId};

pub(super) fn warning(set: &InstructionSet, correction: Correction, at: TokenId) -> Diagnostic {
    let (construct, help) = match correction {
        Correction::Loop => {
            ("this loop", "make an escaping call before the loop too, and leave the loop only at its end")
        }
        Correction::Conditional => {
            ("this conditional", "make an escaping call before it too, and leave in every arm or in none")
        }
        Correction::Chain => ("this `else if` chain", "nest the second `if` in an `else { }`"),
        Correction::Reassigned => (
            "this assignment to an output that is already on the stack",
            "work in a local variable, and assign the output once",
        ),
        Correction::SharedVariable => {
            ("this value, whose variable a later part overwrites,", "give the two stack items different names")
        }
        Correction::KeptInputs => {
            ("this release in a micro-op that keeps inputs", "release the other inputs one by one")
        }
        Correction::FalseExit => ("a body with this jump, which not every path takes,", "put the jump in braces"),
        Correction::LostEvalBreak => ("this check", "check only once, as the last thing in an `inst`"),
        Correction::ConditionalInPart => ("this conditional item of a part", "write the whole as one `inst`"),
        Correction::OperandOfSplit => {
            ("this `split` micro-op, whose stack effect needs all of `oparg`,", "remove `split`")
        }
        Correction::KeptResult => {
            ("this kept item, which an earlier part made,", "give the output a name of its own, and assign it")
        }
        Correction::Unbraced => ("this statement as a branch without braces", "put it in braces"),
        Correction::SharedLine => ("this statement", "write it on one line, with nothing after it but a `//` comment"),
    };
    let consequence = match correction {
        Correction::Chain => "and casegen writes the same code: the stack pointer is off on some paths",
        Correction::LostEvalBreak => "and casegen writes the same code: the check is left out",
        Correction::ConditionalInPart => "and casegen writes the same code: the item always takes a slot",
        _ => "and its code differs from casegen's here",
    };
    let message = format!("CPython's own generator can compile {construct} wrongly, {consequence}");
    Diagnostic::warning("upstream-miscompiles", set.syntax.span(at), message).help(help)
}
