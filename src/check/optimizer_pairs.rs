//! Each optimizer definition beside the real micro-op that it describes, for the rules that compare the two.

use super::context::Context;
use crate::analysis::optimizer::paths::PathFinder;
use crate::analysis::optimizer::real::RealBody;
use crate::analysis::optimizer::trace_edit::TraceEdit;
use crate::analysis::optimizer::traced::described;
use crate::dialect::runtime::Runtime;
use crate::model::{InstructionSet, Uop};

pub(super) struct Pair<'a> {
    pub own: &'a Uop<'a>,
    pub real: &'a Uop<'a>,
    /// What each path through `own` does.
    pub edits: Vec<TraceEdit<'a>>,
    pub runtime: &'static Runtime,
}

/// The real set and its runtime, if the context's set is the optimizer's definitions for it.
pub(super) fn real_set<'a>(context: &Context<'a>) -> Option<(&'a InstructionSet<'a>, &'static Runtime)> {
    let checks = &context.dialect.checks;
    context.describes.zip(checks.runtime).filter(|_| checks.pairs_optimizer_definitions)
}

/// The pairs for which `is_wanted` holds of the real micro-op.
pub(super) fn pairs<'a>(context: &Context<'a>, is_wanted: impl Fn(&Uop) -> bool) -> Vec<Pair<'a>> {
    let Some((real_set, runtime)) = real_set(context) else { return Vec::new() };
    let finder = PathFinder::new(real_set, context.c_sources, runtime);
    let pair = |&own: &&'a Uop<'a>| {
        let real = described(real_set, &own.name).filter(|real| is_wanted(real))?;
        Some(Pair { own, real, edits: finder.edits(own, real), runtime })
    };
    context.set.uops.values().filter_map(pair).collect()
}

impl<'a> Pair<'a> {
    /// Whether an item's index means the same in both. If not, `optimizer-signature` says so.
    pub fn items_line_up(&self) -> bool {
        let counts = |uop: &Uop| (uop.effect.inputs.len(), uop.effect.outputs.len());
        counts(self.own) == counts(self.real)
    }

    pub fn body_of(&self, context: &Context<'a>, uop: &'a Uop<'a>) -> RealBody<'a> {
        RealBody::new(uop, context.syntax, context.c_sources, &self.runtime.types)
    }
}
