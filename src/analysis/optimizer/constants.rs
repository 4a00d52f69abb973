//! The values that a path through an optimizer definition knows: numbers, and the names of micro-ops.

use std::rc::Rc;

use super::traced::described;
use crate::analysis::expression::{Expr, ExprKind};
use crate::dialect::runtime::Optimizer;
use crate::model::{InstructionSet, Uop, evaluate};

#[derive(Clone, Copy)]
pub(super) enum Known<'a> {
    Number(i64),
    Uop(&'a Uop<'a>),
    /// The pointer to the micro-op in hand.
    Current,
}

impl PartialEq for Known<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Known::Number(left), Known::Number(right)) => left == right,
            (Known::Uop(left), Known::Uop(right)) => left.id == right.id,
            _ => matches!((self, other), (Known::Current, Known::Current)),
        }
    }
}

/// Evaluates expressions on one path.
pub(super) struct Constants<'c, 'a> {
    pub real: &'a InstructionSet<'a>,
    pub words: &'static Optimizer,
    pub locals: &'c [(Rc<str>, Known<'a>)],
    /// The operand of the micro-op in hand, if one is being tried.
    pub oparg: Option<i64>,
    /// In a helper, `oparg` is a name like any other.
    pub is_helper: bool,
}

impl<'a> Constants<'_, 'a> {
    /// The value of `expression`, if it is known.
    pub fn value(&self, expression: &Expr) -> Option<Known<'a>> {
        let number = |value: &Expr| match self.value(value)? {
            Known::Number(number) => Some(number),
            _ => None,
        };
        Some(Known::Number(match &expression.kind {
            ExprKind::Integer(value) => *value,
            ExprKind::Name("true") => 1,
            ExprKind::Name("false") => 0,
            ExprKind::Name(name) => {
                let local = self.locals.iter().find(|(own, _)| &**own == *name).map(|&(_, known)| known);
                let operand = self.oparg.filter(|_| *name == "oparg" && !self.is_helper);
                return local.or(operand.map(Known::Number)).or_else(|| described(self.real, name).map(Known::Uop));
            }
            ExprKind::Member { base, field, .. } if *field == self.words.oparg_member => {
                self.oparg.filter(|_| self.value(base) == Some(Known::Current))?
            }
            ExprKind::Unary("!", operand) => (number(operand)? == 0).into(),
            ExprKind::Binary(operator @ ("==" | "!="), left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                ((left == right) == (*operator == "==")).into()
            }
            ExprKind::Binary(operator, left, right) => match (*operator, number(left), number(right)) {
                ("&&", Some(0), _) | ("&&", _, Some(0)) => 0,
                ("||", Some(1..), _) | ("||", _, Some(1..)) => 1,
                (_, left, right) => evaluate(&format!("({}) {operator} ({})", left?, right?), 0)?,
            },
            _ => return None,
        }))
    }
}
