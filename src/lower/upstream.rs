//! Finds out which corrections make casegen's code differ from that of CPython's own generator.
//!
//! A construct that upstream handles wrongly often does no harm where it stands: an output that is assigned twice may
//! get stored twice for another reason. So the definition is lowered again without the corrections, and the two
//! results are compared.

use std::mem::discriminant;

use super::Lowered;
use super::correction::Corrected;
use super::lowering::Lowering;
use super::step::{Code, Step};
use crate::model::InstructionSet;

/// Each correction that is tried alone costs one more lowering of the definition.
const MAX_TRIED_ALONE: usize = 4;

/// Lowers a definition with `lower`, which returns whether control can reach its end. The result lists only the
/// corrections that change the code.
pub(super) fn lower_and_compare<'a, T>(
    set: &'a InstructionSet<'a>,
    lower: impl Fn(&mut Lowering<'a, T>) -> Lowered<bool>,
) -> Lowered<Code<'a, T>> {
    let lower_with = |corrected| {
        let mut lowering = Lowering::new(set);
        lowering.steps.corrected = corrected;
        lower(&mut lowering).map(|falls_through| lowering.steps.take(falls_through))
    };
    let mut code = lower_with(Corrected::Everywhere)?;
    let (mut doubtful, certain): (Vec<_>, _) = code.corrections.iter().partition(|(kind, _)| kind.may_change_nothing());
    if doubtful.is_empty() {
        return Ok(code);
    }
    match lower_with(Corrected::Nowhere) {
        Ok(upstream) if !is_same(&upstream, &code) => {
            if (2..=MAX_TRIED_ALONE).contains(&doubtful.len()) {
                let changes_code =
                    |at| !lower_with(Corrected::OnlyAt(at)).is_ok_and(|alone| is_same(&alone, &upstream));
                let alone: Vec<_> = doubtful.iter().copied().filter(|&(_, at)| changes_code(at)).collect();
                // If none matters alone, they matter together.
                if !alone.is_empty() {
                    doubtful = alone;
                }
            }
        }
        // Upstream writes the same code, or else it refuses the definition and says so itself.
        _ => doubtful.clear(),
    }
    code.corrections = [certain, doubtful].concat();
    Ok(code)
}

fn is_same<T>(a: &Code<T>, b: &Code<T>) -> bool {
    let is_written = |step: &&Step<T>| !matches!(step, Step::LineBreak);
    let (mut mine, mut theirs) = (a.steps.iter().filter(is_written), b.steps.iter().filter(is_written));
    a.falls_through == b.falls_through
        && mine.all(|step| theirs.next().is_some_and(|other| is_same_step(step, other)))
        && theirs.next().is_none()
}

fn is_same_step<T>(a: &Step<T>, b: &Step<T>) -> bool {
    match (a, b) {
        (Step::Source(a, _), Step::Source(b, _)) => a == b,
        (Step::Load { var, at }, Step::Load { var: other, at: other_at }) => var == other && at == other_at,
        (Step::Copy { to, from }, Step::Copy { to: other, from: other_from }) => to == other && from == other_from,
        (Step::WriteBack(a), Step::WriteBack(b)) => a == b,
        (Step::AlignStackPointer(a), Step::AlignStackPointer(b)) => a == b,
        (Step::Spill { unchanged: a }, Step::Spill { unchanged: b }) => a == b,
        (Step::Reload(a), Step::Reload(b)) => a == b,
        (Step::Error { dead_slots: a, .. }, Step::Error { dead_slots: b, .. }) => a == b,
        // The rest depend on the source alone, and not on where values are.
        _ => discriminant(a) == discriminant(b),
    }
}
