//! The words that leave a body through a deopt, a side exit or an error.
//!
//! Targets differ in what the stack must look like on the way out, so each function takes that as an argument.

use super::word::{Flow, Outcome, Word};
use crate::lower::Lowered;
use crate::lower::lowering::Lowering;
use crate::lower::step::{Place, Step};
use crate::lower::values::Goal;
use crate::syntax::{Arguments, TokenId};

/// Writes `if (condition) { exit }`.
pub(in crate::lower) fn guard<'a, T>(
    lowering: &mut Lowering<'a, T>,
    word: Word,
    parens: Arguments,
    exit: impl FnOnce(&mut Lowering<'a, T>) -> Lowered,
) -> Lowered<Outcome> {
    lowering.steps.push(Step::Guard { role: word.role, word: word.token, parens });
    lowering.steps.source(parens.inside(), Place::Guard);
    lowering.steps.push(Step::GuardTaken(word.role));
    exit(lowering)?;
    lowering.steps.push(Step::EndGuard);
    Ok(word.replaced(Flow::leaves_if(lowering.set.syntax.is_constant_true(parens.inside()))))
}

/// Like [`guard`], but an exit that is always taken needs no `if`.
pub(in crate::lower) fn guard_unless_constant<'a, T>(
    lowering: &mut Lowering<'a, T>,
    word: Word,
    parens: Arguments,
    exit: impl FnOnce(&mut Lowering<'a, T>) -> Lowered,
) -> Lowered<Outcome> {
    if lowering.set.syntax.is_constant_true(parens.inside()) {
        exit(lowering).map(|()| word.replaced(Flow::Leaves))
    } else {
        guard(lowering, word, parens, exit)
    }
}

/// `DEOPT_IF(condition)` or `EXIT_IF(condition)`.
pub(in crate::lower) fn side_exit<'a, T>(
    lowering: &mut Lowering<'a, T>,
    word: Word,
    parens: Arguments,
    prepare_stack: impl FnOnce(&mut Lowering<'a, T>) -> Lowered,
) -> Lowered<Outcome> {
    guard(lowering, word, parens, |lowering| {
        prepare_stack(lowering)?;
        lowering.steps.push(Step::Exit { role: word.role, word: word.token });
        Ok(())
    })
}

/// `ERROR_IF(condition)`, by which the inputs must be dead. `prepare_stack` returns how many dead slots it leaves
/// for the error handler to pop.
pub(in crate::lower) fn error_if<'a, T>(
    lowering: &mut Lowering<'a, T>,
    word: Word,
    parens: Arguments,
    prepare_stack: impl FnOnce(&mut Lowering<'a, T>, TokenId) -> Lowered<u32>,
) -> Lowered<Outcome> {
    guard_unless_constant(lowering, word, parens, |lowering| {
        lowering.advance(Goal::InputsGone, word.token)?;
        let dead_slots = prepare_stack(lowering, word.token)?;
        lowering.steps.push(Step::Error { role: word.role, word: word.token, dead_slots });
        Ok(())
    })
}

/// Leaves a constant number of dead slots for the error handler to pop. In any other case it flushes the stack.
pub(super) fn leave_dead_slots<T>(lowering: &mut Lowering<T>, at: TokenId) -> Lowered<u32> {
    match lowering.state.stack.lag().as_constant().and_then(|lag| u32::try_from(-lag).ok()) {
        Some(dead_slots) => Ok(dead_slots),
        None => lowering.side_path(|exit| exit.flush(at)).map(|()| 0),
    }
}

/// `ERROR_NO_POP()`, which leaves the inputs on the stack.
pub(in crate::lower) fn error_no_pop<T>(lowering: &mut Lowering<T>, word: Word) -> Outcome {
    lowering.steps.push(Step::Error { role: word.role, word: word.token, dead_slots: 0 });
    word.replaced(Flow::Leaves)
}
