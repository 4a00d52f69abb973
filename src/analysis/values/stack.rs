//! The stack as generated code keeps it: scalars in variables, arrays in memory, and memory brought up to date
//! only at some points.

use super::hazard::{HazardKind, OperandUse, Origin};
use super::linear::{Range, Value};
use super::path::{Nullness, OPERAND, Ownership, Placement, Slot, Variable};
use super::walker::{Stopped, Walked, Walker};
use crate::dialect::{References, is_listed};
use crate::model::{EventKind, StackItem};
use crate::syntax::{Symbol, TokenId, TokenRange};

/// The operands that are tried when looking for an index that is out of bounds.
const SAMPLE_OPERANDS: [i64; 11] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 255, 256];

/// An element of a stack array, or a slot that is reached through one.
#[derive(Clone, Copy)]
pub(super) struct Element {
    /// The array's name, or `None` if the slot is reached through the stack pointer.
    name: Option<TokenId>,
    array: Placement,
    index: Value,
}

impl<'s> Walker<'_, 's> {
    /// Declares the items of a micro-op, given the length of each input and output.
    pub fn place_items(&mut self, input_lengths: &[Value], output_lengths: &[Value]) -> Walked {
        let floor = input_lengths.iter().try_fold(self.path.top, |top, &length| top.minus(length)).ok_or(Stopped)?;
        let place = |lengths: &[Value]| {
            let mut next = floor;
            let placed = lengths.iter().map(|&length| {
                let position = next;
                next = position.plus(length, 1)?;
                Some(Placement { position, length, address: None, dead: false })
            });
            placed.collect::<Option<Vec<_>>>().ok_or(Stopped)
        };
        (self.path.inputs, self.path.outputs) = (place(input_lengths)?, place(output_lengths)?);
        for (index, item) in self.inputs().iter().enumerate().filter(|(_, item)| !item.is_placeholder()) {
            let Placement { position, length, .. } = self.path.inputs[index];
            let first = (length.as_constant() == Some(1)).then(|| self.load_input(index, position));
            let value = match first {
                _ if item.is_array() => self.address_of(item),
                Some(value) => value,
                None => self.path.null(TokenRange::single(item.def.name)),
            };
            self.path.inputs[index].address = value.as_atom().filter(|_| item.is_array());
            self.path.set(Variable::Outer(item.symbol), value);
        }
        for (index, item) in
            self.outputs().iter().enumerate().filter(|(_, item)| item.is_array() && !item.is_placeholder())
        {
            let value = self.path.get(Variable::Outer(item.symbol)).unwrap_or_else(|| self.address_of(item));
            self.path.outputs[index].address = value.as_atom();
            self.path.set(Variable::Outer(item.symbol), value);
        }
        Ok(())
    }

    fn address_of(&mut self, array: &StackItem) -> Value {
        self.path.exempt(TokenRange::single(array.def.name))
    }

    /// The value that an earlier part left in the slot of an input, or else a new unknown.
    fn load_input(&mut self, index: usize, position: Value) -> Value {
        let (item, slot) = (&self.inputs()[index], self.slot(position));
        self.path.slots[slot].is_loaded |= item.used && !item.is_array();
        if let Some(value) = self.path.slots[slot].value {
            // A finding in this part should call it by this part's name for it.
            if let Some(atom) = self.path.atom_mut(value).filter(|atom| atom.source.origin == Origin::Input) {
                (atom.source.tokens, atom.source.name) = (TokenRange::single(item.def.name), Some(item.def.name));
            }
            return value;
        }
        let own_name = self.is_nullable(item).then_some(item.def.name);
        let nullable = self.scope.nullable_in_family.get(index).copied().flatten().or(own_name);
        let value =
            self.fill(slot, nullable.map_or(Origin::Input, Origin::NullableInput), TokenRange::single(item.def.name));
        if let Some(atom) = self.path.atom_mut(value) {
            atom.source.name = Some(item.def.name);
            atom.nullness = if nullable.is_some() { Nullness::Nullable } else { Nullness::Unknown };
        }
        if item.ty.is_some() && !item.is_array() {
            self.exempt(value);
        }
        value
    }

    pub fn is_nullable(&self, item: &StackItem) -> bool {
        !self.scope.environment.holds_symbols && is_listed(self.dialect.checks.c_api.nullable_items, &item.name)
    }

    /// Puts a new unknown in `slot`, which owns a reference to it.
    fn fill(&mut self, slot: usize, origin: Origin, tokens: TokenRange) -> Value {
        let (atom, is_traced) =
            (self.path.add_atom(origin, tokens, Range::ANY), self.references() == References::Traced);
        let reference = &mut self.path[atom].reference;
        (reference.count, reference.on_entry) = (1, 1);
        reference.ownership = if is_traced { Ownership::Exempt } else { Ownership::Owned };
        let (slot, value) = (&mut self.path.slots[slot], Value::of(atom));
        (slot.value, slot.memory) = (Some(value), Some(value));
        value
    }

    /// The index in the path's slots of the one at `position`.
    pub fn slot(&mut self, position: Value) -> usize {
        self.path.slots.iter().position(|slot| self.path.are_equal(slot.position, position)).unwrap_or_else(|| {
            self.path.slots.push(Slot {
                position,
                value: None,
                memory: None,
                is_loaded: false,
                unsaved: None,
                overwritten: None,
            });
            self.path.slots.len() - 1
        })
    }

    /// The indices of the known slots that are within an item.
    pub fn slots_of(&self, Placement { position, length, .. }: Placement) -> Vec<usize> {
        let is_within = |slot: &Slot| {
            let index = slot.position.minus(position)?;
            // An element of an array that the path has used is taken to exist.
            Some(
                self.path.range(index).low >= 0
                    && self.path.range(index.minus(length)?).low < 0
                    && !self.is_other_item(slot, position),
            )
        };
        (0..self.path.slots.len()).filter(|&slot| is_within(&self.path.slots[slot]) == Some(true)).collect()
    }

    fn is_other_item(&self, slot: &Slot, position: Value) -> bool {
        slot.position != position && self.path.inputs.iter().any(|input| input.position == slot.position)
    }

    /// The index of the input that `symbol` names.
    pub fn input_named(&self, symbol: Symbol) -> Option<usize> {
        self.inputs().iter().position(|item| item.symbol == symbol)
    }

    /// The slot of the scalar input that `symbol` names.
    fn scalar_slot(&mut self, symbol: Symbol) -> Option<(TokenId, usize)> {
        let index = self.input_named(symbol).filter(|&index| !self.inputs()[index].is_array())?;
        let Placement { position, length, .. } = self.path.inputs[index];
        (length.as_constant() == Some(1)).then(|| (self.inputs()[index].def.name, self.slot(position)))
    }

    pub fn note_item_read(&mut self, symbol: Symbol, at: TokenRange) {
        if self.path.slots.iter().any(|slot| slot.overwritten.is_some())
            && let Some((item, slot)) = self.scalar_slot(symbol)
            && let Some(written) = self.path.slots[slot].overwritten.take()
        {
            self.record(HazardKind::StaleVariable { item, written }, at, None);
        }
    }

    pub fn note_item_assigned(&mut self, symbol: Symbol, value: Value, at: TokenRange) {
        // An input that is popped and is never spilled is an ordinary variable.
        let is_saved = |index: usize| self.dialect.checks.spills || self.inputs()[index].kept;
        if self.input_named(symbol).is_some_and(is_saved)
            && let Some((item, slot)) = self.scalar_slot(symbol)
        {
            self.path.slots[slot].overwritten = None;
            self.put(slot, value, item, at);
            self.input_named(symbol).into_iter().for_each(|index| self.path.inputs[index].dead = false);
        }
    }

    /// Gives a slot a value that is only in the variable of `item` so far.
    pub fn put(&mut self, slot: usize, value: Value, item: TokenId, at: TokenRange) {
        let slot = &mut self.path.slots[slot];
        if slot.value != Some(value) {
            (slot.unsaved, slot.overwritten) = ((slot.memory != Some(value)).then_some((item, at)), None);
        }
        slot.value = Some(value);
    }

    /// Writes the stack to memory. The inputs that the body is done with are popped.
    pub fn spill(&mut self) {
        self.path.stack_pointer = None;
        self.path.spilled_outputs = self.pushable_outputs().collect();
        self.pop_inputs(|_, placement| placement.dead);
        for slot in self.path.slots.iter_mut().filter(|slot| slot.overwritten.is_none()) {
            (slot.memory, slot.unsaved) = (slot.value, None);
        }
    }

    /// The values of the outputs that generated code can push now. It stops at the first that has none.
    pub fn pushable_outputs(&self) -> impl Iterator<Item = Value> {
        let scalars = self.outputs().iter().filter(|item| !item.kept && !item.is_placeholder() && !item.is_array());
        scalars.map_while(|item| self.path.get(Variable::Outer(item.symbol)))
    }

    /// Takes some of the inputs off the stack.
    pub fn pop_inputs(&mut self, wanted: impl Fn(&StackItem, Placement) -> bool) {
        for (item, placement) in self.inputs().iter().zip(self.path.inputs.clone()) {
            for slot in if wanted(item, placement) { self.slots_of(placement) } else { Vec::new() } {
                let slot = &mut self.path.slots[slot];
                (slot.value, slot.memory, slot.unsaved) = (None, None, None);
            }
        }
    }

    /// The body uses the stack by hand, so nothing is known about it any more.
    pub fn forget_stack(&mut self) {
        self.path.stack_pointer = None;
        std::mem::take(&mut self.path.slots)
            .into_iter()
            .flat_map(|slot| slot.value)
            .for_each(|value| self.share(value));
    }

    /// The element that `pointer` points at, if it points into the stack.
    pub fn element(&self, pointer: Value) -> Option<Element> {
        if let Some(address) =
            self.path.stack_pointer.filter(|&address| pointer.terms().any(|term| term == (address, 1)))
        {
            let array = Placement { position: Value::default(), length: Value::default(), address: None, dead: false };
            return Some(Element { name: None, array, index: pointer.minus(Value::of(address))? });
        }
        let inputs = self.inputs().iter().zip(&self.path.inputs);
        inputs.chain(self.outputs().iter().zip(&self.path.outputs)).find_map(|(item, &array)| {
            let address = array.address.filter(|&address| pointer.terms().any(|term| term == (address, 1)))?;
            Some(Element { name: Some(item.def.name), array, index: pointer.minus(Value::of(address))? })
        })
    }

    /// The slot of `element`, after checking that the micro-op has it.
    fn access(&mut self, element: Element, at: TokenRange) -> Walked<usize> {
        let Element { name, array, index } = element;
        let position = array.position.plus(index, 1).ok_or(Stopped)?;
        // The optimizer sees only operands that the real guards have let through.
        let Some(name) = name.filter(|_| !self.scope.environment.holds_symbols) else { return Ok(self.slot(position)) };
        let floor = self.path.inputs.first().map_or(self.path.top, |input| input.position);
        let lowest =
            if self.is_meant_below(element) { floor.minus(array.position).ok_or(Stopped)? } else { Value::default() };
        // Likewise one that is always past the end is meant to reach the inputs above it.
        let is_input = self.inputs().iter().any(|item| item.def.name == name);
        let end = if is_input && self.is_above(element) {
            self.path.top.minus(array.position).ok_or(Stopped)?
        } else {
            array.length
        };
        let outside = |operand| {
            let [index, lowest, end, length] = self.path.for_operand(operand, [index, lowest, end, array.length])?;
            (length >= 0 && !(lowest..end).contains(&index)).then_some(HazardKind::OutOfBounds {
                array: name,
                operand,
                index,
                length,
            })
        };
        if let Some(hazard) = SAMPLE_OPERANDS.into_iter().find_map(outside) {
            self.record(hazard, at, None);
            // The rest of the path is followed as if the element were there.
            let beyond = index.minus(array.length).ok_or(Stopped)?;
            if !self.in_assertion {
                self.assume(beyond, Some(Range::new(i64::MIN, -1)))?;
            }
        }
        Ok(self.slot(position))
    }

    /// Whether the body means to reach the items below the array: the index is always negative, or a variable points
    /// there, or the path has found that the optional item just below is present.
    fn is_meant_below(&self, element: Element) -> bool {
        let pointers = self.path.variables.iter().filter_map(|&(_, value)| self.element(value));
        let is_present = |slot: &Slot| {
            let is_optional = |value: &Value| {
                value.as_atom().is_some_and(|it| matches!(self.path[it].source.origin, Origin::NullableInput(_)))
            };
            slot.position.plus(Value::constant(1), 1) == Some(element.array.position)
                && slot.value.filter(is_optional).is_some_and(|value| !self.path.may_be_zero(value))
        };
        pointers.filter(|it| it.name == element.name).chain([element]).any(|it| self.path.range(it.index).high < 0)
            || self.path.slots.iter().any(is_present)
    }

    /// Whether an index is written as the array's length or more, as in `args[oparg]`.
    fn is_above(&self, Element { array, index, .. }: Element) -> bool {
        index.minus(array.length).and_then(Value::as_constant).is_some_and(|excess| excess >= 0)
    }

    pub fn load_element(&mut self, element: Element, at: TokenRange) -> Walked<Value> {
        let slot = self.access(element, at)?;
        if self.path.range(element.index).high < 0 || element.name.is_some() && self.is_above(element) {
            self.check_saved(slot, at);
        }
        Ok(self.path.slots[slot].value.unwrap_or_else(|| {
            let value = self.fill(slot, Origin::Input, at);
            // A loop is followed for two rounds only, so an array's references cannot be counted.
            self.share(value);
            value
        }))
    }

    fn check_saved(&mut self, slot: usize, at: TokenRange) {
        if let Some((item, assigned)) = self.path.slots[slot].unsaved {
            self.record(HazardKind::StaleSlot { item, assigned }, at, None);
        }
    }

    pub fn store_element(&mut self, element: Element, value: Value, at: TokenRange) -> Walked {
        let slot = self.access(element, at)?;
        self.require_alive(value, at);
        let Slot { position, value: old, unsaved, is_loaded, .. } = self.path.slots[slot];
        let mut inputs = self.inputs().iter().zip(&self.path.inputs);
        let scalar = inputs
            .find(|(item, input)| !item.is_array() && input.position == position && input.length == Value::constant(1));
        let is_output = self.outputs().iter().any(|item| Some(item.def.name) == element.name);
        // A body that assigns the item as well is keeping the two in step.
        let is_assigned_later = |item: &StackItem| {
            let events =
                self.scope.uop.map_or(&[][..], |uop| &uop.body.events).iter().filter(|event| event.token >= at.end);
            events
                .filter(|event| matches!(event.kind, EventKind::Assign))
                .any(|event| self.syntax.symbol(event.token) == item.symbol)
        };
        let is_in_variable = scalar.is_some_and(|(item, _)| {
            let holds_old = self.path.get(Variable::Outer(item.symbol)) == old;
            (is_loaded && holds_old || unsaved.is_some()) && !is_assigned_later(item)
        });
        let is_hidden = is_in_variable && !is_output && element.name.is_some() && old != Some(value);
        let slot = &mut self.path.slots[slot];
        (slot.value, slot.memory, slot.unsaved, slot.overwritten) =
            (Some(value), Some(value), None, is_hidden.then_some(at));
        old.filter(|_| !is_output).into_iter().chain([value]).for_each(|value| self.share(value));
        Ok(())
    }

    /// A function is given a pointer into the stack. It may read, take or replace everything from there up.
    pub fn pass_elements(&mut self, Element { array, index, .. }: Element, at: TokenRange) {
        let below = self.path.range(index).as_constant().filter(|index| (-8..0).contains(index)).unwrap_or_default();
        for position in (below..0).filter_map(|index| array.position.plus(Value::constant(index), 1)) {
            let slot = self.slot(position);
            self.check_saved(slot, at);
            self.path.slots[slot].value.into_iter().for_each(|value| self.share(value));
        }
        for slot in self.slots_of(array) {
            let value = self.path.slots[slot].value.take();
            self.path.slots[slot].memory = None;
            value.into_iter().for_each(|value| self.exempt(value));
        }
    }

    /// An argument that follows a pointer into an array, and that varies with the array's length, counts items.
    pub fn check_count(&mut self, pointer: Value, count: Value, at: TokenRange) {
        let is_input = |name| self.inputs().iter().any(|item| item.def.name == name);
        let on_stack = self.element(pointer).and_then(|Element { name, array, index }| {
            // One array may run on into the inputs above it.
            Some((name.filter(|&name| is_input(name))?, self.path.top.minus(array.position)?.minus(index)?))
        });
        let in_copy = self.path.copies.iter().find_map(|copy| {
            let index = pointer.minus(copy.address).filter(|index| index.as_constant().is_some())?;
            Some((copy.name, copy.length.minus(index)?))
        });
        if let Some((array, room)) = on_stack.or(in_copy).filter(|_| count.as_constant().is_none())
            && let Some(excess @ 1..) = count.minus(room).and_then(Value::as_constant)
        {
            self.record(HazardKind::CountTooLarge { array, excess }, at, None);
        }
    }

    /// Where the body changed the operand, if it is no longer the instruction's.
    pub fn operand_change(&self) -> Option<TokenRange> {
        self.path
            .changed_operand
            .filter(|&(value, _)| !self.path.are_equal(value, Value::of(OPERAND)))
            .map(|(_, at)| at)
    }

    /// Generated code at `at` works out how many items to pop and to push.
    pub fn check_sizes(&mut self, at: TokenId) {
        let Some(change) = self.operand_change() else { return };
        let depends = |item: &&StackItem| item.varies() || item.condition.is_some_and(|text| text.contains("oparg"));
        // An array that stays where it is still decides where an assigned item below it is stored.
        let is_stored = |input: &Placement| {
            self.path.slots.iter().any(|slot| slot.position == input.position && slot.unsaved.is_some())
        };
        let lowest_stored = self.path.inputs.iter().position(is_stored).unwrap_or(self.inputs().len());
        let moved = self.inputs().iter().chain(self.outputs()).filter(|item| !item.kept);
        if let Some(item) = moved.chain(&self.inputs()[lowest_stored..]).find(depends) {
            self.record(HazardKind::ChangedOperand(OperandUse::Size { item: item.def.name, at }), change, None);
        }
    }
}
