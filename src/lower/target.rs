//! What one kind of output may do differently from the others.

use super::Lowered;
use super::lowering::Lowering;
use super::values::State;
use super::words::{self, Outcome, Word};
use crate::model::Role;
use crate::syntax::{Stmt, TokenId, TokenRange};

/// The defaults are those of an interpreter that counts references and keeps its stack in memory.
pub(super) trait Target<'a> {
    /// The steps that only this target has.
    type Step;

    /// Whether `goto` is plain C. Otherwise it goes to a `label` definition.
    const HAS_PLAIN_GOTO: bool = false;

    /// Whether `goto` may also go to a C label in its body, with the state of the stack followed.
    const HAS_LOCAL_LABELS: bool = false;

    /// Prepares the stack for a `goto` to a `label` definition.
    fn before_goto(&self, _lowering: &mut Lowering<'a, Self::Step>, _keyword: TokenId) -> Lowered {
        Ok(())
    }

    /// Acts on one word of the vocabulary. A target passes the words that it has no opinion on to [`words::lower`].
    fn word(&self, lowering: &mut Lowering<'a, Self::Step>, word: Word) -> Lowered<Outcome> {
        words::lower(lowering, word)
    }

    /// Prepares the stack for any statement that can be reached.
    fn before_statement(&self, _lowering: &mut Lowering<'a, Self::Step>, _statement: &Stmt) -> Lowered {
        Ok(())
    }

    /// Prepares the stack for a statement that has an escaping call.
    fn before_escape(&self, lowering: &mut Lowering<'a, Self::Step>, call: TokenId) -> Lowered {
        flush_for_call(lowering, call)?;
        lowering.spill();
        Ok(())
    }

    fn after_escape(&self, lowering: &mut Lowering<'a, Self::Step>, call: TokenId) -> Lowered {
        lowering.reload(call)
    }

    /// Notes anything that `statement` did to the stack's values other than by a plain assignment.
    fn after_statement(&self, _state: &mut State<'a>, _statement: TokenRange) {}
}

/// Writes the stack to memory before an escaping call. A reference has to be off it before the call that releases it.
pub(super) fn flush_for_call<T>(lowering: &mut Lowering<T>, call: TokenId) -> Lowered {
    if lowering.set.word(call).role == Some(Role::Release) {
        words::consume_argument(lowering, call, true)?;
    }
    lowering.flush(call)
}
