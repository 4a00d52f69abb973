//! Distances on the stack, which may depend on the operand.

use std::fmt;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

/// A number of slots: a constant, plus and minus some C expressions. An expression cancels only
/// against the same text. Displays as C.
///
/// `==` also compares the order of the terms. [`Offset::same_as`] does not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Offset<'a> {
    constant: i64,
    /// Those subtracted, then those added.
    terms: Vec<Term<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Term<'a> {
    added: bool,
    text: &'a str,
    /// The text is a condition, and counts as 1 or 0.
    is_condition: bool,
}

impl<'a> Offset<'a> {
    pub const ZERO: Offset<'static> = Offset::constant(0);

    pub const fn constant(constant: i64) -> Self {
        Offset { constant, terms: Vec::new() }
    }

    /// The value of the C expression `size`.
    pub fn of_size(size: &'a str) -> Self {
        if let Ok(constant) = size.parse::<i32>() {
            return Offset::constant(constant.into());
        }
        let size = size.strip_prefix('+').unwrap_or(size);
        // In `-oparg + 3` the minus belongs to `oparg` alone.
        let term = match size.strip_prefix('-') {
            Some(rest) if binds_as_product(rest) => Term { added: false, text: rest, is_condition: false },
            _ => Term { added: true, text: size, is_condition: false },
        };
        Offset { constant: 0, terms: vec![term] }
    }

    /// The value of `size`, with no sign taken off it.
    pub fn verbatim(size: &'a str) -> Self {
        let term = Term { added: true, text: size, is_condition: false };
        size.parse::<i32>()
            .map_or_else(|_| Offset { constant: 0, terms: vec![term] }, |size| Offset::constant(size.into()))
    }

    /// One slot if the C expression `condition` holds, and else none.
    pub fn of_condition(condition: &'a str) -> Self {
        match condition {
            "0" | "1" => Offset::verbatim(condition),
            _ => Offset { constant: 0, terms: vec![Term { added: true, text: condition, is_condition: true }] },
        }
    }

    /// Adds or subtracts `other`, and leaves every term where it is.
    pub fn append(&mut self, other: &Offset<'a>, add: bool) {
        self.constant += if add { other.constant } else { -other.constant };
        self.terms.extend(other.terms.iter().map(|term| Term { added: term.added == add, ..*term }));
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// The part that does not depend on the operand.
    pub fn constant_part(&self) -> i64 {
        self.constant
    }

    /// The C expressions, each with whether it is added or subtracted.
    pub fn terms(&self) -> impl Iterator<Item = (bool, &'a str)> {
        self.terms.iter().map(|term| (term.added, term.text))
    }

    pub fn same_as(&self, other: &Offset<'a>) -> bool {
        self == other || (self - other).as_constant() == Some(0)
    }

    fn accumulate(&mut self, other: &Offset<'a>, add: bool) {
        self.constant += if add { other.constant } else { -other.constant };
        match (&*self.terms, &*other.terms) {
            ([] | [_], []) => {}
            ([mine], [theirs]) if mine.is_like(theirs) && mine.added != (theirs.added == add) => self.terms.clear(),
            _ => {
                self.terms.extend(other.terms.iter().map(|term| Term { added: term.added == add, ..*term }));
                if self.terms.len() > 1 {
                    self.cancel_and_order();
                }
            }
        }
    }

    /// Oddity, in every CPython output that shows an offset with several terms: each sign's terms
    /// ascend by text, but those that both signs reach down to come last and descend.
    fn cancel_and_order(&mut self) {
        let lowest = |added| self.terms.iter().filter(|term| term.added == added).map(|term| term.text).min();
        let floor = lowest(true).zip(lowest(false)).map(|(plus, minus)| plus.max(minus));
        let mut kept: Vec<Term> = Vec::with_capacity(self.terms.len());
        for term in self.terms.drain(..) {
            match kept.iter().position(|other| other.is_like(&term) && other.added != term.added) {
                Some(opposite) => drop(kept.swap_remove(opposite)),
                None => kept.push(term),
            }
        }
        let descends = |term: &Term| floor.is_some_and(|floor| term.text >= floor);
        kept.sort_by(|a, b| {
            let by_text = if descends(a) { b.text.cmp(a.text) } else { a.text.cmp(b.text) };
            (a.added, descends(a)).cmp(&(b.added, descends(b))).then(by_text)
        });
        self.terms = kept;
    }
}

/// The operators of `text` that are outside all brackets.
fn outer_operators(text: &str) -> impl Iterator<Item = u8> {
    let mut depth = 0;
    text.bytes().filter(move |&byte| {
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            _ => return depth == 0 && byte != b'_' && byte.is_ascii_punctuation(),
        }
        false
    })
}

fn binds_as_product(text: &str) -> bool {
    outer_operators(text).all(|operator| operator == b'*')
}

impl Term<'_> {
    fn is_like(&self, other: &Term) -> bool {
        self.text == other.text && self.is_condition == other.is_condition
    }

    /// Calls get parentheses that they do not need, as CPython's files have them.
    fn stands_bare(&self) -> bool {
        if self.text.starts_with('(') && self.text.ends_with(')') {
            let harmless: &[u8] = if self.added { b"*/%+-" } else { b"*/%" };
            return outer_operators(self.text).all(|operator| harmless.contains(&operator));
        }
        !self.text.bytes().any(|byte| byte.is_ascii_punctuation() && byte != b'_' && byte != b'*')
    }
}

impl fmt::Display for Offset<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut first = self.constant == 0 && !self.terms.is_empty();
        if !first {
            self.constant.fmt(f)?;
        }
        for term in &self.terms {
            f.write_str(match (first, term.added) {
                (true, true) => "",
                (true, false) => "-",
                (false, true) => " + ",
                (false, false) => " - ",
            })?;
            first = false;
            match term.text {
                // `oparg & 1` is its own count.
                text if term.is_condition && text != "oparg & 1" => write!(f, "(({text}) ? 1 : 0)"),
                text if term.stands_bare() => f.write_str(text),
                text => write!(f, "({text})"),
            }?;
        }
        Ok(())
    }
}

impl<'a> AddAssign<&Offset<'a>> for Offset<'a> {
    fn add_assign(&mut self, other: &Offset<'a>) {
        self.accumulate(other, true);
    }
}

impl<'a> SubAssign<&Offset<'a>> for Offset<'a> {
    fn sub_assign(&mut self, other: &Offset<'a>) {
        self.accumulate(other, false);
    }
}

impl<'a> Add for &Offset<'a> {
    type Output = Offset<'a>;

    fn add(self, other: Self) -> Offset<'a> {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl<'a> Sub for &Offset<'a> {
    type Output = Offset<'a>;

    fn sub(self, other: Self) -> Offset<'a> {
        let mut difference = self.clone();
        difference -= other;
        difference
    }
}

impl<'a> Neg for Offset<'a> {
    type Output = Offset<'a>;

    fn neg(mut self) -> Offset<'a> {
        self.constant = -self.constant;
        self.terms.iter_mut().for_each(|term| term.added = !term.added);
        self.terms.sort_by_key(|term| term.added);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::Offset;

    fn sum(added: &[&'static str], subtracted: &[&'static str]) -> String {
        let mut offset = Offset::ZERO;
        subtracted.iter().for_each(|size| offset -= &Offset::of_size(size));
        added.iter().for_each(|size| offset += &Offset::of_size(size));
        offset.to_string()
    }

    #[test]
    fn terms_cancel_and_constants_fold() {
        assert_eq!(sum(&[], &[]), "0");
        assert_eq!(sum(&["oparg", "1"], &["oparg", "3"]), "-2");
        assert_eq!(sum(&["oparg & 1"], &["oparg*2", "1"]), "-1 - oparg*2 + (oparg & 1)");
        assert_eq!(sum(&["oparg >> 8", "oparg & 0xFF"], &[]), "(oparg & 0xFF) + (oparg >> 8)");
    }

    #[test]
    fn a_size_keeps_its_meaning() {
        assert_eq!(sum(&[], &["-oparg"]), "oparg");
        assert_eq!(sum(&[], &["-oparg + 3"]), "-(-oparg + 3)");
        assert_eq!(sum(&[], &["(a) + (b)"]), "-((a) + (b))");
        assert_eq!(sum(&["1", "(a) << (b)"], &[]), "1 + ((a) << (b))");
        assert_eq!(sum(&["1", "(a) + (b)"], &[]), "1 + (a) + (b)");
    }
}
