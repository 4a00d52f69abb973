//! Giving each instruction its opcode.

use super::opcodes::OPCODE_COUNT;
use super::table::Table;
use super::{InstructionSet, Opcodes, Properties};
use crate::dialect::OpcodeList;
use crate::syntax::Diagnostic;

pub(super) fn assign(set: &mut InstructionSet, faults: &mut Vec<Diagnostic>) {
    let numbering = &set.dialect.numbering;
    if let Some(generated) = &numbering.generated {
        let numbers: Table<_> = generated.iter().map(|(name, opcode)| (&**name, *opcode)).collect();
        // Instructions that were added since the last regeneration have no opcode yet, but there has to be room.
        if set.instructions.keys().any(|name| !numbers.contains_key(name)) {
            compute(set, faults);
        }
        adopt(set, Opcodes { numbers, ..Opcodes::default() });
    } else if let Some(list) = &numbering.listed {
        adopt(set, from_list(list));
    } else {
        compute(set, faults);
    }
}

fn compute(set: &mut InstructionSet, faults: &mut Vec<Diagnostic>) {
    let numbering = &set.dialect.numbering;
    let (specialized, mut generic): (Vec<_>, Vec<_>) =
        set.sorted_instructions().into_iter().partition(|inst| inst.family.is_some());
    generic.retain(|inst| !set.is_instrumented(inst));
    generic.sort_by_key(|inst| inst.has(Properties::OPARG));
    let instrumented: Vec<_> = set.instructions.values().filter(|inst| set.is_instrumented(inst)).collect();
    let end = numbering.instrumented.map_or(OPCODE_COUNT, |range| range.end);
    // A reserved instrumented opcode takes a place in their range even if it is not defined.
    let is_placeholder = |name: &str| {
        numbering.instrumented.is_some_and(|range| name.starts_with(range.prefix))
            && !set.instructions.contains_key(name)
    };
    let has_range = !(instrumented.is_empty() && numbering.external.is_empty());
    let placeholders = numbering.reserved.iter().filter(|(name, _)| has_range && is_placeholder(name)).count();
    let first_instrumented = usize::from(end).saturating_sub(instrumented.len() + placeholders) as u16;

    let mut numbers = Table::with_capacity_and_hasher(set.instructions.len() + 32, Default::default());
    numbers.extend(numbering.reserved.iter().copied());
    let mut taken = [false; OPCODE_COUNT as usize];
    numbers.values().for_each(|&opcode: &u16| taken[usize::from(opcode)] = true);
    let mut left_over = Vec::new();
    for (group, start) in
        [(&generic, 0), (&specialized, numbering.first_specialized.unwrap_or(0)), (&instrumented, first_instrumented)]
    {
        let mut free = start..OPCODE_COUNT;
        for inst in group {
            if numbers.contains_key(inst.name) {
                continue;
            }
            match free.find(|&opcode| !taken[usize::from(opcode)]) {
                // An ordinary opcode in the instrumented range would be taken for an instrumented one.
                Some(opcode) if opcode < first_instrumented || set.is_instrumented(inst) => {
                    taken[usize::from(opcode)] = true;
                    numbers.insert(inst.name, opcode);
                }
                _ => left_over.push(inst),
            }
        }
    }
    if let Some(first) = left_over.first() {
        let message = format!("there are too many instructions: no opcode is left for {} of them", left_over.len());
        faults.push(
            Diagnostic::error("too-many-opcodes", set.syntax.span(first.name_token), message)
                .label("the first without one")
                .help("an opcode is one byte: remove or merge instructions"),
        );
    }

    let without_operand = generic.partition_point(|inst| !inst.has(Properties::OPARG));
    for instruction in set.instructions.values_mut() {
        instruction.opcode = numbers.get(instruction.name).copied().unwrap_or_default();
    }
    let mut pseudos: Vec<_> = set.pseudos.values_mut().collect();
    pseudos.sort_unstable_by_key(|pseudo| pseudo.name);
    for (pseudo, opcode) in pseudos.into_iter().zip(OPCODE_COUNT..=u16::MAX) {
        pseudo.opcode = opcode;
        numbers.insert(pseudo.name, opcode);
    }
    set.opcodes = Opcodes { numbers, without_operand, first_instrumented };
}

fn from_list(list: &OpcodeList) -> Opcodes<'_> {
    let numbers = list.fixed.iter().map(|(name, opcode)| (&**name, *opcode)).collect();
    let mut opcodes = Opcodes { numbers, ..Opcodes::default() };
    let free = opcodes.unassigned().filter(|&opcode| opcode != 0);
    let specialized: Vec<_> = list.specialized.iter().map(|name| &**name).zip(free).collect();
    opcodes.numbers.extend(specialized);
    opcodes
}

/// Uses opcodes that were read from the tree. An instruction that they lack has no entry in [`Opcodes::numbers`].
fn adopt<'a>(set: &mut InstructionSet<'a>, mut opcodes: Opcodes<'a>) {
    for pseudo in set.pseudos.values_mut() {
        pseudo.opcode = opcodes.numbers.get(pseudo.name).copied().unwrap_or_default();
    }
    for instruction in set.instructions.values_mut() {
        instruction.opcode = opcodes.numbers.get(instruction.name).copied().unwrap_or_default();
    }
    let (instrumented, plain): (Vec<_>, Vec<_>) = set.instructions.values().partition(|inst| set.is_instrumented(inst));
    let listed = instrumented.iter().filter_map(|inst| opcodes.numbers.get(inst.name).copied());
    opcodes.first_instrumented = listed.min().unwrap_or(OPCODE_COUNT);
    opcodes.without_operand = plain.iter().filter(|inst| inst.family.is_none() && !inst.has(Properties::OPARG)).count();
    set.opcodes = opcodes;
}
