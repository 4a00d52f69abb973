//! Which micro-ops and instructions a trace can hold, and what the optimizer's definitions describe.

use crate::model::{Instruction, InstructionSet, Properties, StackItem, Uop};
use crate::syntax::Annotations;

/// The micro-op of `real` that has the name `name` in a trace. An optimizer definition of that name describes it.
pub(crate) fn described<'a>(real: &InstructionSet<'a>, name: &str) -> Option<&'a Uop<'a>> {
    let keys = [Some(name), name.strip_prefix('_')];
    keys.into_iter().flatten().filter_map(|key| real.uops.get(key).copied()).find(|uop| uop.name == name)
}

/// Whether a trace can hold `uop` itself.
pub(crate) fn is_traced(uop: &Uop) -> bool {
    !uop.is_tier1_only() && !uop.is(Annotations::REPLACED) && !uop.has(Properties::THIS_INSTR)
}

/// The instructions that can be translated into a trace.
pub(crate) fn instructions<'s, 'a>(set: &'s InstructionSet<'a>) -> impl Iterator<Item = &'s Instruction<'a>> {
    let is_translated = |uop: &Uop| is_traced(uop) || uop.is(Annotations::SPECIALIZING | Annotations::REPLACED);
    set.instructions.values().filter(move |it| !set.is_instrumented(it) && it.uops().all(is_translated))
}

/// Whether `uop` can leave the trace for the start of its instruction.
pub(crate) fn is_guard(uop: &Uop) -> bool {
    uop.has(Properties::DEOPTS | Properties::SIDE_EXIT)
}

/// Whether `uop` pops or pushes anything.
pub(crate) fn changes_stack(uop: &Uop) -> bool {
    uop.effect.items().any(|item| !item.kept && item.size != Some("0"))
}

/// How many slots `items` take. `None` if that depends on an operand that is not known.
pub(crate) fn slots(items: &[StackItem], oparg: Option<i64>) -> Option<i64> {
    let slots = |item: &StackItem| match oparg {
        Some(oparg) => item.slots(oparg),
        None => item.slots(1).filter(|_| item.slots(1) == item.slots(2)),
    };
    items.iter().try_fold(0i64, |sum, item| sum.checked_add(slots(item)?))
}

/// How far `uop` makes the stack grow.
pub(crate) fn growth(uop: &Uop, oparg: Option<i64>) -> Option<i64> {
    let kept = uop.effect.kept();
    slots(&uop.effect.outputs[kept..], oparg)?.checked_sub(slots(&uop.effect.inputs[kept..], oparg)?)
}
