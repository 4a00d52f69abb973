//! What the reporting commands share: a project, analysed as far as a report needs.

use super::cli::Common;
use super::error::{Error, Outcome};
use super::project::Project;
use super::targets::Cpython;
use super::{pipeline, read, report};
use crate::back::report::Subject;
use crate::back::vm::Machine;
use crate::model::InstructionSet;
use crate::syntax::{Diagnostic, Sources};

/// Calls `then` with the project's definitions, or shows why they make no instruction set.
pub(super) fn with<R>(common: &Common, project: &Project, then: impl FnOnce(&Subject) -> Outcome<R>) -> Outcome<R> {
    let mut faults = Vec::new();
    let sources = read::sources(project, &mut faults)?;
    unless_faulty(project, &sources, faults, then).unwrap_or_else(|faults| {
        report::diagnostics(common.message_format, &sources, faults);
        Err(Error::Reported)
    })
}

/// Only the faults that leave the set incomplete count. The checker does not run, and nothing that is
/// wrong with the optimizer's definitions matters.
pub(super) fn unless_faulty<R>(
    project: &Project,
    sources: &Sources,
    mut faults: Vec<Diagnostic>,
    then: impl FnOnce(&Subject) -> R,
) -> Result<R, Vec<Diagnostic>> {
    pipeline::analyse(project, sources, &mut faults, |sets, faults| {
        faults.retain(|fault| fault.is_error() && sets[0].files.contains(&sources.file_of(fault.primary.span)));
        if faults.is_empty() { Ok(of(project, sets, 0, then)) } else { Err(std::mem::take(faults)) }
    })
}

/// Calls `then` with one of the project's sets.
pub(super) fn of<R>(project: &Project, sets: &[InstructionSet], index: usize, then: impl FnOnce(&Subject) -> R) -> R {
    let set = &sets[index];
    let optimizer = project.optimizer_of(index).map(|index| &sets[index]);
    let names = project.inputs.iter().map(|input| &*input.names.in_header).collect();
    match &project.vm {
        Some(vm) => then(&Subject::new(set, &Machine::new(set, optimizer, vm), names)),
        None => then(&Subject::new(set, &Cpython::new(set, optimizer), names)),
    }
}
