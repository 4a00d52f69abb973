//! What each stack item holds at each point of a body.
//!
//! `variables` lists the items that are followed, `actions` says what each statement does to them, and
//! `ownership` has the facts that those actions change. All paths to a point are merged, so the cost is small.

mod actions;
mod ownership;
mod variables;

pub(crate) use actions::{Action, ActionKind, Disposal, takes_address};
pub(crate) use ownership::{Ownership, Status};
pub(crate) use variables::{Variable, VariableId};

use super::control_flow::{self, Graph};
use super::data_flow::{self, Solution};
use crate::model::{Body, InstructionSet, Uop};
use actions::ActionReader;
use variables::Variables;

/// The facts take memory for each variable in each block, so a body with more pairs of them is not followed.
const MAX_STATUSES: usize = 1 << 21;

/// A body, as the things that it does to its stack items.
pub(crate) struct ItemFlow<'a> {
    /// `None` in a label.
    pub uop: Option<&'a Uop<'a>>,
    pub body: &'a Body<'a>,
    pub graph: Graph<Action>,
    variables: Variables<'a>,
}

/// An action in a body, and what is known just before it.
pub(crate) struct Point<'p> {
    /// `None` in a label.
    pub uop: Option<&'p Uop<'p>>,
    pub body: &'p Body<'p>,
    pub action: &'p Action,
    pub facts: &'p Ownership<'p>,
}

impl<'a> ItemFlow<'a> {
    /// Gives `None` if the body does not parse as statements, or is too large to follow.
    pub fn of(set: &'a InstructionSet<'a>, body: &'a Body<'a>, uop: Option<&'a Uop<'a>>) -> Option<Self> {
        if body.block.opaque {
            return None;
        }
        let variables = Variables::of(set, body, uop);
        let reader = ActionReader { set, body, variables: &variables };
        let graph = control_flow::of_body(set.syntax, body).expand(|&node, actions| reader.read(node, actions));
        (graph.block_count() * variables.0.len() <= MAX_STATUSES).then_some(ItemFlow { uop, body, graph, variables })
    }

    pub fn solve(&self) -> Solution<'_, Ownership<'_>> {
        data_flow::solve(&self.graph, Ownership::on_entry(&self.variables))
    }

    /// Calls `visit` with each point that a path reaches, in source order.
    pub fn for_each_point(&self, mut visit: impl FnMut(&Point)) {
        self.solve().for_each(|action, facts| visit(&Point { uop: self.uop, body: self.body, action, facts }));
    }

    /// What each item holds at the end of the body. The list is empty if no path gets there.
    pub fn at_end(&self) -> Vec<(&'a str, Status)> {
        let mut statuses = Vec::new();
        self.for_each_point(|point| {
            if point.action.kind == ActionKind::End {
                statuses.extend(point.facts.iter().map(|(_, status)| status));
            }
        });
        self.variables.0.iter().map(|variable| variable.name).zip(statuses).collect()
    }
}
