//! CPython's recorders: micro-ops that only look at the stack, so that nothing is written back after them.

use std::convert::Infallible;

use crate::lower::lowering::Lowering;
use crate::lower::step::Code;
use crate::lower::target::Target;
use crate::lower::{Lowered, control};
use crate::model::{InstructionSet, Uop};

struct Recorder;

impl Target<'_> for Recorder {
    type Step = Infallible;
}

/// Loads the inputs from the stack, and then executes the body.
pub(crate) fn on_stack<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Lowered<Code<'a>> {
    let mut lowering = Lowering::new(set);
    lowering.enter(uop, 0);
    body(lowering, uop)
}

/// The body alone, for a function that is given the input as an argument.
pub(crate) fn on_argument<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Lowered<Code<'a>> {
    body(Lowering { declared_inputs: &uop.effect.inputs, ..Lowering::new(set) }, uop)
}

fn body<'a>(mut lowering: Lowering<'a, Infallible>, uop: &Uop) -> Lowered<Code<'a>> {
    let falls_through = control::body(&mut lowering, &Recorder, &uop.body)?;
    Ok(lowering.steps.take(falls_through))
}
