//! Everything that is known at one point of a body.

use std::ops::Range;

use super::stack::{Stack, Value};
use crate::model::Offset;
use crate::syntax::Symbol;

/// From the bottom up, `stack` holds what earlier parts left, the kept inputs, and then either the consumed
/// inputs or the outputs that have taken their place.
#[derive(Clone, Debug, Default)]
pub(in crate::lower) struct State<'a> {
    pub stack: Stack<'a>,
    /// The indices of the kept inputs, which are outputs too.
    pub kept: Range<usize>,
    /// How many of the other inputs are still on the stack.
    pub consumed: usize,
    /// The outputs that are not on the stack yet, from the deepest. The kept ones are not among them.
    pub pending: Vec<Value<'a>>,
    /// Oddity, in every CPython output with stack code: inside a branch, a kept item has a second record as an
    /// output, which does not follow its stores. The item may then be stored twice.
    pub kept_as_outputs: Option<Vec<Value<'a>>>,
    /// How many spills are waiting for their reload.
    pub spills: u32,
    /// The stack pointer that the last spill saved, if that is known.
    pub saved_pointer: Option<Offset<'a>>,
}

impl<'a> State<'a> {
    /// The state for one side of a branch.
    pub fn fork(&self) -> State<'a> {
        let mut fork = self.clone();
        fork.kept_as_outputs.get_or_insert_with(|| self.kept_outputs().to_vec());
        fork
    }

    /// All inputs that are still on the stack, from the deepest.
    pub fn inputs(&mut self) -> &mut [Value<'a>] {
        &mut self.stack.values[self.kept.start..self.kept.end + self.consumed]
    }

    pub fn consumed_inputs(&self) -> &[Value<'a>] {
        &self.stack.values[self.kept.end..][..self.consumed]
    }

    pub fn kept_outputs(&self) -> &[Value<'a>] {
        self.kept_as_outputs.as_deref().unwrap_or_else(|| &self.stack.values[self.kept.clone()])
    }

    pub fn kept_outputs_mut(&mut self) -> &mut [Value<'a>] {
        self.kept_as_outputs.as_deref_mut().unwrap_or_else(|| &mut self.stack.values[self.kept.clone()])
    }

    /// Takes the topmost consumed input off the stack.
    pub fn pop_input(&mut self) {
        self.stack.pop();
        self.consumed -= 1;
    }

    /// Whether the output named `symbol` is on the stack, and would not be stored again as things stand.
    pub fn has_stored(&self, symbol: Symbol) -> bool {
        let outputs = &self.stack.values[self.kept.end + self.consumed..];
        outputs.iter().any(|value| value.var.is_named(symbol) && !value.var.is_array() && !value.is_unsaved())
    }

    /// Notes an assignment to the input or output named `symbol`.
    pub fn assign(&mut self, symbol: Symbol) {
        let on_stack = self.stack.values.iter_mut().skip(self.kept.start);
        let off_stack = self.pending.iter_mut().chain(self.kept_as_outputs.iter_mut().flatten());
        on_stack.chain(off_stack).filter(|value| value.var.is_named(symbol)).for_each(Value::assign);
    }

    /// As [`State::assign`], but an output that has been pushed is left as it is. That is what upstream does.
    pub fn assign_unless_pushed(&mut self, symbol: Symbol) {
        let pushed = self.stack.values.split_off(self.kept.end + self.consumed);
        self.assign(symbol);
        self.stack.values.extend(pushed);
    }

    /// Stops following the inputs, because their values are about to be taken off the stack.
    pub fn forget_inputs(&mut self) {
        self.kept_as_outputs = Some(self.kept_outputs().to_vec());
        (self.kept, self.consumed) = (0..0, 0);
    }

    /// Ends a micro-op, so that only the stack and the saved stack pointer are left.
    pub fn end_micro_op(&mut self) {
        (self.kept, self.consumed, self.kept_as_outputs, self.spills) = (0..0, 0, None, 0);
        self.pending.clear();
    }
}
