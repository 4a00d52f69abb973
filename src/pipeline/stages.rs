//! The stages, in order.

use super::guesses;
use crate::analysis::c_sources::{CSources, SideFiles};
use crate::analysis::vm::Machine;
use crate::back::cpython::{self, Job};
use crate::back::{host, vm};
use crate::check::{self, Allowed, CheckedSet};
use crate::io::replace::Generated;
use crate::io::{Error, Outcome};
use crate::model::{Catalog, InstructionSet};
use crate::project::{Output, Product, Project, SetPlan};
use crate::syntax::{Diagnostic, Sources, Syntax};

/// Reads the project's inputs, and gives all of its outputs.
pub(crate) fn compile(project: &Project, allowed: &Allowed) -> Outcome<Vec<Generated>> {
    let mut faults = Vec::new();
    let sources = project.read_sources(&mut faults)?;
    outputs(project, &sources, allowed, &mut faults).ok_or_else(|| Error::in_definitions(sources, faults))
}

/// The project's outputs; or `None`, with the errors in `faults`.
pub(crate) fn outputs(
    project: &Project,
    sources: &Sources,
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
) -> Option<Vec<Generated>> {
    analyse(project, sources, faults, |sets, faults| {
        let c_sources = CSources::empty(sources);
        let checked_sets = checked_sets(project, sets, &c_sources);
        if faults.iter().any(Diagnostic::is_error) {
            check::review(&checked_sets, allowed, faults, || generate(project, sets).1);
        } else {
            let (generated, found) = generate(project, sets);
            if !found.iter().any(Diagnostic::is_error) && !check::finds_errors(&checked_sets, allowed) {
                return Some(generated);
            }
            check::review(&checked_sets, allowed, faults, || found);
        }
        faults.retain(Diagnostic::is_error);
        None
    })
}

/// Adds every error and warning to `faults`. Some point into `side_files`, so those are attached to `sources`. It
/// does no I/O.
pub(crate) fn findings(
    project: &Project,
    sources: &mut Sources,
    side_files: &SideFiles,
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
) {
    findings_if_guesses_hold(project, sources, side_files, allowed, faults);
    if let Some(guesses) = &project.dialect.guesses {
        guesses::soften(guesses, faults);
    }
}

/// As [`findings`], but an error stays one even if it rests on a guess about the tree's generator.
pub(crate) fn findings_if_guesses_hold(
    project: &Project,
    sources: &mut Sources,
    side_files: &SideFiles,
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
) {
    side_files.attach_to(sources);
    let c_sources = CSources::new(sources, side_files);
    let guesses = project.dialect.guesses.as_ref();
    analyse(project, sources, faults, |sets, faults| {
        let can_lower = guesses.is_none_or(|guesses| guesses.can_lower);
        let lowering_faults = || if can_lower { generate(project, sets).1 } else { Vec::new() };
        check::review(&checked_sets(project, sets, &c_sources), allowed, faults, lowering_faults);
        if let Some(guesses) = guesses {
            guesses::drop_unfounded(guesses, sets, faults);
        }
    });
}

/// Parses and analyses each file once, and calls `then` with the project's instruction sets. They are
/// there even if `faults` gains some, less the definitions that are at fault.
pub(crate) fn analyse<R>(
    project: &Project,
    sources: &Sources,
    faults: &mut Vec<Diagnostic>,
    then: impl FnOnce(&[InstructionSet], &mut Vec<Diagnostic>) -> R,
) -> R {
    let syntax = Syntax::parse(sources, &project.dialect.grammar, faults);
    let catalog = Catalog::analyse(&syntax, &project.dialect, faults);
    let files: Vec<_> = sources.files().collect();
    let link = |plan: &SetPlan| {
        InstructionSet::link(&catalog, &plan.inputs.iter().map(|&input| files[input]).collect::<Vec<_>>(), faults)
    };
    let sets: Vec<_> = project.sets.iter().map(link).collect();
    then(&sets, faults)
}

fn checked_sets<'a>(
    project: &'a Project,
    sets: &'a [InstructionSet<'a>],
    c_sources: &'a CSources<'a>,
) -> Vec<CheckedSet<'a>> {
    let checked =
        |(set, plan): (_, &SetPlan)| CheckedSet { set, describes: plan.describes.map(|real| &sets[real]), c_sources };
    sets.iter().zip(&project.sets).map(checked).collect()
}

/// Lowers and writes each output, and gives the faults that this meets too.
fn generate(project: &Project, sets: &[InstructionSet]) -> (Vec<Generated>, Vec<Diagnostic>) {
    let mut faults = Vec::new();
    let of_output =
        |output: &Output| Generated { path: output.path.clone(), text: text_of(output, project, sets, &mut faults) };
    let generated = project.outputs.iter().map(of_output).collect();
    (generated, faults)
}

fn text_of(output: &Output, project: &Project, sets: &[InstructionSet], faults: &mut Vec<Diagnostic>) -> String {
    let (set, overrides) = (&sets[output.set], project.optimizer_of(output.set).map(|index| &sets[index]));
    let names: Vec<_> = project.inputs.iter().map(|input| input.names.clone()).collect();
    match output.product {
        Product::Cpython(generator, options) => {
            let path = if options.line_directives { project.name_from_root(&output.path) } else { String::new() };
            let own_name = cpython::final_name(&path);
            cpython::generate(&Job { generator, set, overrides, names: &names, own_name, options }, faults)
        }
        Product::Vm(file) => {
            let names: Vec<_> = names.into_iter().map(|names| names.in_line_directives).collect();
            Machine::new(set, overrides).map(|machine| vm::generate(&machine, file, &names, faults)).unwrap_or_default()
        }
        Product::Host(file) => host::generate(set, file, faults),
    }
}
