//! One path being run through one statement, and what it is run in.
//!
//! A [`Walker`] follows a single path. Where the path forks it asks [`Walker::choose`], and the statement is later
//! run again from its start with the other answer. So the code that gives statements their meaning reads as an
//! ordinary interpreter.

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::hazard::{Hazard, HazardKind};
use super::linear::{Range, Value};
use super::path::Path;
use crate::analysis::signature::Callee;
use crate::dialect::{Dialect, References};
use crate::model::{Instruction, InstructionSet, StackItem, Uop};
use crate::syntax::{Syntax, TokenId, TokenRange};

/// The most forks of one path within one statement.
const MAX_CHOICES: usize = 10;
/// A path with more unknowns is dropped, which bounds the cost of copying it.
const MAX_ATOMS: usize = 400;

/// The path has left the body, cannot be taken, or has been dropped.
pub(super) struct Stopped;

pub(super) type Walked<T = ()> = Result<T, Stopped>;

/// A place, a kind, and for a leak where the value came from, as one exit can leak several.
pub(super) type HazardKey = (TokenRange, std::mem::Discriminant<HazardKind>, Option<TokenId>);

/// What all the bodies of one analysis share.
pub(super) struct Environment<'e, 's> {
    pub syntax: &'e Syntax<'s>,
    pub dialect: &'e Dialect,
    pub callee: &'e dyn Fn(&'s str) -> Callee,
    /// The bodies are the optimizer's, whose stack holds symbols. Those are never null, and nobody owns them.
    pub holds_symbols: bool,
    /// For each place and kind, the hazard with the shortest path.
    pub hazards: RefCell<FxHashMap<HazardKey, Hazard>>,
    /// The tests for null that some path reaches without having read through the value.
    pub useful_tests: RefCell<FxHashSet<TokenRange>>,
    /// For an argument of an unknown function, whether each path that ends well goes on to release or to push it.
    pub borrowed_arguments: RefCell<FxHashMap<TokenRange, bool>>,
    /// How many more statements may be run.
    pub budget: Cell<usize>,
    /// Whether a path has been dropped, other than for going round a loop too often.
    pub is_incomplete: Cell<bool>,
}

impl<'e, 's> Environment<'e, 's> {
    pub fn new(
        syntax: &'e Syntax<'s>,
        dialect: &'e Dialect,
        callee: &'e dyn Fn(&'s str) -> Callee,
        budget: usize,
    ) -> Self {
        Environment {
            syntax,
            dialect,
            callee,
            holds_symbols: false,
            hazards: RefCell::default(),
            useful_tests: RefCell::default(),
            borrowed_arguments: RefCell::default(),
            budget: budget.into(),
            is_incomplete: false.into(),
        }
    }
}

/// The body that is being run.
pub(super) struct Scope<'e, 's> {
    pub environment: &'e Environment<'e, 's>,
    pub code: &'e Code<'s>,
    /// `None` in a C function.
    pub set: Option<&'e InstructionSet<'s>>,
    pub uop: Option<&'e Uop<'s>>,
    pub instruction: Option<&'e Instruction<'s>>,
    /// For each input, the item of the generic instruction that says it may be null.
    pub nullable_in_family: &'e [Option<TokenId>],
    /// The paths that have reached the end or a `return`, with the value returned.
    pub finished: RefCell<Vec<(Path<'s>, Option<Value>)>>,
}

pub(super) struct Walker<'e, 's> {
    pub scope: &'e Scope<'e, 's>,
    pub syntax: &'e Syntax<'s>,
    pub dialect: &'e Dialect,
    pub path: Path<'s>,
    /// An assertion is being evaluated, which has no hazards of its own.
    pub in_assertion: bool,
    /// A condition is being evaluated, so an unknown function is taken to answer the same question the same way.
    pub in_condition: bool,
    /// The answers to give, and then those that were given.
    choices: Vec<bool>,
    choices_made: usize,
}

impl<'e, 's> Scope<'e, 's> {
    /// Runs `action` once for each way that `path` can fork in it, and adds the paths that go on to `results`.
    pub fn fork(
        &'e self,
        path: &Path<'s>,
        results: &mut Vec<Path<'s>>,
        action: impl Fn(&mut Walker<'e, 's>) -> Walked,
    ) {
        let Environment { syntax, dialect, budget, is_incomplete, .. } = self.environment;
        let mut choices = Vec::new();
        loop {
            if budget.get() == 0 || path.atoms.len() > MAX_ATOMS {
                return is_incomplete.set(true);
            }
            // Copying a long path counts as several statements.
            let size = path.atoms.len() + path.variables.len() + path.remembered.len() + path.branches.len();
            budget.set(budget.get().saturating_sub(1 + size / 128));
            let (path, in_assertion, in_condition) = (path.clone(), false, false);
            let mut walker =
                Walker { scope: self, syntax, dialect, path, in_assertion, in_condition, choices, choices_made: 0 };
            let walked = action(&mut walker);
            choices = walker.choices;
            results.extend(walked.ok().map(|()| walker.path));
            // Each choice is first made as true, so the last of those is the next to change.
            let Some(last) = choices.iter().rposition(|&choice| choice) else { return };
            choices.truncate(last);
            choices.push(false);
        }
    }
}

impl<'e, 's> Walker<'e, 's> {
    /// Forks the path, and says which side this is.
    pub fn choose(&mut self) -> Walked<bool> {
        if self.choices_made == self.choices.len() {
            if self.choices_made == MAX_CHOICES {
                self.scope.environment.is_incomplete.set(true);
                return Err(Stopped);
            }
            self.choices.push(true);
        }
        self.choices_made += 1;
        let choice = self.choices[self.choices_made - 1];
        self.path.mix_identity(choice.into());
        Ok(choice)
    }

    pub fn choices_made(&self) -> usize {
        self.choices_made
    }

    /// Stops the path unless `value` can be in `range`, or with `None` can be other than zero.
    pub fn assume(&mut self, value: Value, range: Option<Range>) -> Walked {
        self.path.assume(value, range).then_some(()).ok_or(Stopped)
    }

    pub fn decide_zero(&mut self, value: Value) -> Walked<bool> {
        if !self.path.may_be_zero(value) || self.path.is_zero(value) {
            return Ok(self.path.is_zero(value));
        }
        let is_zero = self.choose()?;
        self.assume(value, is_zero.then_some(Range::ZERO))?;
        Ok(is_zero)
    }

    pub fn decide_negative(&mut self, value: Value) -> Walked<bool> {
        let range = self.path.range(value);
        if range.high < 0 || range.low >= 0 {
            return Ok(range.high < 0);
        }
        let is_negative = self.choose()?;
        self.assume(value, Some(if is_negative { Range::new(i64::MIN, -1) } else { Range::NOT_NEGATIVE }))?;
        Ok(is_negative)
    }

    pub fn record(&mut self, kind: HazardKind, at: TokenRange, about: Option<Value>) {
        if self.in_assertion || self.scope.set.is_none() {
            return;
        }
        let mut hazards = self.scope.environment.hazards.borrow_mut();
        let source = about.and_then(Value::as_atom).map(|atom| self.path[atom].source);
        let is_leak = matches!(kind, HazardKind::Leak { .. });
        let leaked = source.filter(|_| is_leak).and_then(|source| source.name);
        let key = (at, std::mem::discriminant(&kind), leaked);
        let loans: Vec<_> = about.filter(|_| is_leak).into_iter().flat_map(|value| self.path.loans_of(value)).collect();
        let cost = (loans.len(), self.path.branches.len());
        if hazards.get(&key).is_none_or(|known| (known.loans.len(), known.branches.len()) > cost) {
            let (branches, definition) =
                (self.path.branches.clone(), self.scope.uop.map_or(self.scope.code.tokens, |uop| uop.def.tokens));
            let instruction = self.scope.instruction.map(|instruction| instruction.name_token);
            hazards.insert(key, Hazard { kind, at, source, branches, loans, definition, instruction });
        }
    }

    pub fn references(&self) -> References {
        if self.scope.environment.holds_symbols { References::Traced } else { self.dialect.checks.references }
    }

    pub fn inputs(&self) -> &'e [StackItem<'s>] {
        self.scope.uop.map_or(&[], |uop| &uop.effect.inputs)
    }

    pub fn outputs(&self) -> &'e [StackItem<'s>] {
        self.scope.uop.map_or(&[], |uop| &uop.effect.outputs)
    }
}
