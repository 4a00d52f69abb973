//! What the reporting commands share: the definitions that they are about, and the back end for them.

use std::path::{Path, PathBuf};

use super::cli::Common;
use super::error::{Error, Outcome};
use super::project::Project;
use super::tree::{self, Tree};
use super::{pipeline, read, regen, report, vm};
use crate::back::cpython::{Excerpts, flags};
use crate::back::report::{Item, Subject, Target};
use crate::back::vm::Machine;
use crate::model::{InstructionSet, Properties};
use crate::syntax::{Diagnostic, Sources};

/// The files that are named; or without any, the tree or project around the current folder.
pub(super) fn find(common: &Common, inputs: &[PathBuf]) -> Outcome<Project> {
    let Some(first) = inputs.first() else {
        // A report needs only the interpreter's own definitions.
        return Ok(regen::find_project(common)?.retaining(|input| input.path.exists()));
    };
    let tree = Tree::find(common, Some(first))?;
    let own_vm =
        if common.dialect.is_none() { vm::find(common, first.parent().unwrap_or(Path::new("")))? } else { None };
    let mut project = match own_vm {
        Some(project) => Project { vm: project.vm, ..Project::new(project.dialect) },
        None => Project::new(tree::dialect(common, tree.as_ref())?),
    };
    project.add_set(inputs.iter().map(|path| tree::named_input(tree.as_ref(), path.clone())), None);
    Ok(project)
}

/// The tree or project whose top folder is `path`, or else the definitions in that file.
pub(super) fn at(common: &Common, path: &Path) -> Outcome<Project> {
    if path.metadata().map_err(|source| Error::Read { path: path.to_owned(), source })?.is_dir() {
        return find(&Common { root: Some(path.to_owned()), ..common.clone() }, &[]);
    }
    // Its own tree gives the dialect, and not the one that casegen is run in.
    let own = tree::find_root(common, &std::path::absolute(path).unwrap_or_default(), &[vm::CONFIG, tree::PATCHLEVEL])?;
    find(&Common { root: own, ..common.clone() }, &[path.to_owned()])
}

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
        None => then(&Subject::new(set, &Cpython { set, excerpts: Excerpts::new(set, optimizer) }, names)),
    }
}

struct Cpython<'a> {
    set: &'a InstructionSet<'a>,
    excerpts: Excerpts<'a>,
}

impl<'a> Target<'a> for Cpython<'a> {
    fn opcodes(&self) -> Vec<(&'a str, u16)> {
        self.set.opcodes.numbers.iter().map(|(&name, &opcode)| (name, opcode)).collect()
    }

    fn flag_names(&self) -> Vec<&'static str> {
        flags::reported(self.set.dialect, Properties::all())
    }

    fn flags(&self, item: Item<'a>) -> Vec<&'static str> {
        let properties = match item {
            Item::Instruction(instruction) => instruction.properties,
            Item::Super(fused) => fused.parts.iter().map(|&part| self.set[part].properties).collect(),
            Item::Pseudo(pseudo) => pseudo.properties,
            Item::Uop(uop) => uop.properties,
            Item::Label(_) => Properties::empty(),
        };
        flags::reported(self.set.dialect, properties)
    }

    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let excerpts = &self.excerpts;
        let pieces = match item {
            Item::Instruction(instruction) => vec![("tier 1", excerpts.tier1(instruction.name))],
            Item::Super(fused) => vec![("tier 1", excerpts.tier1(fused.name))],
            Item::Label(label) => vec![("tier 1", excerpts.label(label))],
            Item::Uop(uop) => vec![("tier 2", excerpts.tier2(uop)), ("the optimizer", excerpts.optimizer(uop))],
            Item::Pseudo(_) => Vec::new(),
        };
        pieces.into_iter().filter_map(|(title, code)| Some((title, code?))).collect()
    }
}

impl<'a> Target<'a> for Machine<'a> {
    fn opcodes(&self) -> Vec<(&'a str, u16)> {
        self.numbers().collect()
    }

    fn flag_names(&self) -> Vec<&'static str> {
        Machine::all_flags()
    }

    fn flags(&self, item: Item<'a>) -> Vec<&'static str> {
        match item {
            Item::Instruction(instruction) => self.instruction_flags(&[instruction.id]),
            Item::Super(fused) => self.super_flags(fused),
            Item::Pseudo(pseudo) => self.instruction_flags(&pseudo.targets),
            Item::Uop(uop) => self.uop_flags(uop),
            Item::Label(_) => Vec::new(),
        }
    }

    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let code = match item {
            Item::Instruction(instruction) => self.handler(instruction.name).map(|code| ("tier 1", code)),
            Item::Super(fused) => self.handler(fused.name).map(|code| ("tier 1", code)),
            Item::Uop(uop) => self.executor(uop).map(|code| ("tier 2", code)),
            Item::Pseudo(_) | Item::Label(_) => None,
        };
        code.into_iter().collect()
    }
}
