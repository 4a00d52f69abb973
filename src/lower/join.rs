//! Where two paths meet.

use super::stack::Slot;
use super::state::{Context, State, name};
use super::{Lowered, Steps, Var};

impl<'a> State<'a> {
    /// Makes this the state after its path meets `other`'s. Any code that this needs goes on this
    /// path, which ends with the stack pointer where `other` has it.
    pub(super) fn join(&mut self, other: &mut State<'a>, context: &Context, steps: &mut Steps<'a>) -> Lowered {
        self.match_shape(other, context)?;
        for (mine, theirs) in self.kept_outputs().iter_mut().zip(other.kept_outputs()) {
            both_or_neither_in_memory(mine, theirs);
        }
        for (mine, theirs) in self.pending.iter_mut().zip(&mut other.pending) {
            both_or_neither_in_memory(mine, theirs);
        }
        self.stack.align(&other.stack.pointer, steps);
        self.weaken(other);
        if self.stack.saved_pointer != other.stack.saved_pointer {
            (self.stack.saved_pointer, other.stack.saved_pointer) = (None, None);
        }
        Ok(())
    }

    /// Keeps only what is known of each slot on `other`'s path too. Says whether that leaves a value
    /// to be stored that was taken to be in memory.
    pub(super) fn weaken(&mut self, other: &State) -> bool {
        let mut unsaved = false;
        for (mine, theirs) in self.stack.slots.iter_mut().zip(&other.stack.slots) {
            unsaved |= mine.in_memory && theirs.is_unsaved() && !mine.var.is_array();
            mine.in_variable &= theirs.in_variable;
            mine.in_memory &= theirs.in_memory;
        }
        unsaved
    }

    /// Whether code written for this state is right for a path that arrives in `other`, as far as the
    /// stack pointer and memory go.
    pub(super) fn holds_for(&self, other: &State) -> bool {
        let stored = |(index, slot): (usize, &Slot)| {
            !slot.in_memory
                || slot.var.is_array()
                || other.stack.slots.get(index).is_some_and(|theirs| theirs.var.is(slot.var) && !theirs.is_unsaved())
        };
        self.stack.pointer.same_as(&other.stack.pointer) && self.stack.slots.iter().enumerate().all(stored)
    }

    /// Dropping and pushing are put off until needed, so two paths may differ only in how far they got.
    fn match_shape(&mut self, other: &mut State<'a>, context: &Context) -> Lowered {
        let differs = |var: Var, what: &str, help: &str| {
            let message = format!("`{}` is {what} on one path and not on the other", name(var));
            Err(context.fault_about("divergent-paths", var, message).label("the paths part here").help(help).into())
        };
        const INPUT_HELP: &str = "release it on both paths, or after they meet";
        if self.spills != other.spills {
            return Err(context
                .fault("unbalanced-spill", "the stack pointer is spilled on one path and not on the other")
                .help("save and reload it on the same path")
                .into());
        }
        if self.consumed != other.consumed {
            self.drop_dead_inputs(context)?;
            other.drop_dead_inputs(context)?;
        }
        let longer = if self.consumed > other.consumed { &*self } else { &*other };
        if let Some(input) =
            longer.consumed_inputs().last().filter(|_| self.consumed != other.consumed && context.owns_references)
        {
            return differs(input.var, "live", INPUT_HELP);
        }
        if let Some((input, _)) =
            self.inputs().iter().zip(other.inputs()).find(|(mine, theirs)| mine.in_variable != theirs.in_variable)
        {
            return differs(input.var, "live", INPUT_HELP);
        }
        if self.pending.len() != other.pending.len() {
            self.push_assigned_outputs(context)?;
            other.push_assigned_outputs(context)?;
        }
        let longer = if self.pending.len() > other.pending.len() { &*self } else { &*other };
        if let Some(output) = longer.pending.first().filter(|_| self.pending.len() != other.pending.len()) {
            return differs(output.var, "assigned", "assign it on both paths, or after they meet");
        }
        let (mine, theirs) = (&self.stack, &other.stack);
        let same_slots = mine.slots.len() == theirs.slots.len()
            && mine.slots.iter().zip(&theirs.slots).all(|(a, b)| a.var.is(b.var));
        if !same_slots || !mine.top.same_as(&theirs.top) {
            return Err(context
                .fault("divergent-paths", "the stack holds different values on the two paths")
                .label("the paths part here")
                .help("do the same to the stack on both, or leave the instruction on one")
                .into());
        }
        Ok(())
    }
}

fn both_or_neither_in_memory(a: &mut Slot, b: &mut Slot) {
    a.in_memory &= b.in_memory;
    b.in_memory = a.in_memory;
}
