//! What is known after a preprocessor conditional.
//!
//! Each arm is a path. The first arm that goes on decides where the stack pointer is afterwards. If there is no
//! `#else`, the path on which no arm is compiled decides.

use crate::lower::Lowered;
use crate::lower::correction::Correction;
use crate::lower::lowering::Lowering;
use crate::lower::values::State;
use crate::lower::values::merge::{covers, intersect_locations};
use crate::syntax::Conditional;

/// How control gets to the end of an arm.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ArmEnd {
    FallsThrough,
    /// The arm has a call that never returns, but gets code as if it did.
    NeverReturns,
    Leaves,
}

pub(super) struct Arms<'t, 'a> {
    stmt: &'t Conditional,
    before: State<'a>,
    /// The merge of the paths so far that go on.
    after: Option<State<'a>>,
    /// The state at the end of the first arm, if that arm leaves.
    first_exit: Option<State<'a>>,
    some_arm_leaves: bool,
    /// [`UpstreamArms`] may give other code.
    corrected: bool,
}

impl<'t, 'a> Arms<'t, 'a> {
    pub fn new(stmt: &'t Conditional, state: &State<'a>) -> Self {
        let before = state.fork();
        let after = (!stmt.has_else).then(|| before.clone());
        Arms { stmt, before, after, first_exit: None, some_arm_leaves: false, corrected: false }
    }

    pub fn begin_arm<T>(&self, lowering: &mut Lowering<'a, T>, index: usize) {
        if index > 0 {
            lowering.state = self.before.clone();
        }
        lowering.steps.structure(self.stmt.arms[index].directive);
    }

    pub fn end_arm<T>(&mut self, lowering: &mut Lowering<'a, T>, index: usize, end: ArmEnd) -> Lowered {
        let Conditional { arms, has_else, .. } = self.stmt;
        let is_branch = lowering.set.dialect.stack.lone_conditional_branches;
        let state = &mut lowering.state;
        let has_elif = arms.len() > 2 || (index > 0 && !has_else);
        self.corrected |= has_elif && !(covers(state, &self.before) && covers(&self.before, state));
        self.some_arm_leaves |= end == ArmEnd::Leaves;
        match (&mut self.after, &self.first_exit) {
            (None, _) if end == ArmEnd::Leaves && index == 0 => self.first_exit = Some(state.clone()),
            (None, Some(first)) if end != ArmEnd::FallsThrough => {
                // Oddity, in CPython's tier 1: arms that all leave still get the same stack pointer.
                lowering.steps.align(state.stack.move_pointer_to(&first.stack.pointer));
            }
            _ if end == ArmEnd::Leaves => {}
            (None, _) => self.after = Some(state.clone()),
            (Some(after), _) if !is_branch && !has_else && covers(state, after) => *after = state.clone(),
            (Some(after), _) => {
                lowering.merge(after, arms[0].directive)?;
                if is_branch {
                    self.corrected |= intersect_locations(after, &lowering.state);
                } else {
                    self.corrected |= !has_else;
                    *after = lowering.state.clone();
                }
            }
        }
        Ok(())
    }

    /// Returns whether control goes on after the `#endif`.
    pub fn end<T>(self, lowering: &mut Lowering<'a, T>) -> bool {
        if self.corrected || (self.some_arm_leaves && self.after.is_some()) {
            lowering.steps.note(Correction::Conditional, self.stmt.arms[0].directive);
        }
        lowering.steps.structure(self.stmt.endif);
        self.after.map(|after| lowering.state = after).is_some()
    }
}

/// Upstream's reading of a conditional. It goes on into an `#elif` from the arm before it, and it stops after the
/// `#endif` if any arm leaves.
pub(super) struct UpstreamArms<'t, 'a> {
    stmt: &'t Conditional,
    /// The state before the conditional. From the `#else` on, it is the state at the end of the arms before that.
    other: State<'a>,
}

impl<'t, 'a> UpstreamArms<'t, 'a> {
    pub fn new(stmt: &'t Conditional, state: &State<'a>) -> Self {
        UpstreamArms { stmt, other: state.fork() }
    }

    pub fn begin_arm<T>(&mut self, lowering: &mut Lowering<'a, T>, index: usize) {
        if self.stmt.has_else && index + 1 == self.stmt.arms.len() {
            std::mem::swap(&mut lowering.state, &mut self.other);
        }
        lowering.steps.structure(self.stmt.arms[index].directive);
    }

    pub fn end<T>(mut self, lowering: &mut Lowering<'a, T>) -> Lowered {
        let is_branch = lowering.set.dialect.stack.lone_conditional_branches;
        if is_branch || self.stmt.has_else {
            lowering.merge(&mut self.other, self.stmt.arms[0].directive)?;
        }
        if is_branch {
            lowering.state = self.other;
        }
        lowering.steps.structure(self.stmt.endif);
        Ok(())
    }
}
