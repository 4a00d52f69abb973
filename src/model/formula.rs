//! The value of a count or an index: a C expression in `oparg`.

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

/// A count, ready to be evaluated for many operands.
struct Formula<'a>(Vec<&'a str>);

impl<'a> Formula<'a> {
    fn new(text: &'a str) -> Self {
        Formula(lexemes(text).filter(|lexeme| !lexeme.trim().is_empty() && !is_comment(lexeme)).collect())
    }

    /// `None` unless it is integer arithmetic on `oparg` that stays in range.
    fn value(&self, oparg: i64) -> Option<i64> {
        let mut evaluator = Evaluator { rest: Some(&*self.0).filter(|tokens| tokens.len() <= MAX_TOKENS)?, oparg };
        evaluator.conditional().filter(|_| evaluator.rest.is_empty())
    }
}

pub(crate) fn evaluate(text: &str, oparg: i64) -> Option<i64> {
    Formula::new(text).value(oparg)
}

/// Whether two lists of counts have the same sum, however they are spelt.
pub(crate) fn same_total(left: &[&str], right: &[&str]) -> bool {
    let [left, right] = [left, right].map(|counts| counts.iter().map(|count| Formula::new(count)).collect::<Vec<_>>());
    let total =
        |counts: &[Formula], oparg| counts.iter().try_fold(0i64, |sum, count| sum.checked_add(count.value(oparg)?));
    left.iter().map(|count| &count.0).eq(right.iter().map(|count| &count.0))
        || SAMPLES.iter().all(|&oparg| total(&left, oparg).is_some_and(|sum| total(&right, oparg) == Some(sum)))
}

struct Evaluator<'a> {
    rest: &'a [&'a str],
    oparg: i64,
}

impl Evaluator<'_> {
    fn take(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.split_first().filter(|(first, _)| **first == token)?.1;
        Some(())
    }

    fn conditional(&mut self) -> Option<i64> {
        let condition = self.binary(0)?;
        if self.take("?").is_none() {
            return Some(condition);
        }
        let (then, (), otherwise) = (self.conditional()?, self.take(":")?, self.conditional()?);
        Some(if condition != 0 { then } else { otherwise })
    }

    /// Operators of `level` and tighter.
    fn binary(&mut self, level: usize) -> Option<i64> {
        let mut left = self.operand()?;
        while let Some(&operator) = self.rest.first()
            && let Some(own) = LEVELS.iter().position(|known| known.contains(&operator)).filter(|&own| own >= level)
        {
            self.take(operator);
            let right = self.binary(own + 1)?;
            left = match operator {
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
            };
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<i64> {
        match *self.rest.split_off_first()? {
            "oparg" => Some(self.oparg),
            "+" => self.operand(),
            "-" => self.operand()?.checked_neg(),
            "!" => Some((self.operand()? == 0).into()),
            "~" => Some(!self.operand()?),
            "(" => self.conditional().filter(|_| self.take(")").is_some()),
            number => match number.to_ascii_lowercase().trim_end_matches(['u', 'l']) {
                hex if hex.starts_with("0x") => i64::from_str_radix(&hex[2..], 16).ok(),
                digits => i64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
            },
        }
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
