//! What the reporting commands share: a project, analysed as far as a report needs.

use super::guesses;
use super::report_targets::{Cpython, Host};
use super::stages::analyse;
use crate::analysis::vm::Machine;
use crate::back::report::Inventory;
use crate::back::vm;
use crate::io::{Error, Outcome};
use crate::model::InstructionSet;
use crate::project::Project;

/// Reads the project's definitions, and calls `then` with them.
///
/// It fails only for the faults that leave the instruction set incomplete. The checker does not run, and nothing
/// that is wrong with the optimizer's definitions matters.
pub(crate) fn with<R>(project: &Project, then: impl FnOnce(&Inventory) -> Outcome<R>) -> Outcome<R> {
    let mut faults = Vec::new();
    let sources = project.read_sources(&mut faults)?;
    let result = analyse(project, &sources, &mut faults, |sets, faults| {
        if let Some(guesses) = &project.dialect.guesses {
            guesses::drop_unfounded(guesses, sets, faults);
            guesses::soften(guesses, faults);
        }
        faults.retain(|fault| fault.is_error() && sets[0].files.contains(&sources.file_of(fault.primary.span)));
        faults.is_empty().then(|| of(project, sets, 0, then))
    });
    result.unwrap_or_else(|| Err(Error::in_definitions(sources, faults)))
}

/// Calls `then` with one of the project's sets.
pub(crate) fn of<R>(project: &Project, sets: &[InstructionSet], index: usize, then: impl FnOnce(&Inventory) -> R) -> R {
    let set = &sets[index];
    let optimizer = project.optimizer_of(index).map(|index| &sets[index]);
    let names = project.inputs.iter().map(|input| &*input.names.in_header).collect();
    match Machine::new(set, optimizer) {
        Some(machine) => then(&Inventory::new(set, &vm::Excerpts::new(machine), names)),
        None if set.dialect.host.is_some() => then(&Inventory::new(set, &Host(set), names)),
        None => then(&Inventory::new(set, &Cpython::new(set, optimizer), names)),
    }
}
