//! Micro-ops in sequence, for an interpreter whose cached top is written through.
//!
//! Between handlers, memory has the whole stack and [`Var::Register`] a copy of its top. Within one,
//! each micro-op has a scope of its own, and what it leaves on the stack waits in [`Var::Held`]
//! variables. Those are assigned once, so the stack as an instruction found it can be written out at
//! any later deopt. Every way out of a body writes the stack out.

use super::stack::Slot;
use super::{Lowered, Lowering, Step, Var, WrittenThrough};
use crate::model::{Properties, Role, StackItem, Uop};
use crate::syntax::{Arguments, TokenId, TokenRange};

/// What a micro-op does to the stack that its effect does not show.
pub(crate) struct Exposure<'x> {
    pub stack_pointer: bool,
    /// Whether it may read the slot that is this many scalars from the top.
    pub reads: &'x dyn Fn(usize) -> bool,
    /// It may write slots other than those of its items.
    pub writes: bool,
    pub escapes: bool,
    /// Where it may change a kept scalar, by `+=` or through an address as well as by `=`.
    pub changes: Vec<TokenId>,
}

impl<'a> Lowering<'a> {
    pub fn begin_sequence(&mut self) {
        self.reset();
        self.held = 0;
        let top = self.state.stack.pop(Var::Register(0), false, &mut self.steps);
        self.state.stack.push(Slot { in_variable: true, ..top });
        self.begin_instruction();
    }

    /// Marks the place that a deopt goes back to. The steps have to run while `oparg` is still the
    /// last instruction's, and after them no distance depends on it.
    pub fn begin_instruction(&mut self) -> Vec<Step<'a>> {
        let stack = &mut self.state.stack;
        let above_arrays = stack.slots.iter().rposition(|slot| slot.var.is_array()).map_or(0, |index| index + 1);
        if above_arrays > 0 || (&stack.top - &stack.pointer).as_constant().is_none() {
            let scalars = stack.slots[above_arrays..].to_vec();
            scalars.iter().for_each(|_| stack.discard());
            stack.forget(&mut self.steps);
            stack.reset();
            scalars.into_iter().for_each(|slot| stack.push(slot));
        }
        self.instruction_start = stack.clone();
        self.take_steps()
    }

    /// The steps that leave the stack as the instruction in hand found it, for a path that leaves.
    pub fn restart(&mut self) -> Vec<Step<'a>> {
        self.restore_instruction_start();
        self.take_steps()
    }

    pub fn take_steps(&mut self) -> Vec<Step<'a>> {
        let steps = self.steps.as_slice().to_vec();
        self.steps.clear();
        steps
    }

    /// Follow it with [`Lowering::hold`] or [`Lowering::end_sequence`], if it ends.
    pub fn sequence_part(&mut self, uop: &'a Uop<'a>, cache_offset: i32, exposure: Exposure) -> Lowered<bool> {
        let (inputs, stack) = (&uop.effect.inputs, &mut self.state.stack);
        // An `unused` input has no variable to wait in, and a kept one that dies loses its own.
        let loses_values = inputs.iter().any(|input| input.is_placeholder() && !input.kept)
            || (uop.effect.kept() > 0
                && [Role::Dead, Role::Release, Role::Steal].iter().any(|&role| uop.body.uses(role).next().is_some()));
        if exposure.stack_pointer || loses_values {
            stack.forget(&mut self.steps);
        }
        let scalars = stack.slots.iter().rev().take_while(|slot| !slot.var.is_array()).count();
        let count = stack.slots.len();
        stack.store_where(&mut self.steps, |index| {
            let depth = count - 1 - index;
            (exposure.reads)(if depth < scalars { depth } else { usize::MAX / 2 })
        });

        self.changes = exposure.changes;
        if !self.part(uop, cache_offset)? {
            return Ok(false);
        }
        let is_own = |item: &StackItem| inputs.iter().chain(&uop.effect.outputs).any(|own| std::ptr::eq(own, item));
        let is_changed =
            |item: &StackItem| self.changes.iter().any(|&token| self.set.syntax.symbol(token) == item.symbol);
        for slot in &mut self.state.stack.slots {
            match slot.var.item().filter(|item| is_own(item) && slot.in_variable) {
                Some(item) if is_changed(item) => slot.in_memory = false,
                Some(_) if !exposure.escapes => {}
                // Memory may be newer than the variable, if only because a collector moved the object.
                _ if slot.in_memory && (exposure.writes || exposure.escapes) => slot.in_variable = false,
                _ => {}
            }
        }
        Ok(true)
    }

    /// Moves what is on the stack out of the variables of the micro-op that has just ended.
    pub fn hold(&mut self) {
        for slot in &mut self.state.stack.slots {
            slot.in_variable &= !slot.var.is_array();
            slot.in_memory |= !slot.in_variable;
            if slot.var.item().is_some_and(|item| !item.is_array()) {
                self.held += 1;
                let from = std::mem::replace(&mut slot.var, Var::Held(self.held));
                if slot.in_variable {
                    self.steps.push(Step::Copy { to: slot.var, from });
                }
            }
        }
    }

    /// Writes the stack out, and gives the variable that has its top, if one does.
    pub fn end_sequence(&mut self) -> Option<Var<'a>> {
        self.state.stack.flush(&mut self.steps);
        self.state.stack.slots.last().filter(|top| top.in_variable && !top.var.is_array()).map(|top| top.var)
    }

    /// Takes the kept inputs that `statement` may have changed to be newer than their slots.
    pub(super) fn note_changes(&mut self, statement: TokenRange) {
        for &token in self.changes.iter().filter(|&&token| statement.contains(token)) {
            self.state.assign(self.set.syntax.symbol(token));
        }
    }

    fn restore_instruction_start(&mut self) {
        let mut start = self.instruction_start.clone();
        start.pointer.clone_from(&self.state.stack.pointer);
        start.flush(&mut self.steps);
    }

    /// Acts on a word that leaves the body or releases the inputs, and says whether the path ends.
    /// `None` for any other word.
    pub(super) fn written_through_word(
        &mut self,
        rules: WrittenThrough,
        role: Role,
        word: TokenId,
        parens: Arguments,
    ) -> Lowered<Option<bool>> {
        let always = !role.is_guard() || self.set.syntax.is_constant_true(parens.inside());
        match role {
            Role::ReleaseInputs => return self.pop_and_release(word, rules.release_escapes).map(|()| Some(false)),
            Role::Deopt | Role::SideExit | Role::ErrorIf | Role::ErrorNoPop | Role::Leave => {}
            _ => return Ok(None),
        }
        if !always {
            self.open_guard(role, word, parens);
        }
        if matches!(role, Role::Deopt | Role::SideExit) {
            self.restore_instruction_start();
            self.steps.push(Step::Exit { role, word });
        } else {
            let (mut context, mut exit) = (self.context(word), self.state.fork());
            let returns = self.set.word(word).implies.contains(Properties::RETURNS);
            context.owns_references &= !returns;
            if role == Role::ErrorIf || returns {
                exit.drop_inputs(&context, || format!("at `{}`", context.set.syntax.text(word)))?;
            } else {
                exit.drop_dead_inputs(&context)?;
            }
            exit.stack.flush(&mut self.steps);
            self.steps.push(if role == Role::Leave {
                Step::Word { role, word, tokens: TokenRange::inclusive(word, parens.close) }
            } else {
                Step::Error { role, word, dead_slots: 0 }
            });
        }
        if !always {
            self.steps.push(Step::EndGuard);
        }
        Ok(Some(always))
    }

    /// Takes each live input off the stack and releases it, from the top down.
    fn pop_and_release(&mut self, word: TokenId, release_escapes: bool) -> Lowered {
        while let Some(&slot) = self.state.consumed_inputs().last() {
            let input = slot.var.item().filter(|_| slot.is_live());
            let (escapes, stack) = (input.is_some() && release_escapes, &mut self.state.stack);
            // The back end pops an array, as what a release runs may overwrite the slots above the top.
            let by_element = escapes && slot.var.is_array();
            if by_element {
                stack.flush(&mut self.steps);
            }
            stack.discard();
            self.state.consumed -= 1;
            if by_element {
                stack.pointer.clone_from(&stack.top);
            } else if escapes {
                // A dead input below would be a hole.
                self.state.drop_dead_inputs(&self.context(word))?;
                self.state.stack.flush(&mut self.steps);
                self.spill();
            }
            if let Some(input) = input {
                self.steps.push(Step::Release { input, detached: false });
            }
            if escapes && !by_element {
                self.reload(word)?;
            }
        }
        Ok(())
    }
}
