//! Forward data-flow analysis over a [`Graph`].

use std::collections::BTreeSet;

use super::actions::Action;
use super::graph::Graph;

/// What is known at a point, of all the paths that reach it.
pub(super) trait Facts: Clone {
    fn apply(&mut self, action: &Action);

    /// Adds what holds on `other`'s paths, and says whether that is news. It can be only so often.
    fn join(&mut self, other: &Self) -> bool;
}

pub(super) struct Solution<'g, F> {
    graph: &'g Graph,
    /// The facts at the start of each block; `None` if no path reaches it.
    entries: Vec<Option<F>>,
}

pub(super) fn solve<F: Facts>(graph: &Graph, on_entry: F) -> Solution<'_, F> {
    let mut entries = vec![None; graph.block_count()];
    entries[0] = Some(on_entry);
    // In source order, a block outside all loops is visited once.
    let mut pending = BTreeSet::from([0]);
    while let Some(block) = pending.pop_first() {
        let Some(mut facts) = entries[block].clone() else { continue };
        graph.actions(block).iter().for_each(|action| facts.apply(action));
        for next in graph.successors(block) {
            let changed = match &mut entries[next] {
                Some(known) => known.join(&facts),
                unknown => unknown.replace(facts.clone()).is_none(),
            };
            pending.extend(changed.then_some(next));
        }
    }
    Solution { graph, entries }
}

impl<F: Facts> Solution<'_, F> {
    /// Calls `visit` with each action that can be reached, in source order, and the facts just before it.
    pub fn for_each(&self, mut visit: impl FnMut(&Action, &F)) {
        for (block, entry) in self.entries.iter().enumerate() {
            let actions = self.graph.actions(block);
            let Some(mut facts) = entry.as_ref().filter(|_| !actions.is_empty()).cloned() else { continue };
            for action in actions {
                visit(action, &facts);
                facts.apply(action);
            }
        }
    }

    /// Every action in source order, and whether a path reaches it.
    pub fn reachability(&self) -> impl Iterator<Item = (&Action, bool)> {
        let blocks = self.entries.iter().enumerate();
        blocks.flat_map(|(block, entry)| self.graph.actions(block).iter().map(move |action| (action, entry.is_some())))
    }
}
