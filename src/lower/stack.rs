//! The top of the stack, as far as the lowering knows it.

use super::{Step, Steps, Var};
use crate::model::Offset;

/// One value, or one array of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot<'a> {
    pub var: Var<'a>,
    pub in_variable: bool,
    pub in_memory: bool,
}

impl<'a> Slot<'a> {
    pub fn in_variable(var: Var<'a>) -> Self {
        Slot { var, in_variable: true, in_memory: false }
    }

    pub fn unset(var: Var<'a>) -> Self {
        Slot { var, in_variable: false, in_memory: false }
    }

    pub fn is_live(&self) -> bool {
        (self.in_variable || self.in_memory) && !self.var.item().is_some_and(|item| item.is_placeholder())
    }

    /// Whether the variable holds something newer than memory does.
    pub fn is_unsaved(&self) -> bool {
        self.in_variable && !self.in_memory
    }

    pub fn assign(&mut self) {
        *self = Slot::in_variable(self.var);
    }

    pub fn kill(&mut self) {
        *self = Slot::unset(self.var);
    }
}

/// Offsets are from where the stack pointer was on entry.
#[derive(Clone, Debug, Default)]
pub(super) struct Stack<'a> {
    /// From `base` up to `top`. Whatever is below them is in memory.
    pub slots: Vec<Slot<'a>>,
    base: Offset<'a>,
    pub top: Offset<'a>,
    /// Where the C variable points.
    pub pointer: Offset<'a>,
    /// What the last spill saved, if that is known.
    pub saved_pointer: Option<Offset<'a>>,
}

impl<'a> Stack<'a> {
    pub fn reset(&mut self) {
        self.slots.clear();
        *self = Stack { slots: std::mem::take(&mut self.slots), ..Stack::default() };
    }

    pub fn push(&mut self, slot: Slot<'a>) {
        self.top += slot.var.extent();
        self.slots.push(slot);
    }

    /// Removes the top slot, whose value is not wanted.
    pub fn discard(&mut self) {
        if let Some(slot) = self.slots.pop() {
            self.top -= slot.var.extent();
        }
    }

    /// Pops the top value, into `var` if it is `wanted` there.
    pub fn pop(&mut self, var: Var<'a>, wanted: bool, steps: &mut Steps<'a>) -> Slot<'a> {
        if self.slots.last().is_some_and(|top| top.var.size() != var.size()) {
            // The same memory is seen in another shape, so it has to be in memory.
            self.forget(steps);
        }
        self.top -= var.extent();
        let Some(mut slot) = self.slots.pop() else {
            self.base.clone_from(&self.top);
            if wanted {
                steps.push(Step::Load { var, at: &self.top - &self.pointer });
            }
            return Slot { var, in_variable: wanted, in_memory: true };
        };
        if wanted {
            let from = slot.var;
            let renamed = !from.is(var);
            if renamed {
                slot.var = var;
            }
            if !slot.in_variable {
                steps.push(Step::Load { var, at: &self.top - &self.pointer });
                (slot.in_variable, slot.in_memory) = (!var.is_array(), true);
            } else if renamed {
                steps.push(Step::Copy { to: var, from });
            }
        }
        slot
    }

    /// Stores the unsaved values among the slots for which `wanted` holds.
    pub fn store_where(&mut self, steps: &mut Steps<'a>, wanted: impl Fn(usize) -> bool) {
        steps.line_break();
        let needs_store = |index, slot: &Slot| slot.is_unsaved() && !slot.var.is_array() && wanted(index);
        if !self.slots.iter().enumerate().any(|(index, slot)| needs_store(index, slot)) {
            return;
        }
        let mut place = self.base.clone();
        for (index, slot) in self.slots.iter_mut().enumerate() {
            if needs_store(index, slot) {
                steps.push(Step::Store { var: slot.var, at: &place - &self.pointer });
                slot.in_memory = true;
            }
            place += slot.var.extent();
        }
    }

    /// Makes memory and the stack pointer show the stack as it is.
    pub fn flush(&mut self, steps: &mut Steps<'a>) {
        let distance = (self.pointer != self.top).then(|| &self.top - &self.pointer);
        if let Some(distance) = &distance {
            steps.push(Step::WillMove(distance.clone()));
        }
        self.store_where(steps, |_| true);
        if let Some(by) = distance {
            steps.push(Step::MoveStackPointer { by, to_top: true });
            self.pointer.clone_from(&self.top);
        }
    }

    /// Flushes, and then takes nothing to be in a variable.
    pub fn forget(&mut self, steps: &mut Steps<'a>) {
        self.flush(steps);
        self.slots.clear();
        self.base.clone_from(&self.top);
    }

    /// Moves the stack pointer to where another path has it.
    pub fn align(&mut self, pointer: &Offset<'a>, steps: &mut Steps<'a>) {
        if self.pointer != *pointer {
            steps.push(Step::MoveStackPointer { by: pointer - &self.pointer, to_top: false });
            self.pointer.clone_from(pointer);
        }
    }
}
