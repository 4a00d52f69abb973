//! The values at the top of the stack, and how memory and the stack pointer lag behind them.

use crate::lower::step::{Var, WriteBack};
use crate::model::Offset;

bitflags::bitflags! {
    /// The places that hold a value. A dead input and an unassigned output have none.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(in crate::lower) struct Location: u8 {
        const VARIABLE = 1;
        const MEMORY = 2;
    }
}

/// One value on the stack, or one array of them.
#[derive(Clone, Copy, Debug)]
pub(in crate::lower) struct Value<'a> {
    pub var: Var<'a>,
    pub location: Location,
}

impl<'a> Value<'a> {
    pub fn new(var: Var<'a>, location: Location) -> Self {
        Value { var, location }
    }

    pub fn in_variable(&self) -> bool {
        self.location.contains(Location::VARIABLE)
    }

    pub fn in_memory(&self) -> bool {
        self.location.contains(Location::MEMORY)
    }

    /// Whether the variable holds something newer than memory does.
    pub fn is_unsaved(&self) -> bool {
        self.location == Location::VARIABLE
    }

    pub fn is_live(&self) -> bool {
        !self.location.is_empty() && !self.var.item().is_some_and(|item| item.is_placeholder())
    }

    pub fn assign(&mut self) {
        self.location = Location::VARIABLE;
    }

    pub fn kill(&mut self) {
        self.location = Location::empty();
    }
}

/// The offsets count from where the stack pointer was on entry.
#[derive(Clone, Debug, Default)]
pub(in crate::lower) struct Stack<'a> {
    /// The values from `base` up to `top`. Whatever is below them is in memory.
    pub values: Vec<Value<'a>>,
    base: Offset<'a>,
    pub top: Offset<'a>,
    /// Where the C variable `stack_pointer` points.
    pub pointer: Offset<'a>,
}

impl<'a> Stack<'a> {
    pub fn push(&mut self, value: Value<'a>) {
        self.top += value.var.extent();
        self.values.push(value);
    }

    /// Removes the top one of `values`.
    pub fn pop(&mut self) -> Option<Value<'a>> {
        self.values.pop().inspect(|value| self.top -= value.var.extent())
    }

    /// Removes the top of the stack. If that is below all of `values`, it is in memory, and gets the name `var`.
    pub fn pop_as(&mut self, var: Var<'a>) -> Value<'a> {
        self.top -= var.extent();
        self.values.pop().unwrap_or_else(|| {
            self.base.clone_from(&self.top);
            Value::new(var, Location::MEMORY)
        })
    }

    /// The distance from the stack pointer to the top.
    pub fn lag(&self) -> Offset<'a> {
        &self.top - &self.pointer
    }

    /// Stores the unsaved values for whose index `wanted` holds.
    #[must_use]
    pub fn store_where(&mut self, wanted: impl Fn(usize) -> bool) -> WriteBack<'a> {
        let needs_store = |index, value: &Value| value.is_unsaved() && !value.var.is_array() && wanted(index);
        let count = self.values.iter().enumerate().rposition(|(index, value)| needs_store(index, value));
        let (mut slot, mut stores) = (self.base.clone(), Vec::new());
        for (index, value) in self.values.iter_mut().enumerate().take(count.map_or(0, |last| last + 1)) {
            if needs_store(index, value) {
                stores.push((value.var, &slot - &self.pointer));
                value.location |= Location::MEMORY;
            }
            slot += value.var.extent();
        }
        WriteBack { stores, pointer_move: None }
    }

    /// Makes memory and the stack pointer show the stack as it is.
    #[must_use]
    pub fn flush(&mut self) -> WriteBack<'a> {
        let stores = self.store_where(|_| true).stores;
        WriteBack { stores, pointer_move: self.move_pointer_to(&self.top.clone()) }
    }

    /// Flushes, and from then on takes no value to be in a variable.
    #[must_use]
    pub fn flush_and_forget(&mut self) -> WriteBack<'a> {
        let write_back = self.flush();
        self.values.clear();
        self.base.clone_from(&self.top);
        write_back
    }

    /// Returns the distance, unless the stack pointer is there already.
    #[must_use]
    pub fn move_pointer_to(&mut self, place: &Offset<'a>) -> Option<Offset<'a>> {
        (self.pointer != *place).then(|| place - &std::mem::replace(&mut self.pointer, place.clone()))
    }
}
