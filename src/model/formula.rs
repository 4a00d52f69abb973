//! A count or an index, such as the size of an array: a C expression in `oparg`.

use crate::syntax::{is_comment, lexemes};

/// Binary operators, loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
/// Bounds the recursion. Real counts have a handful of tokens.
const MAX_TOKENS: usize = 256;
/// Operands on which two counts that differ are all but sure to show it.
const SAMPLES: [i64; 12] = [0, 1, 2, 3, 4, 5, 8, 19, 255, 256, 0x2A7, 0x1_5C6E];

/// The keywords that an integer type is made of.
const INTEGER_KEYWORDS: [&str; 6] = ["char", "short", "int", "long", "signed", "unsigned"];

/// Integer arithmetic on `oparg`. Operators and literals keep their text.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Formula<'a> {
    Oparg,
    Number(&'a str, i64),
    /// A character literal or a `sizeof`. Only the C compiler knows its value.
    Opaque(String),
    Cast(String, Box<Formula<'a>>),
    Unary(&'a str, Box<Formula<'a>>),
    Binary(Box<Formula<'a>>, &'a str, Box<Formula<'a>>),
    /// The condition, and the two values.
    Choice(Box<[Formula<'a>; 3]>),
}

impl<'a> Formula<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let tokens = tokens(text);
        let mut parser = Parser { rest: Some(&*tokens).filter(|tokens| tokens.len() <= MAX_TOKENS)? };
        parser.choice().filter(|_| parser.rest.is_empty())
    }

    /// Whether it has the same value for every operand.
    pub fn is_constant(&self) -> bool {
        match self {
            Formula::Oparg => false,
            Formula::Number(..) | Formula::Opaque(_) => true,
            Formula::Cast(_, operand) | Formula::Unary(_, operand) => operand.is_constant(),
            Formula::Binary(left, _, right) => left.is_constant() && right.is_constant(),
            Formula::Choice(parts) => parts.iter().all(Formula::is_constant),
        }
    }

    /// `None` if some part of it overflows, divides by zero, or depends on the C compiler.
    fn value(&self, oparg: i64) -> Option<i64> {
        match self {
            Formula::Oparg => Some(oparg),
            Formula::Number(_, value) => Some(*value),
            Formula::Opaque(_) | Formula::Cast(..) => None,
            Formula::Unary("-", operand) => operand.value(oparg)?.checked_neg(),
            Formula::Unary("!", operand) => Some((operand.value(oparg)? == 0).into()),
            Formula::Unary("~", operand) => Some(!operand.value(oparg)?),
            Formula::Unary(_, operand) => operand.value(oparg),
            Formula::Binary(left, operator, right) => apply(left.value(oparg)?, operator, right.value(oparg)?),
            Formula::Choice(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| part.value(oparg));
                if condition? != 0 { otherwise.and(then) } else { then.and(otherwise) }
            }
        }
    }
}

pub(crate) fn evaluate(text: &str, oparg: i64) -> Option<i64> {
    Formula::parse(text)?.value(oparg)
}

/// Whether two lists of counts have the same sum, however they are spelt.
pub(crate) fn same_total(left: &[&str], right: &[&str]) -> bool {
    if left.iter().map(|count| tokens(count)).eq(right.iter().map(|count| tokens(count))) {
        return true;
    }
    let totals_of = |counts: &[&str]| {
        let formulas: Vec<_> = counts.iter().map(|count| Formula::parse(count)).collect::<Option<_>>()?;
        let total = |&oparg| formulas.iter().try_fold(0i64, |sum, count| sum.checked_add(count.value(oparg)?));
        SAMPLES.iter().map(total).collect::<Option<Vec<_>>>()
    };
    totals_of(left).is_some_and(|totals| totals_of(right) == Some(totals))
}

fn tokens(text: &str) -> Vec<&str> {
    lexemes(text).filter(|token| !token.trim().is_empty() && !is_comment(token)).collect()
}

fn apply(left: i64, operator: &str, right: i64) -> Option<i64> {
    Some(match operator {
        "||" => (left != 0 || right != 0).into(),
        "&&" => (left != 0 && right != 0).into(),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "<<" => left.checked_shl(right.try_into().ok()?)?,
        ">>" => left.checked_shr(right.try_into().ok()?)?,
        "+" => left.checked_add(right)?,
        "-" => left.checked_sub(right)?,
        "*" => left.checked_mul(right)?,
        "/" => left.checked_div(right)?,
        _ => left.checked_rem(right)?,
    })
}

struct Parser<'t, 'a> {
    rest: &'t [&'a str],
}

impl<'a> Parser<'_, 'a> {
    fn take(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.split_first().filter(|(first, _)| **first == token)?.1;
        Some(())
    }

    fn choice(&mut self) -> Option<Formula<'a>> {
        let condition = self.binary(0)?;
        if self.take("?").is_none() {
            return Some(condition);
        }
        let (then, (), otherwise) = (self.choice()?, self.take(":")?, self.choice()?);
        Some(Formula::Choice(Box::new([condition, then, otherwise])))
    }

    /// Reads the operators of `level` and those that bind tighter.
    fn binary(&mut self, level: usize) -> Option<Formula<'a>> {
        let mut left = self.operand()?;
        while let Some(&operator) = self.rest.first()
            && let Some(own) = LEVELS.iter().position(|known| known.contains(&operator)).filter(|&own| own >= level)
        {
            self.take(operator);
            left = Formula::Binary(left.into(), operator, self.binary(own + 1)?.into());
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Formula<'a>> {
        match *self.rest.split_off_first()? {
            "oparg" => Some(Formula::Oparg),
            operator @ ("+" | "-" | "!" | "~") => Some(Formula::Unary(operator, self.operand()?.into())),
            "(" if self.rest.first().is_some_and(|first| INTEGER_KEYWORDS.contains(first)) => {
                Some(Formula::Cast(self.type_name(|word| INTEGER_KEYWORDS.contains(&word))?, self.operand()?.into()))
            }
            "(" => self.choice().filter(|_| self.take(")").is_some()),
            "sizeof" => {
                self.take("(")?;
                Some(Formula::Opaque(format!("sizeof({})", self.type_name(|word| !matches!(word, "(" | "oparg"))?)))
            }
            character if character.starts_with('\'') => Some(Formula::Opaque(character.to_owned())),
            number => {
                let lower = number.to_ascii_lowercase();
                let digits = lower.trim_end_matches(['u', 'l']);
                let value = match digits.split_at_checked(2) {
                    Some(("0x", digits)) => i64::from_str_radix(digits, 16),
                    Some(("0b", digits)) => i64::from_str_radix(digits, 2),
                    _ => i64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
                };
                Some(Formula::Number(number, value.ok()?))
            }
        }
    }

    /// Reads a type and the `)` after it.
    fn type_name(&mut self, is_allowed: fn(&str) -> bool) -> Option<String> {
        let words = self.rest.split_off(..self.rest.iter().position(|&token| token == ")")?)?;
        self.take(")")?;
        words.iter().all(|word| is_allowed(word)).then(|| words.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_mean_what_they_do_in_c() {
        for (text, value) in [
            ("2 + oparg*2", Some(14)),
            ("1 + (oparg & 0xFF) + (oparg >> 8)", Some(7)),
            ("((oparg & 1) ? 1 : 0) + (oparg == 6 ? 10 : 20) /* why */", Some(10)),
            ("8 - 2 - 1 << 1u", Some(10)),
            ("-oparg + !0 + 010", Some(3)),
            ("oparg / 0", None),
            ("size", None),
            ("(1", None),
            ("1 2", None),
        ] {
            assert_eq!(evaluate(text, 6), value, "{text}");
        }
    }

    #[test]
    fn spelling_does_not_make_counts_differ() {
        assert!(same_total(&["1", "oparg"], &["oparg + 1"]) && same_total(&["oparg & 1"], &["(oparg&1) ? 1 : 0"]));
        assert!(same_total(&["n + 1"], &["n+1"]));
        assert!(!same_total(&["oparg"], &["oparg & 0xFF"]) && !same_total(&["n"], &["m"]));
    }
}
