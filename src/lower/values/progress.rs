//! How far a micro-op has got from its inputs to its outputs.
//!
//! An input stays on the stack until it is dead, so that the collector and an error handler can see it. An output
//! joins the stack once it is assigned and the inputs are gone. Neither takes any code, so both are put off until
//! something needs the shape of the stack.

use super::site::Site;
use super::stack::Value;
use super::state::State;
use crate::lower::Lowered;
use crate::model::Role;

/// How much has to be true of the stack's shape.
#[derive(Clone, Copy)]
pub(in crate::lower) enum Goal {
    /// The inputs that are dead are off the stack.
    DeadInputsGone,
    /// All consumed inputs are off the stack, as the word at the site requires.
    InputsGone,
    /// The outputs that are assigned are on the stack.
    AssignedOutputsPushed,
    /// The dead inputs are off the stack, and the assigned outputs are on it.
    UpToDate,
    /// The body has ended: no consumed input is left, and every output is on the stack.
    Finished,
}

/// How many inputs leave the stack, and how many outputs then join it.
#[derive(Clone, Copy, Default)]
struct Progress {
    inputs: usize,
    outputs: usize,
}

/// Changes the shape of the stack to meet `goal`. On a fault the state is left as it was.
pub(in crate::lower) fn advance(state: &mut State, goal: Goal, site: Site) -> Lowered {
    let progress = match goal {
        Goal::DeadInputsGone => dead_inputs(state, site)?,
        Goal::InputsGone => all_inputs(state, site, || format!("at `{}`", site.text()))?,
        Goal::AssignedOutputsPushed => assigned_outputs(state, site)?.unwrap_or_default(),
        Goal::UpToDate => {
            let dead = dead_inputs(state, site)?;
            assigned_outputs(state, site)?.unwrap_or(dead)
        }
        Goal::Finished => everything(state, site)?,
    };
    (0..progress.inputs).for_each(|_| state.pop_input());
    state.pending.drain(..progress.outputs).for_each(|output| state.stack.push(output));
    if matches!(goal, Goal::Finished) {
        state.end_micro_op();
    }
    Ok(())
}

/// The dead inputs have to be the topmost ones.
fn dead_inputs(state: &State, site: Site) -> Lowered<Progress> {
    let inputs = state.consumed_inputs();
    let staying = &inputs[..inputs.iter().rposition(Value::is_live).map_or(0, |index| index + 1)];
    let (Some(dead), Some(live)) = (staying.iter().find(|input| !input.is_live()), staying.last()) else {
        return Ok(Progress { inputs: inputs.len() - staying.len(), outputs: 0 });
    };
    let message = format!("input `{}` is dead, but `{}` above it is still live", dead.var.name(), live.var.name());
    Err(site
        .fault_about("release-order", dead.var, message)
        .label("the stack has to be written out here, and cannot have a hole")
        .help("finish with the inputs from the top of the stack down")
        .into())
}

/// The topmost consumed input whose reference would be lost if it were dropped.
fn owned_input<'s, 'a>(state: &'s State<'a>, site: Site) -> Option<&'s Value<'a>> {
    state.consumed_inputs().iter().rfind(|input| input.is_live()).filter(|_| site.owns_references)
}

/// `when` ends the message about an input that is still live.
fn all_inputs(state: &State, site: Site, when: impl FnOnce() -> String) -> Lowered<Progress> {
    let Some(live) = owned_input(state, site) else { return Ok(Progress { inputs: state.consumed, outputs: 0 }) };
    let (input, dead) = (live.var.name(), site.word_for(Role::Dead));
    Err(site
        .fault_about("leaked-input", live.var, format!("input `{input}` is still live {}", when()))
        .help(format!("release it before this, or write `{dead}({input});` if its reference has been handed on"))
        .into())
}

/// Once an output is assigned, all inputs go, and the outputs are pushed up to the first that is not assigned.
/// Returns `None` before that.
fn assigned_outputs(state: &State, site: Site) -> Lowered<Option<Progress>> {
    if let Some(output) = state.pending.iter().rfind(|output| output.is_unsaved()) {
        all_inputs(state, site, || format!("when output `{}` has to be on the stack", output.var.name()))?;
    } else if !kept_input_counts_as_assigned(state, site) || owned_input(state, site).is_some() {
        return Ok(None);
    }
    let outputs = match state.kept_outputs().first().filter(|_| site.set.dialect.stack.kept_inputs_push_outputs) {
        Some(first) if needs_assignment(first) => 0,
        Some(_) => state.pending.len(),
        None => state.pending.iter().take_while(|output| !needs_assignment(output)).count(),
    };
    Ok(Some(Progress { inputs: state.consumed, outputs }))
}

fn kept_input_counts_as_assigned(state: &State, site: Site) -> bool {
    let rules = &site.set.dialect.stack;
    // A value keeps the item of the part that pushed it until a later part gives it another name.
    let is_unnamed = |value: &Value| !value.var.item().is_some_and(|item| item.kept);
    state.kept_outputs().iter().any(|kept| {
        kept.is_unsaved() && (rules.kept_inputs_push_outputs || (rules.unnamed_inputs_push_outputs && is_unnamed(kept)))
    })
}

fn everything(state: &State, site: Site) -> Lowered<Progress> {
    if state.spills > 0 {
        return Err(site
            .fault("unbalanced-spill", "the stack pointer is still spilled at the end of the body")
            .help(format!("add `{}();`", site.word_for(Role::ReloadStack)))
            .into());
    }
    all_inputs(state, site, || "at the end of the body".to_owned())?;
    let pushed = assigned_outputs(state, site)?.unwrap_or_default().outputs;
    let Some(unset) = state.pending[pushed..].iter().find(|output| needs_assignment(output)) else {
        return Ok(Progress { inputs: state.consumed, outputs: state.pending.len() });
    };
    let output = unset.var.name();
    Err(site
        .fault_about("unset-output", unset.var, format!("output `{output}` is not assigned at the end of the body"))
        .help(format!("assign it in a statement of its own: `{output} = ...;`"))
        .into())
}

fn needs_assignment(output: &Value) -> bool {
    !output.in_variable()
        && !output.var.item().is_some_and(|item| item.kept || item.is_array() || item.is_placeholder())
}
