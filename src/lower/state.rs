//! The inputs and outputs of the micro-op in hand, on the stack and off it.
//!
//! An input stays on the stack until it is dead, so that the collector and an error handler see it.
//! An output joins the stack once it is assigned and every input above its place is gone.

use std::ops::Range;

use super::stack::{Slot, Stack};
use super::{Correction, Lowered, Step, Steps, Var};
use crate::model::{InstructionSet, Role, StackEffect, StackItem};
use crate::syntax::{Diagnostic, Symbol, TokenId};

#[derive(Clone, Debug, Default)]
pub(super) struct State<'a> {
    pub stack: Stack<'a>,
    /// The slots of the kept inputs.
    pub kept: Range<usize>,
    /// How many of the other inputs are still on the stack, straight above those.
    pub consumed: usize,
    /// The outputs, kept ones aside, that are not on the stack yet; the deepest first.
    pub pending: Vec<Slot<'a>>,
    /// Oddity, in every CPython output with stack code: a kept item is an output too, and on a
    /// branch its record as an output stops following its stores. It may then be stored twice.
    pub kept_as_outputs: Option<Vec<Slot<'a>>>,
    /// How many spills are waiting for their reload.
    pub spills: u32,
}

/// What the state needs to decide, and to explain a fault.
pub(super) struct Context<'a> {
    pub set: &'a InstructionSet<'a>,
    pub owns_references: bool,
    /// The token that is being lowered.
    pub at: TokenId,
}

impl Context<'_> {
    pub fn fault(&self, rule: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(rule, self.set.syntax.span(self.at), message)
    }

    /// A fault that also points at the declaration of `var`.
    pub fn fault_about(&self, rule: &'static str, var: Var, message: impl Into<String>) -> Diagnostic {
        let fault = self.fault(rule, message);
        match var.item() {
            Some(item) => fault.also(self.set.syntax.span(item.def.name), "declared here"),
            None => fault,
        }
    }

    pub fn spelling(&self, role: Role) -> &str {
        self.set.dialect.vocabulary.spelling(role)
    }
}

/// What a message calls the value in `var`.
pub(super) fn name(var: Var<'_>) -> &str {
    var.item().map_or(crate::model::UNUSED, |item| &item.name)
}

impl<'a> State<'a> {
    pub fn reset(&mut self) {
        self.stack.reset();
        self.leave();
    }

    fn leave(&mut self) {
        (self.kept, self.consumed, self.kept_as_outputs, self.spills) = (0..0, 0, None, 0);
        self.pending.clear();
    }

    /// The state for one side of a branch.
    pub fn fork(&self) -> State<'a> {
        let mut fork = self.clone();
        fork.kept_as_outputs.get_or_insert_with(|| self.stack.slots[self.kept.clone()].to_vec());
        fork
    }

    /// All inputs that are still on the stack.
    pub fn inputs(&mut self) -> &mut [Slot<'a>] {
        &mut self.stack.slots[self.kept.start..self.kept.end + self.consumed]
    }

    pub fn consumed_inputs(&self) -> &[Slot<'a>] {
        &self.stack.slots[self.kept.end..][..self.consumed]
    }

    pub fn kept_outputs(&mut self) -> &mut [Slot<'a>] {
        match &mut self.kept_as_outputs {
            Some(slots) => slots,
            None => &mut self.stack.slots[self.kept.clone()],
        }
    }

    /// Starts a micro-op: its inputs go to their variables, and its output arrays get their addresses.
    pub fn enter(&mut self, effect: &'a StackEffect<'a>, steps: &mut Steps<'a>) {
        self.leave();
        self.protect_variables(effect, steps);
        // `pending` holds the inputs for the moment, from the top.
        for input in effect.inputs.iter().rev() {
            self.pending.push(self.stack.pop(Var::Item(input), input.used, steps));
        }
        if effect.outputs.iter().any(|output| output.is_array() && !output.kept) {
            let mut at = &self.stack.top - &self.stack.pointer;
            for output in &effect.outputs {
                if output.is_array() && output.used && !output.kept {
                    steps.push(Step::Load { var: Var::Item(output), at: at.clone() });
                }
                at += &output.extent;
            }
        }
        let (first, kept) = (self.stack.slots.len(), effect.kept());
        while let Some(input) = self.pending.pop() {
            self.stack.push(input);
        }
        (self.kept, self.consumed) = (first..first + kept, effect.inputs.len() - kept);
        self.pending
            .extend(effect.outputs.iter().filter(|output| !output.kept).map(|output| Slot::unset(Var::Item(output))));
    }

    /// The parts of a macro share variables by name. A value that waits in a variable that this part
    /// overwrites goes to memory first.
    fn protect_variables(&mut self, effect: &StackEffect, steps: &mut Steps<'a>) {
        let count = self.stack.slots.len();
        let mut reshaped = false;
        for (depth, index) in (0..count).rev().enumerate() {
            let slot = self.stack.slots[index];
            let position = effect.inputs.len().checked_sub(depth + 1);
            let taker = position.map(|position| &effect.inputs[position]);
            reshaped |= taker.is_some_and(|taker| taker.size != slot.var.size());
            let writes = |item: &StackItem| item.used && slot.var.is(Var::Item(item));
            let overwritten = match position {
                // The slot is read, or flushed, once the inputs above it have been loaded.
                Some(position) if reshaped || effect.inputs[position].used => {
                    effect.inputs[position + 1..].iter().any(writes)
                }
                _ => !reshaped && effect.inputs.iter().chain(&effect.outputs).any(writes),
            };
            if slot.in_variable && overwritten {
                if let Some(item) = slot.var.item().filter(|_| !slot.in_memory) {
                    steps.corrected(Correction::SharedVariable, item.def.name);
                }
                self.stack.store_where(steps, |stored| stored == index);
                self.stack.slots[index] = Slot { var: slot.var, in_variable: false, in_memory: true };
            }
        }
    }

    /// Whether the output named `symbol` is on the stack, and would not be stored again as things stand.
    pub fn has_pushed(&self, symbol: Symbol) -> bool {
        let pushed = &self.stack.slots[self.kept.end + self.consumed..];
        pushed.iter().any(|slot| slot.var.is_named(symbol) && !slot.var.is_array() && !slot.is_unsaved())
    }

    /// Notes an assignment to the input or output named `symbol`.
    pub fn assign(&mut self, symbol: Symbol) {
        let on_stack = self.stack.slots.iter_mut().skip(self.kept.start);
        let off_stack = self.pending.iter_mut().chain(self.kept_as_outputs.iter_mut().flatten());
        on_stack.chain(off_stack).filter(|slot| slot.var.is_named(symbol)).for_each(Slot::assign);
    }

    /// Takes every input that is not kept off the stack. `when` ends the message if one is still live.
    pub fn drop_inputs(&mut self, context: &Context, when: impl FnOnce() -> String) -> Lowered {
        if let Some(live) =
            self.consumed_inputs().iter().rfind(|slot| slot.is_live()).filter(|_| context.owns_references)
        {
            let (input, dead) = (name(live.var), context.spelling(Role::Dead));
            return Err(context
                .fault_about("leaked-input", live.var, format!("input `{input}` is still live {}", when()))
                .help(format!(
                    "release it before this, or write `{dead}({input});` if its reference has been handed on"
                ))
                .into());
        }
        for _ in 0..std::mem::take(&mut self.consumed) {
            self.stack.discard();
        }
        Ok(())
    }

    pub fn drop_dead_inputs(&mut self, context: &Context) -> Lowered {
        while self.consumed_inputs().last().is_some_and(|top| !top.is_live()) {
            self.stack.discard();
            self.consumed -= 1;
        }
        let inputs = self.consumed_inputs();
        let (Some(dead), Some(live)) = (inputs.iter().find(|slot| !slot.is_live()), inputs.last()) else {
            return Ok(());
        };
        let message = format!("input `{}` is dead, but `{}` above it is still live", name(dead.var), name(live.var));
        Err(context
            .fault_about("release-order", dead.var, message)
            .label("the stack has to be written out here, and cannot have a hole")
            .help("finish with the inputs from the top of the stack down")
            .into())
    }

    /// If an output has been assigned, pushes the outputs up to the first that has not.
    pub fn push_assigned_outputs(&mut self, context: &Context) -> Lowered {
        let all_or_none = context.set.dialect.stack.kept_inputs_push_outputs;
        if let Some(output) = self.pending.iter().rfind(|slot| slot.is_unsaved()).map(|slot| slot.var) {
            self.drop_inputs(context, || format!("when output `{}` has to be on the stack", name(output)))?;
        } else {
            let unnamed_counts = context.set.dialect.stack.unnamed_inputs_push_outputs;
            let counts =
                |slot: &Slot| slot.is_unsaved() && (all_or_none || (unnamed_counts && !is_declared_kept(slot)));
            if !self.kept_outputs().iter().any(counts) || self.drop_inputs(context, String::new).is_err() {
                return Ok(());
            }
        }
        let ready = match self.kept_outputs().first().copied().filter(|_| all_or_none) {
            Some(first) if needs_assignment(&first) => 0,
            Some(_) => self.pending.len(),
            None => self.pending.iter().take_while(|slot| !needs_assignment(slot)).count(),
        };
        self.pending.drain(..ready).for_each(|slot| self.stack.push(slot));
        Ok(())
    }

    /// Brings the stack's shape up to date, without any code.
    pub fn settle(&mut self, context: &Context) -> Lowered {
        self.drop_dead_inputs(context)?;
        self.push_assigned_outputs(context)
    }

    /// Ends a body: no input is left, and every output is on the stack.
    pub fn finish(&mut self, context: &Context) -> Lowered {
        if self.spills > 0 {
            return Err(context
                .fault("unbalanced-spill", "the stack pointer is still spilled at the end of the body")
                .help(format!("add `{}();`", context.spelling(Role::ReloadStack)))
                .into());
        }
        self.drop_inputs(context, || "at the end of the body".to_owned())?;
        self.push_assigned_outputs(context)?;
        if let Some(unset) = self.pending.iter().find(|slot| needs_assignment(slot)) {
            let output = name(unset.var);
            return Err(context
                .fault_about(
                    "unset-output",
                    unset.var,
                    format!("output `{output}` is not assigned at the end of the body"),
                )
                .help(format!("assign it in a statement of its own: `{output} = ...;`"))
                .into());
        }
        self.pending.drain(..).for_each(|slot| self.stack.push(slot));
        self.leave();
        Ok(())
    }

    /// Stops following the inputs, as the slots are about to be dropped from under them.
    pub fn disown_slots(&mut self) {
        self.kept_as_outputs = Some(self.kept_outputs().to_vec());
        (self.kept, self.consumed) = (0..0, 0);
    }

    /// Pops the top `count` values into registers.
    pub fn fill_registers(&mut self, count: u8, at_end: bool, steps: &mut Steps<'a>) {
        if count > 0 && !at_end {
            self.disown_slots();
        }
        for index in (0..count).rev() {
            self.stack.pop(Var::Register(index), true, steps);
        }
        steps.push(Step::RegistersFilled { count, at_end });
    }
}

/// A slot keeps the item of the part that pushed it for as long as its name stays the same.
fn is_declared_kept(slot: &Slot) -> bool {
    slot.var.item().is_some_and(|item| item.kept)
}

fn needs_assignment(slot: &Slot) -> bool {
    !slot.in_variable && !slot.var.item().is_some_and(|item| item.kept || item.is_array() || item.is_placeholder())
}
