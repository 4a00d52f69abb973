//! What each variable holds, on the paths that reach a point.

use super::actions::{Action, ActionKind, Disposal};
use super::variables::{Variable, VariableId, Variables};
use crate::analysis::data_flow::Facts;
use crate::syntax::TokenId;

/// What a variable holds. A field is set if it is true on at least one path, so when only one field is set, it
/// is true on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Status {
    pub holds: bool,
    pub unset: bool,
    /// Where it was given up, in each [`Disposal`].
    pub released: Option<TokenId>,
    pub stolen: Option<TokenId>,
    pub dead: Option<TokenId>,
}

impl Status {
    const HOLDS: Status = Status { holds: true, unset: false, released: None, stolen: None, dead: None };

    /// Where and how some path gave it up. A release counts before a steal, and a steal before `DEAD`.
    pub fn consumed(&self) -> Option<(TokenId, Disposal)> {
        let ways = [(self.released, Disposal::Released), (self.stolen, Disposal::Stolen), (self.dead, Disposal::Dead)];
        ways.into_iter().find_map(|(token, disposal)| Some((token?, disposal)))
    }

    /// Whether every path has released it, and earlier in the source than `token`.
    pub fn surely_released_before(&self, token: TokenId) -> bool {
        self.released.is_some_and(|at| at < token) && !self.holds && self.stolen.is_none() && self.dead.is_none()
    }

    fn give_up(&mut self, token: TokenId, disposal: Disposal) {
        match disposal {
            Disposal::Released => *self = Status { released: Some(token), ..Status::default() },
            Disposal::Stolen => *self = Status { stolen: Some(token), ..Status::default() },
            // Declaring it dead afterwards changes nothing.
            Disposal::Dead if self.holds => *self = Status { holds: false, dead: self.dead.or(Some(token)), ..*self },
            Disposal::Dead => {}
        }
    }
}

#[derive(Clone)]
pub(crate) struct Ownership<'v> {
    variables: &'v [Variable<'v>],
    statuses: Vec<Status>,
}

impl<'v> Ownership<'v> {
    pub(super) fn on_entry(Variables(variables): &'v Variables<'v>) -> Self {
        let status =
            |var: &Variable| Status { holds: var.input.is_some(), unset: var.starts_unset(), ..Status::default() };
        Ownership { variables, statuses: variables.iter().map(status).collect() }
    }

    pub fn get(&self, id: VariableId) -> (&'v Variable<'v>, Status) {
        (&self.variables[id], self.statuses[id])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'v Variable<'v>, Status)> {
        self.variables.iter().zip(self.statuses.iter().copied())
    }

    pub fn inputs(&self) -> impl Iterator<Item = (&'v Variable<'v>, Status)> {
        self.iter().filter(|(variable, _)| variable.input.is_some())
    }

    fn borrowers(&mut self, owner: VariableId) -> impl Iterator<Item = &mut Status> {
        let all = self.variables.iter().zip(&mut self.statuses);
        all.filter(move |(variable, _)| variable.borrows == Some(owner)).map(|(_, status)| status)
    }

    fn consume(&mut self, id: VariableId, token: TokenId, disposal: Disposal) {
        self.statuses[id].give_up(token, disposal);
        if disposal == Disposal::Released {
            self.borrowers(id).filter(|status| status.holds).for_each(|status| status.give_up(token, disposal));
        }
    }

    /// Stops following the locals that borrow from `owner`, because their object has another reference now or
    /// `owner` holds another object.
    fn end_borrows(&mut self, owner: VariableId) {
        self.borrowers(owner).for_each(|status| status.holds = false);
    }
}

impl Facts for Ownership<'_> {
    type Node = Action;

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
            ActionKind::Consume(id, disposal) => self.consume(id, token, disposal),
            ActionKind::ConsumeAll(disposal) => {
                for id in 0..self.variables.len() {
                    if self.variables[id].is_popped() && self.statuses[id].holds {
                        self.consume(id, token, disposal);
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
