//! The words by which a body takes charge of the stack pointer.

use crate::lower::Lowered;
use crate::lower::lowering::Lowering;
use crate::lower::step::{Reload, Step};
use crate::lower::values::{Goal, Stack};
use crate::model::{Offset, Role};
use crate::syntax::TokenId;

/// `SYNC_SP()` leaves the stack in memory as the micro-op would, and nothing in variables.
pub(super) fn sync<T>(lowering: &mut Lowering<T>, word: TokenId) -> Lowered {
    lowering.advance(Goal::InputsGone, word)?;
    lowering.flush(word)?;
    lowering.state.forget_inputs();
    lowering.steps.write_back(lowering.state.stack.flush_and_forget());
    Ok(())
}

/// `RELOAD_STACK()`, after which the stack may be that of another frame.
pub(super) fn reload<T>(lowering: &mut Lowering<T>, word: TokenId) -> Lowered {
    if !lowering.set.dialect.stack.tracks_saved_stack_pointer {
        return lowering.reload(word);
    }
    lowering.flush(word)?;
    let site = lowering.site(word);
    let state = &mut lowering.state;
    if let Some(input) = state.consumed_inputs().last() {
        let message = format!("input `{}` is still live when the stack is reloaded", input.var.name());
        return Err(site.fault_about("leaked-input", input.var, message).help("finish with the inputs first").into());
    }
    lowering.steps.push(Step::Reload(if state.spills > 0 { Reload::ResumeAndFetch } else { Reload::Refetch }));
    state.spills = state.spills.saturating_sub(1);
    state.forget_inputs();
    (state.stack, state.saved_pointer) = (Stack::default(), Some(Offset::ZERO));
    Ok(())
}

/// Refuses a word that reads the stack pointer while it is spilled.
pub(super) fn require_unspilled<T>(lowering: &Lowering<T>, word: TokenId) -> Lowered {
    if lowering.state.spills == 0 {
        return Ok(());
    }
    let site = lowering.site(word);
    let reload = site.word_for(Role::ReloadStack);
    Err(site
        .fault("unbalanced-spill", format!("`{}` needs the stack pointer, which is spilled here", site.text()))
        .help(format!("write `{reload}();` first, or move the escaping call to a statement of its own"))
        .into())
}
