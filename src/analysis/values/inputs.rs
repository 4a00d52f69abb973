//! The words with which a body gives up its inputs, and the spills that then pop them.

use super::hazard::{HazardKind, LossKind};
use super::linear::Value;
use super::path::{Ownership, Variable};
use super::walker::{Walked, Walker};
use crate::analysis::expression::{Expr, ExprKind, Statement};
use crate::dialect::References;
use crate::model::Role;
use crate::syntax::{TokenId, TokenRange};

impl<'s> Walker<'_, 's> {
    pub fn role(&self, callee: &Expr) -> Option<Role> {
        self.scope.set?.word(callee.name().map(|_| callee.tokens.start)?).role
    }

    /// Generated code writes the stack out before a statement with an escaping call.
    pub fn spill_for(&mut self, statement: &Statement<'s>, tokens: TokenRange) {
        let Some(uop) = self.scope.uop.filter(|_| self.dialect.checks.spills) else { return };
        if uop.body.events_in(tokens).iter().any(|event| event.is_escape()) {
            // An input that the statement releases is popped first.
            if let Statement::Expression(Expr { kind: ExprKind::Call(callee, arguments), .. }) = statement
                && matches!(self.role(callee), Some(Role::Release | Role::ReleaseWith))
            {
                arguments.iter().take(1).for_each(|argument| self.mark_dead(argument));
            }
            let dying: Vec<_> = self.path.slots.iter().map(|slot| slot.value).collect();
            self.spill();
            // The statement still reads the elements of an array that has just been popped.
            let arrays = self.path.inputs.clone().into_iter().filter(|input| input.dead && input.address.is_some());
            for slot in arrays.flat_map(|array| self.slots_of(array)).collect::<Vec<_>>() {
                self.path.slots[slot].value = dying[slot];
            }
        }
    }

    /// The body is done with the input that `expr` is, or is an element of.
    pub fn mark_dead(&mut self, expr: &Expr) {
        let named = if let ExprKind::Index(array, _) = &expr.kind { array } else { expr };
        if let Variable::Outer(symbol) = self.scope.code.variable(self.syntax, named.tokens.start)
            && let Some(index) = named.name().and(self.input_named(symbol))
        {
            self.path.inputs[index].dead = true;
        }
    }

    pub fn mark_inputs_dead(&mut self) {
        self.inputs().iter().zip(&mut self.path.inputs).for_each(|(item, input)| input.dead |= !item.kept);
    }

    /// `DECREF_INPUTS()`. Where the generator does not follow the inputs, it releases even those that are gone.
    pub fn release_inputs(&mut self, word: TokenId) -> Walked {
        let (at, is_blind) = (TokenRange::single(word), self.references() == References::Implicit);
        self.check_sizes(word);
        for (item, input) in self.inputs().iter().zip(self.path.inputs.clone()).rev() {
            let variable = self.path.get(Variable::Outer(item.symbol));
            let Some(value) = variable.filter(|_| !item.kept && (is_blind || !input.dead)) else { continue };
            if let Some(address) = input.address {
                if value != Value::of(address) {
                    self.record(HazardKind::MovedArray { array: item.def.name }, at, None);
                }
                for element in
                    self.slots_of(input).into_iter().filter_map(|slot| self.path.slots[slot].value).collect::<Vec<_>>()
                {
                    self.give_up(element, at, LossKind::Released);
                }
            } else {
                self.note_item_read(item.symbol, at);
                // The reference that was taken out of the input is not the one that this releases.
                let is_stolen = self
                    .reference(value)
                    .is_some_and(|it| it.ownership == Ownership::Owned && it.count == it.unwrapped && it.on_entry > 0);
                if is_stolen && input.dead {
                    self.record_once(HazardKind::NotOwned, at, value);
                }
                self.give_up(value, at, LossKind::Released);
            }
        }
        self.mark_inputs_dead();
        if self.dialect.checks.spills {
            self.spill();
        }
        Ok(())
    }
}
