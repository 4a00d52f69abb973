//! What the statements and conditions of an optimizer definition say about its inputs and outputs.

use super::shape::{Shape, type_object};
use super::trace_edit::{Claim, Claimed, Inspection, TraceEdit};
use crate::analysis::expression::{Expr, ExprKind};
use crate::dialect::runtime::Runtime;
use crate::model::Uop;
use crate::syntax::{Syntax, TokenId, TokenRange};

pub(super) struct Symbols<'x, 's> {
    pub syntax: &'x Syntax<'s>,
    pub runtime: &'static Runtime,
    /// The definition, or `None` within a helper.
    pub own: Option<&'x Uop<'x>>,
    /// The real micro-op is a guard.
    pub is_guard: bool,
}

impl<'s> Symbols<'_, 's> {
    /// Notes the inputs that `condition` says something about.
    pub fn learn(&self, edit: &mut TraceEdit, condition: &Expr<'s>, outcome: bool) {
        let runtime = self.runtime;
        match (&condition.kind, condition.call()) {
            (ExprKind::Unary("!", operand), _) => self.learn(edit, operand, !outcome),
            (ExprKind::Binary(operator @ ("&&" | "||"), left, right), _) if (*operator == "&&") == outcome => {
                [left, right].into_iter().for_each(|side| self.learn(edit, side, outcome));
            }
            (ExprKind::Binary("&&", ..), _) => {}
            (_, Some((name, [value, ty]))) if name == runtime.optimizer.has_type => {
                // A helper serves many micro-ops, and this one's input may never have the type.
                edit.is_opaque |= outcome && self.own.is_none();
                let shape =
                    type_object(ty, &runtime.types).map(|name| (Shape::Type(name.to_owned()), condition.tokens.start));
                let inspection = self.input(edit, value).filter(|_| outcome).map(|input| Inspection { input, shape });
                edit.inspected.extend(inspection.filter(|new| !edit.inspected.contains(new)));
            }
            (_, Some((name, [value]))) if runtime.optimizer.null_tests.has(name) && !outcome => {
                let input = self.input(edit, value).filter(|_| self.is_guard);
                let is_new = |&input: &usize| edit.unanswered.iter().all(|&(other, _)| other != input);
                edit.unanswered.extend(input.filter(is_new).map(|input| (input, condition.tokens.start)));
            }
            _ => self.note_inspected(edit, condition.tokens),
        }
    }

    /// Notes that the path has looked at each input that `tokens` name.
    pub fn note_inspected(&self, edit: &mut TraceEdit, tokens: TokenRange) {
        // Only for a guard does it matter, and elsewhere it would multiply the paths.
        let (Some(own), true) = (self.own, self.is_guard) else { return };
        for (input, item) in own.effect.inputs.iter().enumerate() {
            let inspection = Inspection { input, shape: None };
            if tokens.iter().any(|token| self.syntax.text(token) == item.name) && !edit.inspected.contains(&inspection)
            {
                edit.inspected.push(inspection);
            }
        }
    }

    /// The input that `expression` names, unless the path has given the name another value.
    pub fn input(&self, edit: &TraceEdit, expression: &Expr<'s>) -> Option<usize> {
        let (Some(own), name) = (self.own, expression.name()?) else { return None };
        let is_reassigned = edit.claims.iter().any(|claim| own.effect.outputs[claim.output].name == name);
        own.effect.inputs.iter().position(|input| input.name == name && !input.is_array()).filter(|_| !is_reassigned)
    }

    /// What a call of `name` narrows its first argument to, given the others.
    pub fn narrowed_shape(&self, name: &str, others: &[Expr<'s>]) -> Option<Shape> {
        let Runtime { optimizer: words, types, .. } = self.runtime;
        match others {
            [ty] if name == words.set_type => Some(Shape::Type(type_object(ty, types)?.to_owned())),
            [constant] if name == words.set_constant => Shape::of_literal(constant, types),
            [] if name == words.set_null => Some(Shape::Null),
            [] if name == words.set_not_null => Some(Shape::NotNull),
            _ => None,
        }
    }

    /// What assigning `value` to `variable` says, if that is an output.
    pub fn claim(&self, edit: &TraceEdit, variable: TokenId, mut value: &Expr<'s>) -> Option<Claim> {
        let (Some(own), Runtime { optimizer: words, types, .. }) = (self.own, self.runtime) else {
            return None;
        };
        let output = own.effect.outputs.iter().position(|output| output.name == self.syntax.text(variable))?;
        let mut may_be_borrowed = self.input(edit, value).is_some();
        while let Some((name, [inner])) = value.call().filter(|(name, _)| words.same_symbol.has(name)) {
            (value, may_be_borrowed) = (inner, may_be_borrowed || name == words.borrow);
        }
        let shape = value.call().and_then(|(name, arguments)| match arguments.last()? {
            ty if words.new_type.has(name) => Some(Shape::Type(type_object(ty, types)?.to_owned())),
            constant if words.new_constant.has(name) => Shape::of_literal(constant, types),
            _ if words.new_null.has(name) => Some(Shape::Null),
            _ if words.new_not_null.has(name) => Some(Shape::NotNull),
            _ => words.new_of_type.iter().find(|(own, _)| *own == name).map(|(_, ty)| Shape::Type((*ty).to_owned())),
        });
        let value = shape.map(Claimed::Shape).or(self.input(edit, value).map(Claimed::Input)).unwrap_or(Claimed::Other);
        Some(Claim { output, value, may_be_borrowed, token: variable })
    }
}
