//! What each variable holds, on the paths that reach a point.

use super::actions::{Action, ActionKind, Way};
use super::flow::Facts;
use super::variables::{VarId, Variable, Variables};
use crate::model::{Body, Uop};
use crate::syntax::TokenId;

/// Each field is true of at least one path. So a field is true of all if it is the only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Status {
    pub holds: bool,
    pub unset: bool,
    /// Where it was given up, in each [`Way`].
    pub released: Option<TokenId>,
    pub stolen: Option<TokenId>,
    pub dead: Option<TokenId>,
}

impl Status {
    const HOLDS: Status = Status { holds: true, unset: false, released: None, stolen: None, dead: None };

    /// Where and how some path gave it up; the gravest way first.
    pub fn consumed(&self) -> Option<(TokenId, Way)> {
        let ways = [(self.released, Way::Released), (self.stolen, Way::Stolen), (self.dead, Way::Dead)];
        ways.into_iter().find_map(|(token, way)| Some((token?, way)))
    }

    /// Whether every path has released it, and earlier in the source than `token`.
    pub fn surely_released_before(&self, token: TokenId) -> bool {
        self.released.is_some_and(|at| at < token) && !self.holds && self.stolen.is_none() && self.dead.is_none()
    }

    fn give_up(&mut self, token: TokenId, way: Way) {
        match way {
            Way::Released => *self = Status { released: Some(token), ..Status::default() },
            Way::Stolen => *self = Status { stolen: Some(token), ..Status::default() },
            // Declaring it dead afterwards changes nothing.
            Way::Dead if self.holds => *self = Status { holds: false, dead: self.dead.or(Some(token)), ..*self },
            Way::Dead => {}
        }
    }
}

#[derive(Clone)]
pub(super) struct Ownership<'v> {
    variables: &'v [Variable<'v>],
    statuses: Vec<Status>,
}

/// An action, and what is known just before it.
pub(super) struct Point<'p> {
    /// `None` in a label.
    pub uop: Option<&'p Uop<'p>>,
    pub body: &'p Body<'p>,
    pub action: &'p Action,
    pub facts: &'p Ownership<'p>,
}

impl<'v> Ownership<'v> {
    pub fn on_entry(Variables(variables): &'v Variables<'v>) -> Self {
        let status =
            |var: &Variable| Status { holds: var.input.is_some(), unset: var.starts_unset(), ..Status::default() };
        Ownership { variables, statuses: variables.iter().map(status).collect() }
    }

    pub fn get(&self, id: VarId) -> (&'v Variable<'v>, Status) {
        (&self.variables[id], self.statuses[id])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'v Variable<'v>, Status)> {
        self.variables.iter().zip(self.statuses.iter().copied())
    }

    pub fn inputs(&self) -> impl Iterator<Item = (&'v Variable<'v>, Status)> {
        self.iter().filter(|(variable, _)| variable.input.is_some())
    }

    fn borrowers(&mut self, owner: VarId) -> impl Iterator<Item = &mut Status> {
        let all = self.variables.iter().zip(&mut self.statuses);
        all.filter(move |(variable, _)| variable.borrows == Some(owner)).map(|(_, status)| status)
    }

    fn consume(&mut self, id: VarId, token: TokenId, way: Way) {
        self.statuses[id].give_up(token, way);
        if way == Way::Released {
            self.borrowers(id).filter(|status| status.holds).for_each(|status| status.give_up(token, way));
        }
    }

    /// The object no longer depends on the input alone, or the input is another one now.
    fn end_borrows(&mut self, owner: VarId) {
        self.borrowers(owner).for_each(|status| status.holds = false);
    }
}

impl Facts for Ownership<'_> {
    fn apply(&mut self, &Action { token, kind }: &Action) {
        match kind {
            ActionKind::Borrow(id) => self.statuses[id] = Status::HOLDS,
            ActionKind::Assign(id) | ActionKind::Expose(id) if self.variables[id].borrows.is_some() => {
                self.statuses[id] = Status::default();
            }
            ActionKind::Expose(id) if self.variables[id].output.is_none() => {
                let status = &mut self.statuses[id];
                *status =
                    Status { holds: status.holds, dead: status.consumed().map(|(at, _)| at), ..Status::default() };
            }
            ActionKind::Assign(id) | ActionKind::Expose(id) => {
                self.statuses[id] = Status::HOLDS;
                self.end_borrows(id);
            }
            ActionKind::Retain(id) => self.end_borrows(self.variables[id].borrows.unwrap_or(id)),
            ActionKind::Consume(id, way) => self.consume(id, token, way),
            ActionKind::ConsumeAll(way) => {
                for id in 0..self.variables.len() {
                    if self.variables[id].is_popped() && self.statuses[id].holds {
                        self.consume(id, token, way);
                    }
                }
            }
            _ => {}
        }
    }

    fn join(&mut self, other: &Self) -> bool {
        let mut changed = false;
        for (mine, theirs) in self.statuses.iter_mut().zip(&other.statuses) {
            let both = Status {
                holds: mine.holds || theirs.holds,
                unset: mine.unset || theirs.unset,
                released: mine.released.or(theirs.released),
                stolen: mine.stolen.or(theirs.stolen),
                dead: mine.dead.or(theirs.dead),
            };
            changed |= std::mem::replace(mine, both) != both;
        }
        changed
    }
}
