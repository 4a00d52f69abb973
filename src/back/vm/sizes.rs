//! The sizes of arrays, and the stack offsets that are made of them, as C.
//!
//! A size is an expression in `oparg`, and bytecode can give `oparg` any value. So the verifier evaluates each size
//! with [`checked`] operators, and refuses an operand for which C would not define the result. The handlers can then
//! use plain operators. Both calculate in `int64_t`, so that they agree whatever types the author's literals have.

use crate::model::{Formula, Offset, StackItem};

/// An offset in a handler, where `oparg` is a `uint32_t`.
pub(super) fn offset(offset: &Offset) -> String {
    let constant = offset.constant_part();
    let mut text = if constant != 0 || offset.terms().next().is_none() { constant.to_string() } else { String::new() };
    for (is_added, term) in offset.terms() {
        text += match (text.is_empty(), is_added) {
            (true, true) => "",
            (true, false) => "-",
            (false, true) => " + ",
            (false, false) => " - ",
        };
        text += &Formula::parse(term).map_or_else(|| format!("({term})"), |formula| Style::Plain.operand(&formula));
    }
    text
}

/// Each of `items` with the number of slots below it, in C.
pub(super) fn with_indexes<'i, 'a>(items: &'i [StackItem<'a>]) -> impl Iterator<Item = (&'i StackItem<'a>, String)> {
    items.iter().scan(Offset::ZERO, |below, item| {
        let index = offset(below);
        *below += &item.extent;
        Some((item, index))
    })
}

/// The size of an array in the verifier, where `oparg` is an `int64_t`. It calls `checked`, which is the function
/// `vm_checked` of `runtime/array_sizes.c`.
pub(super) fn checked(item: &StackItem, checked: &str) -> String {
    match (item.extent.as_constant(), item.size.and_then(Formula::parse)) {
        (None, Some(formula)) => Style::Checked(checked).expression(&formula).0,
        (constant, _) => constant.unwrap_or_default().to_string(),
    }
}

#[derive(Clone, Copy)]
enum Style<'c> {
    /// With the author's own types. This is for the parts that do not depend on `oparg`.
    AsWritten,
    Plain,
    Checked(&'c str),
}

impl Style<'_> {
    /// `formula` in a form that any operator can take.
    fn operand(self, formula: &Formula) -> String {
        match self.expression(formula) {
            (text, true) => format!("({text})"),
            (text, false) => text,
        }
    }

    /// `formula` in C, and whether that needs parentheses to be an operand. Unless the style is `AsWritten`, its type
    /// is `int64_t`, or it is a small constant.
    fn expression(self, formula: &Formula) -> (String, bool) {
        let widened = |text: String| match self {
            Style::AsWritten => (text, true),
            _ => (format!("(int64_t)({text})"), false),
        };
        match (self, formula) {
            (Style::Plain | Style::Checked(_), Formula::Number(text, ..=0x7FFF_FFFF)) => {
                (text.trim_end_matches(['u', 'U', 'l', 'L']).to_owned(), false)
            }
            (Style::Plain | Style::Checked(_), _) if formula.is_constant() => {
                widened(Style::AsWritten.expression(formula).0)
            }
            (_, Formula::Number(text, _)) => ((*text).to_owned(), false),
            (_, Formula::Opaque(text)) => (text.clone(), false),
            (Style::Plain, Formula::Oparg) => ("(int64_t)oparg".to_owned(), false),
            (_, Formula::Oparg) => ("oparg".to_owned(), false),
            (_, Formula::Cast(ty, operand)) => widened(format!("({ty}){}", self.operand(operand))),
            (_, Formula::Unary("!", operand)) => widened(format!("!{}", self.operand(operand))),
            (Style::Checked(_), Formula::Unary("-", operand)) => self.binary(&Formula::Number("0", 0), "-", operand),
            (_, Formula::Unary(operator, operand)) => (format!("{operator}{}", self.operand(operand)), true),
            (_, Formula::Binary(left, operator @ ("&&" | "||" | "==" | "!=" | "<" | "<=" | ">" | ">="), right)) => {
                widened(self.binary(left, operator, right).0)
            }
            (_, Formula::Binary(left, operator, right)) => self.binary(left, operator, right),
            (_, Formula::Choice(parts)) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.operand(part));
                widened(format!("{condition} ? {then} : {otherwise}"))
            }
        }
    }

    fn binary(self, left: &Formula, operator: &str, right: &Formula) -> (String, bool) {
        match (self, operator) {
            (Style::Checked(checked), "+" | "-" | "*" | "/" | "%" | "<<" | ">>") => {
                let (left, right) = (self.expression(left).0, self.expression(right).0);
                (format!("{checked}(&fault, {left}, \"{operator}\", {right})"), false)
            }
            // A shift has the type of its left operand alone.
            (Style::Plain, "<<" | ">>") if left.is_constant() => {
                (format!("(int64_t){} {operator} {}", self.operand(left), self.operand(right)), true)
            }
            _ => (format!("{} {operator} {}", self.operand(left), self.operand(right)), true),
        }
    }
}
