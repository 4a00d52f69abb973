//! The value of an array size for a known operand.

use crate::syntax::{Kind, Syntax, TokenId, TokenRange};

/// Binary operators, loosest first.
const LEVELS: [&[&str]; 6] = [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "%"]];
/// Bounds the recursion. Real sizes have a handful of tokens.
const MAX_TOKENS: usize = 64;

/// The value of `size`, if it is integer arithmetic on `oparg` and stays in range.
pub(crate) fn evaluate(syntax: &Syntax, size: TokenRange, oparg: i64) -> Option<i64> {
    let tokens: Vec<TokenId> = syntax.code(size).collect();
    if tokens.len() > MAX_TOKENS {
        return None;
    }
    let mut evaluator = Evaluator { syntax, rest: &tokens, oparg };
    evaluator.binary(0).filter(|_| evaluator.rest.is_empty())
}

struct Evaluator<'a> {
    syntax: &'a Syntax<'a>,
    rest: &'a [TokenId],
    oparg: i64,
}

impl Evaluator<'_> {
    fn binary(&mut self, level: usize) -> Option<i64> {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand();
        };
        let mut value = self.binary(level + 1)?;
        while let Some(operator) =
            self.rest.first().map(|&token| self.syntax.text(token)).filter(|text| operators.contains(text))
        {
            self.rest = &self.rest[1..];
            let right = self.binary(level + 1)?;
            value = match operator {
                "|" => value | right,
                "^" => value ^ right,
                "&" => value & right,
                "<<" => value.checked_shl(right.try_into().ok()?)?,
                ">>" => value.checked_shr(right.try_into().ok()?)?,
                "+" => value.checked_add(right)?,
                "-" => value.checked_sub(right)?,
                "*" => value.checked_mul(right)?,
                "/" => value.checked_div(right)?,
                _ => value.checked_rem(right)?,
            };
        }
        Some(value)
    }

    fn operand(&mut self) -> Option<i64> {
        let &token = self.rest.split_off_first()?;
        let text = self.syntax.text(token);
        match self.syntax.kind(token) {
            Kind::Ident if text == "oparg" => Some(self.oparg),
            Kind::Number => match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
                Some(digits) => i64::from_str_radix(digits, 16).ok(),
                None => text.parse().ok(),
            },
            Kind::Plus => self.operand(),
            Kind::Minus => self.operand()?.checked_neg(),
            Kind::LParen => {
                let value = self.binary(0)?;
                (self.syntax.kind(*self.rest.split_off_first()?) == Kind::RParen).then_some(value)
            }
            _ => None,
        }
    }
}
