//! Running a set of paths through a body, on the data-flow engine.
//!
//! The facts at a point are the paths that reach it, kept apart. Every hazard is one that some path has, so
//! dropping a path can lose a finding but cannot cause one. That is how the cost is bounded.

use std::rc::Rc;

use super::code::Operation;
use super::linear::{Range, Value};
use super::path::{Expression, Path};
use super::walker::{Scope, Stopped, Walked, Walker};
use crate::analysis::data_flow::{self, Facts};
use crate::syntax::TokenRange;

/// The most paths that are kept at one point.
pub(super) const MAX_PATHS: usize = 64;
/// How often a path may evaluate one condition. A loop is followed for one round fewer.
const MAX_VISITS: u8 = 3;

#[derive(Clone)]
struct Paths<'e, 's> {
    scope: &'e Scope<'e, 's>,
    paths: Vec<Rc<Path<'s>>>,
}

/// Runs `paths` through the body of `scope`. Those that get to its end or return are then in `scope.finished`.
pub(super) fn explore<'e, 's>(scope: &'e Scope<'e, 's>, paths: Vec<Path<'s>>) {
    data_flow::solve(&scope.code.graph, Paths { scope, paths: paths.into_iter().map(Rc::new).collect() });
    // The engine runs a loop's paths again each time that it finds another.
    let mut finished = scope.finished.borrow_mut();
    let mut seen = rustc_hash::FxHashSet::default();
    finished.retain(|(path, _)| seen.insert(path.identity));
}

impl<'s> Facts for Paths<'_, 's> {
    type Node = Operation<'s>;

    fn apply(&mut self, operation: &Operation<'s>) {
        if let Operation::Outcome(holds) = *operation {
            return self.paths.retain(|path| path.tested == Value::constant(holds.into()));
        }
        let mut results = Vec::new();
        for path in &self.paths {
            self.scope.fork(path, &mut results, |walker| run(walker, operation));
        }
        if results.len() > 2 * MAX_PATHS {
            self.scope.environment.is_incomplete.set(true);
        }
        self.paths = results.into_iter().take(2 * MAX_PATHS).map(Rc::new).collect();
    }

    fn join(&mut self, other: &Self) -> bool {
        let known = self.paths.len();
        for path in &other.paths {
            if self.paths[..known].iter().any(|mine| mine.identity == path.identity) {
                continue;
            }
            // Each side of a branch gets its share, so that neither goes unseen in the code after it.
            if self.paths.len() >= MAX_PATHS && (self.paths.len() >= known + MAX_PATHS / 4 || known >= 2 * MAX_PATHS) {
                self.scope.environment.is_incomplete.set(true);
                break;
            }
            self.paths.push(Rc::clone(path));
        }
        self.paths.len() > known
    }
}

fn run<'s>(walker: &mut Walker<'_, 's>, operation: &Operation<'s>) -> Walked {
    match *operation {
        Operation::Statement(ref statement, tokens) => walker.execute(statement, tokens)?,
        Operation::Condition(ref condition) => {
            let (at, visits) = (condition.tokens.start, &mut walker.path.visits);
            let index = visits.iter().position(|visit| visit.0 == at).unwrap_or_else(|| {
                visits.push((at, 0));
                visits.len() - 1
            });
            visits[index].1 += 1;
            if visits[index].1 > MAX_VISITS {
                return Err(Stopped);
            }
            walker.path.mix_identity(at.index() as u64);
            walker.path.tested = Value::constant((condition.tokens.is_empty() || walker.decide(condition)?).into());
        }
        Operation::Outcome(_) => {}
        Operation::Switch(ref value) => walker.path.tested = walker.evaluate(value)?,
        Operation::Case(ref value, is_chosen) => {
            walker.path.mix_identity(2 * value.tokens.start.index() as u64 + u64::from(is_chosen));
            let difference = walker.evaluate(value)?.minus(walker.path.tested).ok_or(Stopped)?;
            walker.assume(difference, is_chosen.then_some(Range::ZERO))?;
        }
        Operation::Configuration { directive, test, holds } => {
            walker.path.mix_identity(holds.into());
            let value = walker.path.recall(Expression::Hashed(test), TokenRange::single(directive), Range::ANY);
            walker.assume(value, (!holds).then_some(Range::ZERO))?;
        }
        Operation::End(brace) => {
            if walker.scope.set.is_some() {
                walker.finish(brace)?;
            }
            walker.scope.finished.borrow_mut().push((std::mem::take(&mut walker.path), None));
            return Err(Stopped);
        }
    }
    Ok(())
}
