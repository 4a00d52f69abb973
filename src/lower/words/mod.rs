//! The usual meaning of each word of the vocabulary.

pub(super) mod exits;
mod inputs;
mod release_inputs;
mod stack_pointer;
mod word;

pub(super) use inputs::consume_argument;
pub(super) use word::{Flow, Outcome, Word};

use super::Lowered;
use super::lowering::Lowering;
use crate::model::Role;

pub(super) fn lower<T>(lowering: &mut Lowering<T>, word: Word) -> Lowered<Outcome> {
    let (set, token) = (lowering.set, word.token);
    let replaced = |lowered: Lowered| lowered.map(|()| word.replaced(Flow::Continues));
    let copied = |lowered: Lowered| lowered.map(|()| Outcome::copied(Flow::Continues));
    match (word.role, word.arguments) {
        (Role::ErrorIf, Some(parens)) => exits::error_if(lowering, word, parens, exits::leave_dead_slots),
        (Role::ErrorNoPop, _) => Ok(exits::error_no_pop(lowering, word)),
        (role, Some(parens)) if role.is_guard() => {
            if role == Role::SideExitAtEnd {
                stack_pointer::sync(lowering, token)?;
            }
            exits::side_exit(lowering, word, parens, |_| Ok(()))
        }

        (Role::ReleaseInputs, _) => replaced(release_inputs::lower(lowering, token)),
        (Role::Dead, Some(parens)) => replaced(inputs::declare_dead(lowering, set.syntax.after(parens.open))),
        (Role::InputsDead, _) => {
            inputs::declare_all_dead(lowering);
            replaced(Ok(()))
        }
        (Role::Release | Role::Steal, _) => copied(consume_argument(lowering, token, false)),
        (Role::ReleaseWith, _) => copied(consume_argument(lowering, token, set.deallocator_escapes(token))),

        (Role::SyncSp, _) => replaced(stack_pointer::sync(lowering, token)),
        (Role::SaveStack, _) => replaced(lowering.flush_and_spill(token)),
        (Role::ReloadStack, _) => replaced(stack_pointer::reload(lowering, token)),
        (Role::StackPointer, _) => copied(stack_pointer::require_unspilled(lowering, token)),
        (Role::Dispatch, _) => {
            stack_pointer::require_unspilled(lowering, token)?;
            if set.dialect.stack.dispatch_flushes {
                lowering.write_back();
            }
            Ok(Outcome::copied(Flow::Leaves))
        }
        (Role::Leave, _) => Ok(Outcome::copied(Flow::Leaves)),

        // The back end rewrites these, or refuses them if its output has no use for them.
        (Role::InstructionSize, _) => Ok(word.for_back_end(lowering, token.next(), Flow::Continues)),
        (Role::Unreachable, _) => Ok(word.for_back_end(lowering, word.statement_end, Flow::Leaves)),
        (Role::EnterTrace | Role::LeaveTrace, Some(parens)) => {
            Ok(word.for_back_end(lowering, parens.close.next(), Flow::Leaves))
        }
        (Role::RecordValue | Role::IpOffset | Role::EvaluatePure, _) => {
            Ok(word.for_back_end(lowering, word.past_semicolon.unwrap_or(word.statement_end), Flow::Continues))
        }
        _ => copied(Ok(())),
    }
}
