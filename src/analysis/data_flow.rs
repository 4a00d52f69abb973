//! The data-flow engine: it carries facts forward along a [`Graph`] until they stop changing.

use std::collections::BTreeSet;

use super::control_flow::Graph;

/// What is known at a point, about all the paths that reach it.
pub(crate) trait Facts: Clone {
    /// What the graph's blocks are made of.
    type Node;

    fn apply(&mut self, node: &Self::Node);

    /// Adds what is known about the paths of `other`, and says whether that changed anything. The engine
    /// stops only if the facts at each point can change a bounded number of times.
    fn join(&mut self, other: &Self) -> bool;
}

pub(crate) struct Solution<'g, F: Facts> {
    graph: &'g Graph<F::Node>,
    /// The facts at the start of each block, or `None` if no path reaches it.
    entries: Vec<Option<F>>,
}

pub(crate) fn solve<F: Facts>(graph: &Graph<F::Node>, on_entry: F) -> Solution<'_, F> {
    let mut entries = vec![None; graph.block_count()];
    entries[0] = Some(on_entry);
    // Blocks are taken in source order, so one that is outside all loops is visited once.
    let mut pending = BTreeSet::from([0]);
    while let Some(block) = pending.pop_first() {
        let Some(mut facts) = entries[block].clone() else { continue };
        graph.nodes(block).iter().for_each(|node| facts.apply(node));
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
    /// Calls `visit` with each node that a path reaches, in source order, and with the facts just before it.
    pub fn for_each(&self, mut visit: impl FnMut(&F::Node, &F)) {
        for (block, entry) in self.entries.iter().enumerate() {
            let nodes = self.graph.nodes(block);
            let Some(mut facts) = entry.as_ref().filter(|_| !nodes.is_empty()).cloned() else { continue };
            for node in nodes {
                visit(node, &facts);
                facts.apply(node);
            }
        }
    }

    /// Every node in source order, and whether a path reaches it.
    pub fn reachability(&self) -> impl Iterator<Item = (&F::Node, bool)> {
        let blocks = self.entries.iter().enumerate();
        blocks.flat_map(|(block, entry)| self.graph.nodes(block).iter().map(move |node| (node, entry.is_some())))
    }
}
