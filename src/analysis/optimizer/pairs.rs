//! Each optimizer definition beside the real micro-op that it describes.

use super::paths::{MAX_TOKENS, PathFinder};
use super::real::RealBody;
use super::trace_edit::TraceEdit;
use super::traced::described;
use crate::analysis::c_sources::CSources;
use crate::dialect::runtime::Runtime;
use crate::model::{InstructionSet, Uop};

pub(crate) struct Pair<'a> {
    pub own: &'a Uop<'a>,
    pub real: &'a Uop<'a>,
    /// What each path through `own` does.
    pub edits: Vec<TraceEdit<'a>>,
    pub runtime: &'static Runtime,
    real_set: &'a InstructionSet<'a>,
    sources: &'a CSources<'a>,
}

/// The pair of each definition in `own_set` that describes a micro-op of `real_set`.
pub(crate) fn of<'a>(
    own_set: &InstructionSet<'a>,
    real_set: &'a InstructionSet<'a>,
    sources: &'a CSources<'a>,
    runtime: &'static Runtime,
) -> Vec<Pair<'a>> {
    let finder = PathFinder::new(real_set, sources, runtime);
    let pair = |&own: &&'a Uop<'a>| {
        let real = described(real_set, &own.name).filter(|real| real.body.block.tokens.iter().len() <= MAX_TOKENS)?;
        Some(Pair { own, real, edits: finder.edits(own, real), runtime, real_set, sources })
    };
    own_set.uops.values().filter_map(pair).collect()
}

impl<'a> Pair<'a> {
    /// Whether an item's index means the same in both.
    pub fn items_line_up(&self) -> bool {
        let counts = |uop: &Uop| (uop.effect.inputs.len(), uop.effect.outputs.len());
        counts(self.own) == counts(self.real)
    }

    /// Whether the definition may be for only some operands: it reads the operand, or the real micro-op is part of a
    /// specialized instruction or of one that tests its operand for equality.
    pub fn may_have_fixed_operand(&self) -> bool {
        let syntax = self.real_set.syntax;
        let tests = |uop: &Uop| {
            let mut operands = uop.body.block.tokens.iter().filter(|&token| syntax.text(token) == "oparg");
            operands.any(|token| {
                [token.previous(), syntax.after(token)].iter().any(|&it| matches!(syntax.text(it), "==" | "!="))
            })
        };
        let mut users =
            self.real_set.instructions.values().filter(|it| it.uops().any(|uop| uop.name == self.real.name));
        let is_read = self.own.body.block.tokens.iter().any(|token| syntax.text(token) == "oparg");
        is_read || tests(self.real) || users.any(|it| it.family.is_some() || it.uops().any(tests))
    }

    /// The body of the real micro-op, or of one that replaces it.
    pub fn body_of(&self, uop: &'a Uop<'a>) -> RealBody<'a> {
        RealBody::new(uop, self.real_set.syntax, self.sources, &self.runtime.types)
    }
}
