//! Gives a micro-op's stack items their values.
//!
//! An input may be in memory, in the variable of an earlier part's output, or in a register. Each one that the
//! body names is loaded or copied into its own variable, and stays on the stack.

use super::stack::{Location, Stack, Value};
use super::state::State;
use crate::lower::correction::Correction;
use crate::lower::step::{Step, Var};
use crate::lower::step_list::StepList;
use crate::model::{StackEffect, StackItem};

/// Starts a micro-op: its inputs go to their variables, and its output arrays get their addresses.
pub(in crate::lower) fn bind<'a, T>(state: &mut State<'a>, effect: &'a StackEffect<'a>, steps: &mut StepList<'a, T>) {
    state.end_micro_op();
    let stack = &mut state.stack;
    save_overwritten(stack, effect, steps);
    let pop = |input: &'a StackItem<'a>| match input.used {
        true => pop_into(stack, Var::Item(input), steps),
        false => pop_unread(stack, Var::Item(input), steps),
    };
    let inputs: Vec<_> = effect.inputs.iter().rev().map(pop).collect();

    let mut slot = stack.lag();
    for output in &effect.outputs {
        if output.is_array() && output.used && !output.kept {
            steps.push(Step::Load { var: Var::Item(output), at: slot.clone() });
        }
        slot += &output.extent;
    }

    let (first, kept) = (stack.values.len(), effect.kept());
    inputs.into_iter().rev().for_each(|input| stack.push(input));
    (state.kept, state.consumed) = (first..first + kept, effect.inputs.len() - kept);
    let new_outputs = effect.outputs.iter().filter(|output| !output.kept);
    state.pending.extend(new_outputs.map(|output| Value::new(Var::Item(output), Location::empty())));
}

/// Pops as many slots as `var` takes, and leaves the value where it is.
pub(in crate::lower) fn pop_unread<'a, T>(
    stack: &mut Stack<'a>,
    var: Var<'a>,
    steps: &mut StepList<'a, T>,
) -> Value<'a> {
    if stack.values.last().is_some_and(|top| top.var.size() != var.size()) {
        // The same slots are seen in another shape, so they have to be in memory.
        steps.write_back(stack.flush_and_forget());
    }
    stack.pop_as(var)
}

/// Pops the top value into `var`.
pub(in crate::lower) fn pop_into<'a, T>(stack: &mut Stack<'a>, var: Var<'a>, steps: &mut StepList<'a, T>) -> Value<'a> {
    let was_followed = stack.values.last().is_some_and(|top| top.var.size() == var.size());
    let value = pop_unread(stack, var, steps);
    let renamed = value.var != var;
    let location = if value.in_variable() {
        if renamed {
            steps.push(Step::Copy { to: var, from: value.var });
        }
        value.location
    } else {
        steps.push(Step::Load { var, at: stack.lag() });
        // Oddity: an array that an earlier part left does not count as being in its variable.
        if var.is_array() && was_followed { Location::MEMORY } else { Location::all() }
    };
    Value::new(if renamed { var } else { value.var }, location)
}

/// The parts of a macro share their variables by name. So a value that waits in a variable which this part
/// overwrites has to go to memory first.
fn save_overwritten<'a, T>(stack: &mut Stack<'a>, effect: &StackEffect, steps: &mut StepList<'a, T>) {
    let mut reshaped = false;
    for (depth, index) in (0..stack.values.len()).rev().enumerate() {
        let value = stack.values[index];
        let position = effect.inputs.len().checked_sub(depth + 1);
        reshaped |= position.is_some_and(|position| effect.inputs[position].size != value.var.size());
        let overwrites = |item: &StackItem| item.used && value.var == Var::Item(item);
        let is_overwritten = || match position {
            // The value is read, or flushed, once the inputs above it have been loaded.
            Some(position) if reshaped || effect.inputs[position].used => {
                effect.inputs[position + 1..].iter().any(overwrites)
            }
            _ => !reshaped && effect.items().any(overwrites),
        };
        if value.in_variable() && is_overwritten() {
            if let Some(item) = value.var.item().filter(|_| !value.in_memory()) {
                if !steps.corrected.at(item.def.name) {
                    continue;
                }
                steps.note(Correction::SharedVariable, item.def.name);
            }
            steps.write_back(stack.store_where(|stored| stored == index));
            stack.values[index].location = Location::MEMORY;
        }
    }
}
