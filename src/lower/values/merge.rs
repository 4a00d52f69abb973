//! What is known where two paths meet.

use super::progress::{Goal, advance};
use super::site::Site;
use super::stack::{Location, Value};
use super::state::State;
use crate::lower::Lowered;
use crate::lower::step::Var;
use crate::model::Offset;

/// Makes `state` hold for the path of `other` too. Returns how far the stack pointer has to move on the path of
/// `state`, to be where `other` has it.
pub(in crate::lower) fn merge<'a>(
    state: &mut State<'a>,
    other: &mut State<'a>,
    site: Site,
) -> Lowered<Option<Offset<'a>>> {
    reach_one_shape(state, other, site)?;
    both_or_neither_in_memory(state.kept_outputs_mut(), other.kept_outputs_mut());
    both_or_neither_in_memory(&mut state.pending, &mut other.pending);
    intersect_locations(state, other);
    if state.saved_pointer != other.saved_pointer {
        (state.saved_pointer, other.saved_pointer) = (None, None);
    }
    Ok(state.stack.move_pointer_to(&other.stack.pointer))
}

/// Keeps only the locations that each value has in `other` too. Returns whether a value that was taken to be in
/// memory now has to be stored.
pub(in crate::lower) fn intersect_locations(state: &mut State, other: &State) -> bool {
    let mut needs_store = false;
    for (mine, theirs) in state.stack.values.iter_mut().zip(&other.stack.values) {
        needs_store |= mine.in_memory() && theirs.is_unsaved() && !mine.var.is_array();
        mine.location &= theirs.location;
    }
    needs_store
}

/// Whether code that was written for `state` is right for a path that arrives in `other`, as far as memory and the
/// stack pointer go.
pub(in crate::lower) fn covers(state: &State, other: &State) -> bool {
    let is_stored = |(index, value): (usize, &Value)| {
        !value.in_memory()
            || value.var.is_array()
            || other.stack.values.get(index).is_some_and(|theirs| theirs.var == value.var && !theirs.is_unsaved())
    };
    state.stack.pointer.same_as(&other.stack.pointer) && state.stack.values.iter().enumerate().all(is_stored)
}

/// Two paths may differ only in how much progress they have put off, so the one that is behind catches up.
fn reach_one_shape<'a>(state: &mut State<'a>, other: &mut State<'a>, site: Site) -> Lowered {
    let differs = |var: Var, what: &str, help: &str| {
        let message = format!("`{}` is {what} on one path and not on the other", var.name());
        Err(site.fault_about("divergent-paths", var, message).label("the paths part here").help(help).into())
    };
    const INPUT_HELP: &str = "release it on both paths, or after they meet";
    if state.spills != other.spills {
        return Err(site
            .fault("unbalanced-spill", "the stack pointer is spilled on one path and not on the other")
            .help("save and reload it on the same path")
            .into());
    }

    if state.consumed != other.consumed {
        advance(state, Goal::DeadInputsGone, site)?;
        advance(other, Goal::DeadInputsGone, site)?;
    }
    let behind = if state.consumed > other.consumed { &*state } else { &*other };
    if let Some(input) =
        behind.consumed_inputs().last().filter(|_| state.consumed != other.consumed && site.owns_references)
    {
        return differs(input.var, "live", INPUT_HELP);
    }
    let mut inputs = state.inputs().iter().zip(other.inputs());
    if let Some((input, _)) = inputs.find(|(mine, theirs)| mine.in_variable() != theirs.in_variable()) {
        return differs(input.var, "live", INPUT_HELP);
    }

    if state.pending.len() != other.pending.len() {
        advance(state, Goal::AssignedOutputsPushed, site)?;
        advance(other, Goal::AssignedOutputsPushed, site)?;
    }
    let behind = if state.pending.len() > other.pending.len() { &*state } else { &*other };
    if let Some(output) = behind.pending.first().filter(|_| state.pending.len() != other.pending.len()) {
        return differs(output.var, "assigned", "assign it on both paths, or after they meet");
    }

    let (mine, theirs) = (&state.stack, &other.stack);
    let same_values =
        mine.values.len() == theirs.values.len() && mine.values.iter().zip(&theirs.values).all(|(a, b)| a.var == b.var);
    if !same_values || !mine.top.same_as(&theirs.top) {
        return Err(site
            .fault("divergent-paths", "the stack holds different values on the two paths")
            .label("the paths part here")
            .help("do the same to the stack on both, or leave the instruction on one")
            .into());
    }
    Ok(())
}

fn both_or_neither_in_memory(mine: &mut [Value], theirs: &mut [Value]) {
    for (a, b) in mine.iter_mut().zip(theirs).filter(|(a, b)| a.in_memory() != b.in_memory()) {
        a.location -= Location::MEMORY;
        b.location -= Location::MEMORY;
    }
}
