//! CPython's recorders: micro-ops that only look at the stack, so that nothing is written back after them.

use std::convert::Infallible;

use crate::lower::step::Code;
use crate::lower::target::Target;
use crate::lower::upstream::lower_and_compare;
use crate::lower::{Lowered, control};
use crate::model::{InstructionSet, Uop};

struct Recorder;

impl Target<'_> for Recorder {
    type Step = Infallible;
}

/// Loads the inputs from the stack, and then executes the body.
pub(crate) fn on_stack<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Lowered<Code<'a>> {
    lower_and_compare(set, |lowering| {
        lowering.enter(uop, 0);
        control::body(lowering, &Recorder, &uop.body)
    })
}

/// The body alone, for a function that is given the input as an argument.
pub(crate) fn on_argument<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Lowered<Code<'a>> {
    lower_and_compare(set, |lowering| {
        lowering.declared_inputs = &uop.effect.inputs;
        control::body(lowering, &Recorder, &uop.body)
    })
}
