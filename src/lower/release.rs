//! The ways in which an input dies.

use super::stack::Slot;
use super::state::name;
use super::{Correction, Escapes, Lowered, Lowering, Step};
use crate::model::{Offset, StackItem};
use crate::syntax::{Kind, TokenId};

impl<'a> Lowering<'a> {
    /// `DEAD(input)`.
    pub(super) fn declare_dead(&mut self, input: TokenId) -> Lowered {
        let syntax = self.set.syntax;
        let symbol = syntax.symbol(input);
        if let Some(slot) = self.state.inputs().iter_mut().find(|slot| slot.var.is_named(symbol)) {
            slot.kill();
            return Ok(());
        }
        let text = syntax.text(input);
        let inputs = self.uop.iter().flat_map(|uop| &uop.effect.inputs);
        let context = self.context(input);
        Err(if inputs.clone().any(|item| item.symbol == symbol) {
            context.fault("not-an-input", format!("input `{text}` has already left the stack")).help("remove this")
        } else {
            let fault = context.fault("not-an-input", format!("`{text}` is not an input"));
            fault.suggest(text, inputs.map(|item| &*item.name), "only an input can be declared dead")
        }
        .into())
    }

    /// `INPUTS_DEAD()`.
    pub(super) fn declare_inputs_dead(&mut self) {
        let spared = if self.set.dialect.stack.inputs_dead_kills_kept { 0 } else { self.state.kept.len() };
        self.state.inputs()[spared..].iter_mut().for_each(Slot::kill);
    }

    /// Kills the input that the arguments of `word` start with, if they do. Before an escaping call it
    /// has to be the topmost live one.
    pub(super) fn consume_argument(&mut self, word: TokenId, escapes: bool) -> Lowered {
        let syntax = self.set.syntax;
        let open = syntax.after(word);
        let argument = syntax.after(open);
        if syntax.kind(open) != Kind::LParen || syntax.kind(argument) != Kind::Ident {
            return Ok(());
        }
        let context = self.context(argument);
        let inputs = self.state.inputs();
        let Some(index) = inputs.iter().rposition(|slot| slot.var.is_named(syntax.symbol(argument))) else {
            return Ok(());
        };
        if let Some(above) = inputs[index + 1..].iter().find(|slot| slot.in_variable).filter(|_| escapes) {
            let (released, live) = (syntax.text(argument), name(above.var));
            return Err(context
                .fault_about(
                    "release-order",
                    above.var,
                    format!("`{released}` is released while `{live}` above it is still live"),
                )
                .help(format!(
                    "finish with `{live}` first: a release can run other code, and the stack cannot have a hole then"
                ))
                .into());
        }
        inputs[index].kill();
        Ok(())
    }

    /// `DECREF_INPUTS()`. Each release may run code that looks at the stack, so each input is first
    /// replaced there: by null, or the deepest by the output that has already been assigned.
    pub(super) fn release_inputs(&mut self, word: TokenId) -> Lowered {
        if self.policy.escapes == Escapes::Ignore {
            return Ok(());
        }
        let context = self.context(word);
        self.state.drop_dead_inputs(&context)?;
        if !self.state.kept.is_empty() {
            self.steps.corrected(Correction::KeptInputs, word);
        }
        let inputs = self.state.kept.end..self.state.kept.end + self.state.consumed;
        if inputs.is_empty() {
            return Ok(());
        }
        let refuse = |slot: &Slot, problem: &str| {
            let message = format!(
                "`{}` cannot keep output `{}` on the stack: {problem}",
                context.set.syntax.text(word),
                name(slot.var)
            );
            Err(context
                .fault_about("release-inputs", slot.var, message)
                .help("release the inputs one by one, or assign the outputs afterwards")
                .into())
        };
        let pending = &self.state.pending;
        let mut in_use =
            (0..pending.len()).filter(|&index| pending[index].in_variable || pending[index].var.is_array());
        let output = match (in_use.next(), in_use.next_back()) {
            (first, None) => first,
            (_, Some(last)) if pending[last].var.is_array() => Some(last),
            (_, Some(last)) => return refuse(&pending[last], "another output is assigned too"),
        };
        let output = output.map(|index| (index, pending[index]));
        let deepest = self.state.stack.slots[inputs.start];
        match output {
            Some((_, array)) if array.var.is_array() && inputs.len() > 1 => {
                return refuse(&array, "it is an array, and there are several inputs");
            }
            Some((_, array)) if array.var.is_array() => return self.release_under_array(deepest, array, word),
            Some((_, scalar)) if *deepest.var.extent() != Offset::constant(1) => {
                return refuse(&scalar, "the deepest input is an array");
            }
            Some((_, scalar)) => {
                self.state.stack.flush(&mut self.steps);
                self.state.stack.slots[inputs.start].in_variable = true;
                self.detach_and_release(inputs.start, scalar.var.item(), true, word)?;
            }
            None => {}
        }
        for (count, index) in inputs.clone().skip(usize::from(output.is_some())).rev().enumerate() {
            self.detach_and_release(index, None, count == 0 && output.is_none(), word)?;
        }
        inputs.for_each(|_| self.state.stack.discard());
        self.state.consumed = 0;
        if let Some((0, _)) = output {
            // The output is in its slot already, so the stack pointer stays above it.
            self.state.pending[0].in_memory = true;
            self.state.stack.push(self.state.pending[0]);
            self.state.stack.flush(&mut self.steps);
            self.state.stack.discard();
        } else {
            self.state.stack.flush(&mut self.steps);
        }
        if output.is_some() {
            // Oddity, in CPython 3.14 and 3.15: this reload stands even if a spill follows.
            self.steps.seal();
        }
        Ok(())
    }

    /// The body has written `array` over the only input, which is now in its variable alone.
    fn release_under_array(&mut self, input: Slot<'a>, array: Slot<'a>, word: TokenId) -> Lowered {
        let stack = &mut self.state.stack;
        stack.discard();
        stack.push(array);
        stack.flush(&mut self.steps);
        stack.discard();
        self.state.consumed = 0;
        let Some(input) = input.var.item() else { return Ok(()) };
        self.spill();
        self.steps.push(Step::Release { input, detached: false });
        self.reload(word)
    }

    fn detach_and_release(
        &mut self,
        index: usize,
        replacement: Option<&'a StackItem<'a>>,
        first: bool,
        word: TokenId,
    ) -> Lowered {
        let slot = &mut self.state.stack.slots[index];
        let Some(input) = slot.var.item() else { return Ok(()) };
        slot.in_memory = false;
        self.spill();
        self.steps.push(Step::Detach { input, replacement, first });
        self.state.stack.store_where(&mut self.steps, |_| true);
        self.steps.push(Step::Release { input, detached: true });
        self.reload(word)
    }
}
