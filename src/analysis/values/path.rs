//! Everything that is known on one path: the value of each variable and stack slot, and the facts about each unknown.

use super::hazard::{Branch, Loss, Origin, Source};
use super::linear::{AtomId, Range, Value, calculate};
use crate::syntax::{Symbol, TokenId, TokenRange};

/// The instruction's operand is the first unknown of every path.
pub(super) const OPERAND: AtomId = 0;

/// An unknown: an input, the result of a call, or what was read from memory.
#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub source: Source,
    pub range: Range,
    pub nullness: Nullness,
    /// Where the path read through it while it was not known to be non-null.
    pub read_at: Option<TokenRange>,
    /// If it has this value, an exception may be set.
    pub failure: Option<i64>,
    /// It may be null with no exception set, as the result of a lookup is.
    pub may_miss: bool,
    pub reference: Reference,
}

impl Atom {
    pub fn may_have_raised(&self) -> bool {
        self.failure.is_some_and(|failure| self.range.contains(failure))
    }
}

/// Whether a use of a value needs a test first. A value that the path has found to be null always does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Nullness {
    Unknown,
    /// A function or an input's name says that it may be null.
    Nullable,
    /// It came from a call through a pointer. If it is an object, it may be null.
    NullableIfObject,
    /// It came from a function that gives null where it has no answer. The caller may know that it has one.
    Unanswered,
    /// It was read from memory that may have changed since, so an earlier test proves nothing.
    Outdated,
}

/// Who owns an object.
#[derive(Clone, Copy, Default)]
pub(super) struct Reference {
    pub ownership: Ownership,
    /// How many references the body and the stack are known to hold.
    pub count: i16,
    /// How many of those are plain pointers that the body has to dispose of.
    pub unwrapped: i16,
    /// How many the stack held when the body began.
    pub on_entry: i16,
    /// Something unknown may have taken or added a reference, so the count proves no leak.
    pub shared: bool,
    /// An object that the body has made holds a reference too.
    pub kept_alive: bool,
    pub lost: Option<Loss>,
    /// Where the body gave up a reference that it did not have. A later retain makes that good.
    pub debt: Option<TokenRange>,
    /// Where the body took it out of a stack reference.
    pub stolen: Option<TokenRange>,
    /// The name in the last call that only borrowed it.
    pub lent: Option<TokenRange>,
    /// The object that keeps it alive.
    pub container: Option<AtomId>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Ownership {
    /// The body may own a reference that is not in the count, as when it takes one out of memory.
    #[default]
    Unknown,
    /// Something else keeps it alive.
    Borrowed,
    /// Only the references in the count are known to keep it alive.
    Owned,
    /// It is immortal, is not an object, or has had a hazard already.
    Exempt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variable {
    /// With the token that declares it.
    Local(TokenId),
    /// A stack item, a cache entry, a parameter or a global.
    Outer(Symbol),
}

/// A slot of the stack. Generated code keeps a scalar in a variable, so memory may lag behind.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// Counted from the stack pointer at the start of the instruction.
    pub position: Value,
    /// `None` if it has been popped, or is not known.
    pub value: Option<Value>,
    pub memory: Option<Value>,
    /// Some part has loaded it into a variable, which later parts go on using.
    pub is_loaded: bool,
    /// The item and the assignment that put a value in a variable only.
    pub unsaved: Option<(TokenId, TokenRange)>,
    /// The write through an array that changed memory only.
    pub overwritten: Option<TokenRange>,
}

/// Where an input or an output of the current micro-op is.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub position: Value,
    pub length: Value,
    /// For an array, the unknown that stands for its address.
    pub address: Option<AtomId>,
    /// The body has said that it is done with this input.
    pub dead: bool,
}

/// An array that the body has made from a part of the stack.
#[derive(Clone, Copy)]
pub(super) struct ArrayCopy {
    pub name: TokenId,
    pub address: Value,
    pub length: Value,
}

/// An expression that gives the same value each time that the path meets it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expression<'s> {
    Operation(&'s str, Value, Value),
    /// A field, or with an empty name what a pointer points at.
    Load(Value, &'s str),
    /// A hash of a call's name and arguments, or of a preprocessor condition.
    Hashed(u64),
}

#[derive(Clone, Copy)]
pub(super) struct Remembered<'s> {
    pub expression: Expression<'s>,
    pub value: Value,
    pub at: TokenId,
    /// A call since then may have changed it.
    pub outdated: bool,
}

#[derive(Clone, Default)]
pub(super) struct Path<'s> {
    /// A hash of the choices that led here. Paths with the same one are the same path.
    pub identity: u64,
    pub branches: Vec<Branch>,
    /// How often each condition of the current body has been evaluated.
    pub visits: Vec<(TokenId, u8)>,
    /// The value of the last condition, or of the last `switch`.
    pub tested: Value,

    pub atoms: Vec<Atom>,
    /// The ranges of sums of several unknowns. Each has no constant, and its first factor is positive.
    relations: Vec<(Value, Range)>,
    /// The sums that are not zero, where a range has no room to say so.
    not_zero: Vec<Value>,
    pub remembered: Vec<Remembered<'s>>,
    /// In the optimizer, each value that a function has been asked about, with the answer.
    pub questions: Vec<(Value, Value)>,
    pub variables: Vec<(Variable, Value)>,
    /// The variables whose address has been kept, so that anything may change them.
    pub exposed: Vec<Variable>,
    /// Each object that this body owned when it gave it to an unknown function, with that argument.
    pub loans: Vec<(Value, TokenRange)>,

    pub slots: Vec<Slot>,
    pub top: Value,
    /// The unknown that stands for the stack pointer, while that is where the instruction found it.
    pub stack_pointer: Option<AtomId>,
    pub inputs: Vec<Placement>,
    pub outputs: Vec<Placement>,
    /// The values of the outputs that the last spill of this body put on the stack.
    pub spilled_outputs: Vec<Value>,
    pub copies: Vec<ArrayCopy>,

    /// The value of the operand's variable, and where the body last changed it.
    pub changed_operand: Option<(Value, TokenRange)>,
    /// The path depends on the operand in a way that is not understood.
    pub operand_is_obscure: bool,
    /// Where an exception was set for certain.
    pub exception: Option<TokenRange>,
    /// What must not happen twice, and its result.
    pub effects: Vec<(TokenRange, Value)>,
    pub lock: Option<TokenRange>,
}

impl<'s> Path<'s> {
    pub fn new(start: TokenRange) -> Self {
        let mut path = Path::default();
        path.add_atom(Origin::Other, start, Range::NOT_NEGATIVE);
        path
    }

    pub fn add_atom(&mut self, origin: Origin, tokens: TokenRange, range: Range) -> AtomId {
        let (source, reference) = (Source { origin, tokens, name: None }, Reference::default());
        let nullness = Nullness::Unknown;
        self.atoms.push(Atom { source, range, nullness, read_at: None, failure: None, may_miss: false, reference });
        (self.atoms.len() - 1) as AtomId
    }

    /// A value about which nothing is known.
    pub fn unknown(&mut self, tokens: TokenRange) -> Value {
        Value::of(self.add_atom(Origin::Other, tokens, Range::ANY))
    }

    /// A pointer that is not null, and whose object needs no care.
    pub fn exempt(&mut self, tokens: TokenRange) -> Value {
        let atom = self.add_atom(Origin::Other, tokens, Range::ANY.without(0));
        self[atom].reference.ownership = Ownership::Exempt;
        Value::of(atom)
    }

    pub fn null(&mut self, tokens: TokenRange) -> Value {
        Value::of(self.add_atom(Origin::Null, tokens, Range::ZERO))
    }

    pub fn atom_mut(&mut self, value: Value) -> Option<&mut Atom> {
        value.as_atom().map(|atom| &mut self[atom])
    }

    pub fn loans_of(&self, value: Value) -> impl Iterator<Item = TokenRange> {
        self.loans.iter().filter(move |loan| loan.0 == value).map(|loan| loan.1)
    }

    pub fn get(&self, variable: Variable) -> Option<Value> {
        self.variables.iter().rfind(|(known, _)| *known == variable).map(|&(_, value)| value)
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        match self.variables.iter_mut().rfind(|(known, _)| *known == variable) {
            Some((_, known)) => *known = value,
            None => self.variables.push((variable, value)),
        }
    }

    pub fn mix_identity(&mut self, choice: u64) {
        self.identity = (self.identity.rotate_left(23) ^ choice.wrapping_add(1)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    pub fn remember(&mut self, expression: Expression<'s>, value: Value, at: TokenRange) {
        self.remembered.push(Remembered { expression, value, at: at.start, outdated: false });
    }

    /// The value that `expression` had before, or else a new unknown. A loop that comes back to the same place
    /// gets a new one.
    pub fn recall(&mut self, expression: Expression<'s>, tokens: TokenRange, range: Range) -> Value {
        let repeats = |it: &Remembered| it.at == tokens.start && !matches!(expression, Expression::Operation(..));
        match self.remembered.iter().rfind(|it| it.expression == expression).copied().filter(|it| !repeats(it)) {
            Some(Remembered { value, outdated, .. }) => {
                self.atom_mut(value)
                    .filter(|_| outdated)
                    .into_iter()
                    .for_each(|atom| atom.nullness = Nullness::Outdated);
                value
            }
            None => {
                let value = Value::of(self.add_atom(Origin::Other, tokens, range));
                self.remember(expression, value, tokens);
                value
            }
        }
    }

    /// `value`, with each unknown that can have only one value replaced by it.
    pub fn simplified(&self, value: Value) -> Value {
        let substitute = |sum: Value, (atom, factor): (AtomId, i64)| match self[atom].range.as_constant() {
            Some(constant) => sum.plus(Value::of(atom), -factor)?.plus(Value::constant(constant), factor),
            None => Some(sum),
        };
        value.terms().try_fold(value, substitute).unwrap_or(value)
    }

    pub fn range(&self, value: Value) -> Range {
        let value = self.simplified(value);
        if let Some(atom) = value.as_atom() {
            return self[atom].range;
        }
        let constant = Range::new(value.constant, value.constant);
        let sum = value.terms().fold(constant, |sum, (atom, factor)| sum.plus(self[atom].range, factor));
        let Some((terms, sign)) = normalized(value) else { return sum };
        sum.within(constant.plus(self.known_range(terms), sign))
    }

    fn known_range(&self, terms: Value) -> Range {
        match terms.as_atom() {
            Some(atom) => self[atom].range,
            None => self.relations.iter().rfind(|(known, _)| *known == terms).map_or(Range::ANY, |&(_, range)| range),
        }
    }

    pub fn may_be_zero(&self, value: Value) -> bool {
        let value = self.simplified(value);
        let excluded =
            |(terms, sign): (Value, i64)| !self.known_range(terms).contains(value.constant.saturating_mul(-sign));
        let is_same = |&known: &Value| known == value || known.plus(value, 1) == Some(Value::default());
        self.range(value).contains(0) && !normalized(value).is_some_and(excluded) && !self.not_zero.iter().any(is_same)
    }

    pub fn is_zero(&self, value: Value) -> bool {
        self.range(value).as_constant() == Some(0)
    }

    pub fn are_equal(&self, left: Value, right: Value) -> bool {
        if left.variable_part() == right.variable_part() {
            return left.constant == right.constant;
        }
        left.minus(right).is_some_and(|difference| self.is_zero(difference))
    }

    /// Records that `value` is in `range`, or with `None` that it is not zero. Says whether that is possible.
    pub fn assume(&mut self, value: Value, range: Option<Range>) -> bool {
        let value = self.simplified(value);
        let Some((mut terms, sign)) = normalized(value) else {
            return range.map_or(value.constant != 0, |range| range.contains(value.constant));
        };
        let could_be_zero = self.may_be_zero(value);
        let offset = Range::ZERO.plus(Range::new(value.constant, value.constant), -sign);
        let mut narrowed = match range {
            Some(range) => self.known_range(terms).within(offset.plus(range, sign)),
            None => self.known_range(terms).without(offset.low),
        };
        if let (Some((atom, factor @ 2..)), 1) = (terms.terms().next(), terms.terms().count()) {
            let (low, high) =
                (narrowed.low.saturating_add(factor - 1).div_euclid(factor), narrowed.high.div_euclid(factor));
            let high = if narrowed.high == i64::MAX { i64::MAX } else { high };
            let whole =
                self[atom].range.within(Range::new(if narrowed.low == i64::MIN { i64::MIN } else { low }, high));
            let is_excluded = range.is_none() && offset.low % factor == 0;
            (terms, narrowed) = (Value::of(atom), if is_excluded { whole.without(offset.low / factor) } else { whole });
        }
        match terms.as_atom() {
            Some(atom) => self[atom].range = narrowed,
            None => self.relations.push((terms, narrowed)),
        }
        if range.is_none() && self.may_be_zero(value) {
            self.not_zero.push(value);
        }
        !narrowed.is_empty() && (range != Some(Range::ZERO) || could_be_zero)
    }

    /// What each of `values` is if the operand is `operand`. Gives `None` if the path cannot be taken with that
    /// operand, or if more than the operand decides it.
    pub fn for_operand<const N: usize>(&self, operand: i64, values: [Value; N]) -> Option<[i64; N]> {
        let mut known: Vec<(AtomId, i64)> = vec![(OPERAND, operand)];
        let lookup = |known: &[(AtomId, i64)], atom: AtomId| known.iter().find(|it| it.0 == atom).map(|it| it.1);
        let evaluate = |known: &[(AtomId, i64)], value: Value| {
            let value = self.simplified(value);
            value.terms().try_fold(value.constant, |sum, (atom, factor)| {
                sum.checked_add(lookup(known, atom)?.checked_mul(factor)?)
            })
        };
        let depends =
            |known: &[(AtomId, i64)], value: Value| value.terms().any(|(atom, _)| lookup(known, atom).is_some());
        for Remembered { expression, value, .. } in &self.remembered {
            let (Expression::Operation(operator, left, right), Some(atom)) = (*expression, value.as_atom()) else {
                continue;
            };
            // What the path has read through is an object, and says nothing about the operand.
            if self[atom].read_at.is_some() {
                continue;
            }
            match evaluate(&known, left).zip(evaluate(&known, right)) {
                Some((left, right)) => known.push((atom, calculate(operator, left, right)?)),
                // The path has tested something like `oparg & FLAG`, and the constant is not known.
                None if (depends(&known, left) || depends(&known, right)) && self[atom].range != Range::ANY => {
                    return None;
                }
                None => {}
            }
        }
        let holds = |&(terms, range): &(Value, Range)| {
            !depends(&known, terms) || evaluate(&known, terms).is_some_and(|sum| range.contains(sum))
        };
        let possible = known.iter().all(|&(atom, value): &(AtomId, i64)| self[atom].range.contains(value))
            && self.not_zero.iter().all(|&sum| evaluate(&known, sum) != Some(0));
        let results = values.map(|value| evaluate(&known, value));
        (possible && !self.operand_is_obscure && self.relations.iter().all(holds) && !results.contains(&None))
            .then(|| results.map(Option::unwrap_or_default))
    }
}

/// The terms of `value` with the first factor made positive, and the sign that undoes that.
fn normalized(value: Value) -> Option<(Value, i64)> {
    let sign = value.terms().next()?.1.signum();
    Some((if sign > 0 { value.variable_part() } else { Value::default().minus(value.variable_part())? }, sign))
}

impl std::ops::Index<AtomId> for Path<'_> {
    type Output = Atom;

    fn index(&self, atom: AtomId) -> &Atom {
        &self.atoms[usize::from(atom)]
    }
}

impl std::ops::IndexMut<AtomId> for Path<'_> {
    fn index_mut(&mut self, atom: AtomId) -> &mut Atom {
        &mut self.atoms[usize::from(atom)]
    }
}
