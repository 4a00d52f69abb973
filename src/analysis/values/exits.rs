//! Leaving a body: what is on the stack then, and whether every reference is accounted for.

use super::hazard::{Exit, HazardKind, LossKind, NullUse, OperandUse, Origin};
use super::linear::{AtomId, Value};
use super::path::{Atom, Nullness, Ownership, Placement, Reference, Variable};
use super::walker::{Stopped, Walked, Walker};
use crate::dialect::References;
use crate::model::StackItem;
use crate::syntax::{TokenId, TokenRange};

impl Walker<'_, '_> {
    /// Takes a deopt or a side exit. If it `restarts`, the generic instruction runs next.
    pub fn deopt(&mut self, word: TokenId, restarts: bool) -> Stopped {
        let at = TokenRange::single(word);
        let failed = self.path.atoms.iter().find(|atom| atom.may_have_raised());
        let is_on_stack = |value| self.path.slots.iter().any(|slot| slot.memory == Some(value));
        // A result that has taken the place of an input is not computed again.
        let effect = self.path.effects.iter().find(|&&(_, result)| restarts && !is_on_stack(result));
        let hazard = match (self.path.exception.or(failed.map(|atom| atom.source.tokens)), effect, self.path.lock) {
            (Some(raised), ..) => Some(HazardKind::DeoptWithException { raised }),
            (_, Some(&(effect, _)), _) => Some(HazardKind::DeoptAfterEffect { effect }),
            (.., lock) => lock.map(|lock| HazardKind::DeoptWithLock { lock }),
        };
        hazard.into_iter().for_each(|hazard| self.record(hazard, at, None));
        if let Some(change) = self.operand_change().filter(|_| restarts) {
            self.record(HazardKind::ChangedOperand(OperandUse::Deopt(word)), change, None);
        }
        let held: Vec<_> = self.path.slots.iter().flat_map(|slot| slot.memory).collect();
        self.check_on_stack(&held, at, Exit::Deopt);
        self.settle(&held, at, Exit::Deopt);
        Stopped
    }

    /// Takes the error exit of `ERROR_IF`, which pops the inputs that are not kept.
    pub fn fail_and_pop(&mut self, word: TokenId) -> Stopped {
        self.check_sizes(word);
        self.pop_inputs(|item, _| !item.kept);
        // Where a jump to a label that pops will do, generated code writes out no more of the outputs.
        let only_pops = self.scope.instruction.is_some()
            && self.path.top == Value::default()
            && !self.inputs().iter().chain(self.outputs()).any(|item| item.is_array() || item.varies());
        let spilled = std::mem::take(&mut self.path.spilled_outputs);
        self.spill();
        if only_pops {
            self.path.spilled_outputs = spilled;
        }
        self.fail(word, 0)
    }

    /// Jumps to a label that pops `count` items, and then unwinds the stack as it is in memory.
    pub fn fail(&mut self, word: TokenId, count: usize) -> Stopped {
        let (at, top) = (TokenRange::single(word), self.path.top);
        for position in (1..=count as i64).filter_map(|depth| top.minus(Value::constant(depth))) {
            let slot = self.slot(position);
            (self.path.slots[slot].value, self.path.slots[slot].memory) = (None, None);
        }
        let in_memory: Vec<_> = self.path.slots.iter().flat_map(|slot| slot.memory).collect();
        self.check_on_stack(&in_memory, at, Exit::Error);
        let mut held: Vec<_> = self.path.slots.iter().flat_map(|slot| slot.value).collect();
        held.extend(self.path.spilled_outputs.iter().filter(|_| self.dialect.checks.spills));
        self.settle(&held, at, Exit::Error);
        Stopped
    }

    /// Leaves in a way that sees to the stack by hand, so only the body's own references can be counted.
    pub fn leave(&mut self, word: TokenId) -> Stopped {
        let mut held: Vec<_> = self.output_values().collect();
        held.extend(self.path.slots.iter().flat_map(|slot| slot.value));
        self.settle_loans(&held);
        self.settle(&held, TokenRange::single(word), Exit::Other);
        Stopped
    }

    fn output_values(&self) -> impl Iterator<Item = Value> {
        self.outputs().iter().filter(|item| !item.kept).filter_map(|item| self.path.get(Variable::Outer(item.symbol)))
    }

    /// Pops the inputs and pushes the outputs, which leaves the path ready for the next part.
    pub fn finish(&mut self, brace: TokenId) -> Walked {
        let at = TokenRange::single(brace);
        self.check_sizes(brace);
        // An `unused` output or an array may be whatever was in its place.
        let reuses_slots = self.outputs().iter().any(|item| !item.kept && (item.is_placeholder() || item.is_array()));
        for (item, placement) in self.inputs().iter().zip(self.path.inputs.clone()) {
            let is_output_array =
                |output: &Placement| output.address.is_some() && output.position == placement.position;
            let stays = item.kept || item.is_array() && self.path.outputs.iter().any(is_output_array);
            for slot in if stays { Vec::new() } else { self.slots_of(placement) } {
                self.path.slots[slot].overwritten = None;
                let value = self.path.slots[slot].value.take();
                value.filter(|_| reuses_slots).into_iter().for_each(|value| self.share(value));
            }
        }
        for (item, placement) in self.outputs().iter().zip(self.path.outputs.clone()) {
            if item.is_array() || item.is_placeholder() || placement.length.as_constant() != Some(1) {
                continue;
            }
            let name = TokenRange::single(item.def.name);
            let value = self.path.get(Variable::Outer(item.symbol)).unwrap_or_else(|| self.path.unknown(name));
            if !self.is_nullable(item) && self.is_null_by_failure(value) {
                self.require_non_null(value, name, NullUse::Pushed)?;
            }
            if item.ty.is_some() {
                self.exempt(value);
            }
            let slot = self.slot(placement.position);
            if !(item.kept && self.path.slots[slot].overwritten.is_some()) {
                self.put(slot, value, item.def.name, name);
            }
        }
        let held: Vec<_> = self.path.slots.iter().flat_map(|slot| slot.value).collect();
        self.settle_loans(&held);
        self.check_on_stack(&held, at, Exit::End);
        self.settle(&held, at, Exit::End);

        let last = self.path.outputs.last().map(|last| last.position.plus(last.length, 1));
        self.path.top =
            last.unwrap_or(Some(self.path.inputs.first().map_or(self.path.top, |it| it.position))).ok_or(Stopped)?;
        for (id, atom) in
            (0..).zip(&mut self.path.atoms).filter(|(_, atom)| atom.reference.ownership != Ownership::Exempt)
        {
            let count = held.iter().filter(|&&value| value == Value::of(id)).count() as i16;
            let ownership = if count > 0 { Ownership::Owned } else { Ownership::Unknown };
            let lost = atom.reference.lost.filter(|_| count == 0);
            // A value of unknown ownership may have been pushed without a reference, as a frame is.
            let shared = atom.reference.shared || atom.reference.count < count;
            atom.reference = Reference { ownership, count, on_entry: count, lost, shared, ..Reference::default() };
        }
        Ok(())
    }

    /// Where the body ends well, an unknown function has taken over each reference that is left. If no such path
    /// leaves one, the function only borrowed the object.
    fn settle_loans(&mut self, held: &[Value]) {
        let mut borrowed = self.scope.environment.borrowed_arguments.borrow_mut();
        for (value, argument) in self.path.loans.clone() {
            let needed = held.iter().filter(|&&other| other == value).count() as i16;
            match self.reference(value) {
                Some(reference) if !reference.shared => {
                    *borrowed.entry(argument).or_insert(true) &= reference.count == needed
                }
                _ => {}
            }
        }
        for (value, _) in std::mem::take(&mut self.path.loans) {
            self.share(value);
        }
    }

    /// Whether `value` may be null because something failed. An instruction may push null on purpose.
    fn is_null_by_failure(&self, value: Value) -> bool {
        value.as_atom().map(|atom| self.path[atom]).is_some_and(|atom| match atom.source.origin {
            // A helper of the optimizer that gives null has told it to stop.
            Origin::Call if self.scope.environment.holds_symbols => false,
            Origin::Call => !matches!(atom.nullness, Nullness::Unknown | Nullness::Unanswered),
            Origin::Null => self.path.exception.is_some(),
            _ => false,
        })
    }

    /// Each of `values` stays on the stack, which needs a reference for it.
    fn check_on_stack(&mut self, values: &[Value], at: TokenRange, exit: Exit) {
        for &value in values {
            let Some(&mut reference) = self.reference(value) else { continue };
            let needed = values.iter().filter(|&&other| other == value).count() as i16;
            let is_short = reference.ownership != Ownership::Unknown && reference.count < needed && !reference.shared;
            match reference.lost {
                Some(loss) if loss.how == LossKind::Stored => {}
                Some(loss) => self.record_once(HazardKind::LostOnStack(loss, exit), at, value),
                None if exit == Exit::End && is_short && reference.debt.is_none() => {
                    let holds = |item: &&StackItem| self.path.get(Variable::Outer(item.symbol)) == Some(value);
                    let output =
                        self.outputs().iter().rfind(holds).map_or(at, |item| TokenRange::single(item.def.name));
                    self.record_once(HazardKind::NotOwned, output, value);
                }
                None => {}
            }
        }
    }

    /// Checks that the body owns no more references than it leaves in `held`, and owes none.
    fn settle(&mut self, held: &[Value], at: TokenRange, exit: Exit) {
        for value in (0..self.path.atoms.len() as AtomId).map(Value::of) {
            let Some(&mut reference) = self.reference(value).filter(|it| !it.shared) else { continue };
            if let Some(debt) = reference.debt.filter(|_| self.path.loans_of(value).next().is_none()) {
                self.record_once(HazardKind::NotOwned, debt, value);
            }
            let mut excused = held.iter().filter(|&&other| other == value).count() as i16;
            // `DEAD` says that an input needs no release, and a body that leaves by hand may have popped it.
            let atom = self.path.atom_mut(value).map(|atom| *atom);
            let is_input =
                atom.is_some_and(|atom| matches!(atom.source.origin, Origin::Input | Origin::NullableInput(_)));
            let is_moved = exit == Exit::Error
                && atom.is_some_and(|atom| atom.source.origin == Origin::Input)
                && self.output_values().any(|output| output == value);
            let may_be_dead =
                self.references() == References::Declared && (exit != Exit::Deopt || is_input) && !is_moved;
            if may_be_dead || exit == Exit::Other {
                excused = excused.max(reference.on_entry - reference.unwrapped);
            }
            let may_have_failed = |atom: Atom| {
                atom.source.origin == Origin::Call && atom.nullness != Nullness::Nullable && atom.range.contains(0)
            };
            if reference.count > excused && !(reference.unwrapped > 0 && atom.is_some_and(may_have_failed)) {
                let [stolen, lent] =
                    [reference.stolen, reference.lent].map(|it| it.filter(|_| is_input && reference.unwrapped > 0));
                self.record(HazardKind::Leak { exit, stolen, lent }, at, Some(value));
            }
        }
    }
}
