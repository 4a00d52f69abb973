//! Reading and writing variables, stack slots and other memory.

use super::hazard::{HazardKind, OperandUse};
use super::linear::{AtomId, Range, Value};
use super::path::{Expression, OPERAND, Variable};
use super::stack::Element;
use super::walker::{Walked, Walker};
use crate::model::Role;
use crate::syntax::{TokenId, TokenRange};

/// What can be assigned to.
#[derive(Clone, Copy)]
pub(super) enum Place<'s> {
    Variable(TokenId),
    Stack(Element),
    /// A field of what a pointer points at, or with an empty name all of it.
    Memory(Value, &'s str),
}

impl<'s> Walker<'_, 's> {
    /// Anything may change the variable at `token` from now on. Says whether it is one that has a value.
    pub fn expose(&mut self, token: TokenId) -> bool {
        let variable = self.scope.code.variable(self.syntax, token);
        let Some(value) = self.path.get(variable) else { return false };
        self.exempt(value);
        self.path.exposed.push(variable);
        true
    }

    pub fn load(&mut self, place: Place<'s>, at: TokenRange) -> Walked<Value> {
        let token = match place {
            Place::Variable(token) => token,
            Place::Stack(element) => return self.load_element(element, at),
            Place::Memory(pointer, field) => {
                return Ok(self.path.recall(Expression::Load(pointer, field), at, Range::ANY));
            }
        };
        let variable = self.scope.code.variable(self.syntax, token);
        if self.is_operand(token, variable) {
            return Ok(self.read_operand(token));
        }
        let is_stack_pointer =
            |_: &AtomId| self.scope.set.is_some_and(|set| set.word(token).role == Some(Role::StackPointer));
        if let Some(address) = self.path.stack_pointer.filter(is_stack_pointer) {
            return Ok(Value::of(address));
        }
        if self.path.exposed.contains(&variable) {
            // Each read gives another unknown, so a retain through one could not be matched with a release.
            let value = self.path.unknown(at);
            self.exempt(value);
            return Ok(value);
        }
        // Releasing what a slot held before it was overwritten is what the variable is still good for.
        let is_released =
            || self.scope.set.is_some_and(|set| set.word(token.previous().previous()).role == Some(Role::Release));
        if let Variable::Outer(symbol) = variable
            && !is_released()
        {
            self.note_item_read(symbol, at);
        }
        Ok(self.path.get(variable).unwrap_or_else(|| {
            // It is a global or a constant. Its references are not the body's to count.
            let value = self.path.unknown(at);
            self.exempt(value);
            self.path.set(variable, value);
            value
        }))
    }

    pub fn is_operand(&self, token: TokenId, variable: Variable) -> bool {
        self.scope.uop.is_some() && matches!(variable, Variable::Outer(_)) && self.syntax.text(token) == "oparg"
    }

    fn read_operand(&mut self, token: TokenId) -> Value {
        let is_past_loop = |change: &TokenRange| {
            let around = self.scope.code.loops.iter().find(|repeat| repeat.contains(change.start));
            around.is_some_and(|repeat| repeat.end <= token)
        };
        if let Some(change) = self.operand_change().filter(is_past_loop) {
            self.record(HazardKind::ChangedOperand(OperandUse::AfterLoop(token)), change, None);
        }
        self.path.changed_operand.map_or(Value::of(OPERAND), |(value, _)| value)
    }

    pub fn assign(&mut self, place: Place<'s>, value: Value, at: TokenRange) -> Walked {
        match place {
            Place::Stack(element) => self.store_element(element, value, at)?,
            Place::Memory(pointer, field) => {
                if self.store(value, at) {
                    self.path.effects.push((at, Value::default()));
                }
                self.path
                    .remembered
                    .retain(|it| !matches!(it.expression, Expression::Load(_, other) if other == field));
                if value.as_atom().is_none() {
                    self.path.remember(Expression::Load(pointer, field), value, at);
                }
            }
            Place::Variable(token) => {
                let variable = self.scope.code.variable(self.syntax, token);
                if self.is_operand(token, variable) {
                    self.path.changed_operand = Some((value, at));
                    return Ok(());
                }
                if let Variable::Outer(symbol) = variable {
                    self.require_alive(value, at);
                    self.note_item_assigned(symbol, value, at);
                    if !self.inputs().iter().chain(self.outputs()).any(|item| item.symbol == symbol) {
                        self.share(value);
                    }
                }
                if self.path.exposed.contains(&variable) {
                    self.share(value);
                }
                self.path
                    .atom_mut(value)
                    .into_iter()
                    .for_each(|atom| atom.source.name = atom.source.name.or(Some(token)));
                self.path.set(variable, value);
            }
        }
        Ok(())
    }
}
