//! What a body does with its named operands.

use rustc_hash::{FxHashMap, FxHashSet};

use super::exits;
use super::tokens::is_mentioned;
use crate::analysis::items::{ActionKind, ItemFlow, Status};
use crate::dialect::vm::Config;
use crate::dialect::vm::words::JUMP;
use crate::model::{Body, InstructionSet, Uop};
use crate::syntax::{Places, Syntax, TokenId, lexemes};

/// An output that starts with no value, at one `JUMP`. It is an operand or a stack item.
pub(crate) struct OutputAtJump<'a> {
    pub jump: TokenId,
    pub name: &'a str,
    pub status: Status,
}

pub(super) fn outputs_at_jumps<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Vec<OutputAtJump<'a>> {
    let (syntax, mut found) = (set.syntax, Vec::new());
    let flow = has_label(uop).then(|| ItemFlow::of(set, &uop.body, Some(uop))).flatten();
    flow.iter().for_each(|flow| {
        flow.for_each_point(|point| {
            let jump = point.action.token;
            if matches!(point.action.kind, ActionKind::Statement(_)) && syntax.text(jump) == JUMP {
                let outputs = point.facts.iter().filter(|(variable, _)| variable.starts_unset());
                found.extend(outputs.map(|(output, status)| OutputAtJump {
                    jump,
                    name: syntax.text(output.token),
                    status,
                }));
            }
        })
    });
    found
}

pub(super) fn has_label(uop: &Uop) -> bool {
    uop.operands().iter().any(|def| def.places.intersects(Places::JUMPS))
}

/// Whether the body can reach registers that are not single operands of its own.
pub(super) fn reaches_other_registers(syntax: &Syntax, config: &Config, uop: &Uop) -> bool {
    let is_in_base = |name: &str| config.registers.base.iter().flat_map(|base| lexemes(base)).any(|word| word == name);
    let variables =
        config.state.iter().map(|state| &*state.name).chain(["stack_pointer"]).filter(|name| is_in_base(name));
    let accumulators = config.registers.accumulators.iter().map(|accumulator| &*accumulator.name);
    uop.operands().iter().any(|def| def.window.is_some())
        || variables.chain(accumulators).any(|name| is_mentioned(syntax, &uop.body, name))
}

/// The labels that name `next_instr`, and those that lead to them.
pub(super) fn resuming_labels<'a>(set: &'a InstructionSet<'a>) -> FxHashSet<&'a str> {
    let mut sources: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for label in set.labels.values() {
        labels_after(set.syntax, &label.body).for_each(|target| sources.entry(target).or_default().push(label.name));
    }
    let naming = set.labels.values().filter(|label| is_mentioned(set.syntax, &label.body, "next_instr"));
    let (mut pending, mut found): (Vec<_>, _) = (naming.map(|label| label.name).collect(), FxHashSet::default());
    while let Some(name) = pending.pop() {
        found.insert(name);
        pending.extend(sources.remove(name).into_iter().flatten());
    }
    found
}

/// Whether control may reach the next instruction by a detour, such as a `return` and a later call of `vm_run`.
pub(super) fn may_resume(syntax: &Syntax, body: &Body, resuming_labels: &FxHashSet<&str>) -> bool {
    is_mentioned(syntax, body, "next_instr") || labels_after(syntax, body).any(|name| resuming_labels.contains(name))
}

fn labels_after<'s>(syntax: &'s Syntax, body: &'s Body) -> impl Iterator<Item = &'s str> {
    exits::to_labels(syntax, body).map(|(_, name)| name).chain(body.goto_targets(syntax).map(|name| syntax.text(name)))
}

/// Whether `uop` has a register operand, in a VM whose registers are slots of the stack.
pub(crate) fn has_register_on_stack(config: &Config, uop: &Uop) -> bool {
    registers_are_on_stack(config) && uop.operands().iter().any(|def| def.places.contains(Places::REG))
}

pub(super) fn registers_are_on_stack(config: &Config) -> bool {
    let mut words = config.registers.base.iter().flat_map(|base| lexemes(base));
    words.any(|word| config.stack_aliases.iter().any(|alias| alias == word))
}
