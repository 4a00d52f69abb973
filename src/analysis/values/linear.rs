//! Values as sums of unknowns, and the ranges that an unknown can be in.

use std::hash::{Hash, Hasher};

/// The index of an unknown in its path.
pub(super) type AtomId = u16;

/// A pointer into an array needs its base, the operand and an index.
const MAX_TERMS: usize = 3;

/// A constant plus multiples of unknowns. A pointer to an object is one unknown alone, and null is 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Value {
    pub constant: i64,
    /// Ascending by unknown. Those that are not in use come last, and are all zero.
    terms: [(AtomId, i16); MAX_TERMS],
    /// This is an object that was borrowed from a stack reference, and not that reference itself.
    pub borrowed: bool,
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        (self.constant, self.terms) == (other.constant, other.terms)
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.constant, self.terms).hash(state);
    }
}

impl Value {
    pub fn constant(constant: i64) -> Self {
        Value { constant, ..Value::default() }
    }

    pub fn of(atom: AtomId) -> Self {
        Value { terms: [(atom, 1), (0, 0), (0, 0)], ..Value::default() }
    }

    pub fn terms(self) -> impl Iterator<Item = (AtomId, i64)> {
        self.terms.into_iter().take_while(|&(_, factor)| factor != 0).map(|(atom, factor)| (atom, factor.into()))
    }

    pub fn as_constant(self) -> Option<i64> {
        (self.terms[0].1 == 0).then_some(self.constant)
    }

    /// The unknown, if this is exactly one.
    pub fn as_atom(self) -> Option<AtomId> {
        (self == Value::of(self.terms[0].0)).then_some(self.terms[0].0)
    }

    /// `self + other * factor`, or `None` if that is too large to represent.
    pub fn plus(self, other: Value, factor: i64) -> Option<Value> {
        let mut sum = Value::constant(self.constant.checked_add(other.constant.checked_mul(factor)?)?);
        if other.terms[0].1 == 0 {
            return Some(Value { terms: self.terms, ..sum });
        }
        let (mut mine, mut theirs, mut length) = (self.terms().peekable(), other.terms().peekable(), 0);
        while let Some(atom) = [mine.peek(), theirs.peek()].into_iter().flatten().map(|term| term.0).min() {
            let [left, right] =
                [&mut mine, &mut theirs].map(|terms| terms.next_if(|term| term.0 == atom).map_or(0, |term| term.1));
            let total = i16::try_from(right.checked_mul(factor)?.checked_add(left)?).ok()?;
            if total != 0 {
                *sum.terms.get_mut(length)? = (atom, total);
                length += 1;
            }
        }
        Some(sum)
    }

    /// `self` without its constant.
    pub fn variable_part(self) -> Value {
        Value { terms: self.terms, ..Value::default() }
    }

    pub fn minus(self, other: Value) -> Option<Value> {
        self.plus(other, -1)
    }
}

/// An operator that gives the bit of its left operand that its right one numbers.
pub(super) const BIT: &str = "bit";

/// The result of a C operator on two numbers, if it has one.
pub(super) fn calculate(operator: &str, left: i64, right: i64) -> Option<i64> {
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "&" => Some(left & right),
        "|" => Some(left | right),
        "^" => Some(left ^ right),
        BIT => Some(left.checked_shr(right.try_into().ok()?)? & 1),
        "<<" => left.checked_shl(right.try_into().ok()?),
        ">>" => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}

/// The numbers from `low` to `high`, less a few small ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub low: i64,
    pub high: i64,
    /// Bit `n + 1` stands for the number `n`.
    excluded: u64,
}

impl Range {
    pub const ANY: Range = Range::new(i64::MIN, i64::MAX);
    pub const NOT_NEGATIVE: Range = Range::new(0, i64::MAX);
    pub const ZERO: Range = Range::new(0, 0);

    pub const fn new(low: i64, high: i64) -> Self {
        Range { low, high, excluded: 0 }
    }

    fn bit(number: i64) -> u64 {
        if (-1..63).contains(&number) { 1 << (number + 1) } else { 0 }
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number) && self.excluded & Range::bit(number) == 0
    }

    pub fn as_constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn without(self, number: i64) -> Range {
        let low = self.low.saturating_add((self.low == number).into());
        let high = self.high.saturating_sub((self.high == number).into());
        self.within(Range { low, high, excluded: Range::bit(number) })
    }

    pub fn within(self, other: Range) -> Range {
        let mut both = Range::new(self.low.max(other.low), self.high.min(other.high));
        both.excluded = self.excluded | other.excluded;
        while !both.is_empty() && !both.contains(both.low) {
            both.low += 1;
        }
        while !both.is_empty() && !both.contains(both.high) {
            both.high -= 1;
        }
        both
    }

    /// The range of `self + other * factor`. An end that has no bound keeps none.
    pub fn plus(self, other: Range, factor: i64) -> Range {
        let (low, high) = if factor < 0 { (other.high, other.low) } else { (other.low, other.high) };
        let bounded = |end: i64| (end != i64::MIN && end != i64::MAX).then_some(end);
        let add = |mine, theirs| bounded(mine)?.checked_add(bounded(theirs)?.checked_mul(factor)?);
        Range::new(add(self.low, low).unwrap_or(i64::MIN), add(self.high, high).unwrap_or(i64::MAX))
    }
}
