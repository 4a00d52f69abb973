//! The stages, in order.

use super::cli::Common;
use super::error::{Error, Outcome};
use super::files::Generated;
use super::project::{Output, Product, Project, SetPlan};
use super::{files, report};
use crate::back::cpython::{self, Job, SharedCases};
use crate::back::vm::Machine;
use crate::check::{self, Allowed, Subject};
use crate::model::{Catalog, InstructionSet};
use crate::syntax::{Diagnostic, Sources, Syntax};
use crate::{memory, threads};

/// Reads the project's inputs and computes all of its outputs, or shows what is wrong with them.
pub(super) fn compile(common: &Common, project: &Project) -> Outcome<Vec<Generated>> {
    let mut faults = Vec::new();
    let sources = files::read_sources(project, &mut faults)?;
    outputs(project, &sources, &common.allowed(), &mut faults).ok_or_else(|| {
        report::diagnostics(common.message_format, &sources, faults);
        Error::Reported
    })
}

/// All outputs; or `None`, with the errors in `faults`.
pub(super) fn outputs(
    project: &Project,
    sources: &Sources,
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
) -> Option<Vec<Generated>> {
    analyse(project, sources, faults, |sets, faults| {
        if !faults.iter().any(Diagnostic::is_error) {
            let mut refusals = Vec::new();
            let (generated, has_errors) = threads::join(
                || generate(project, sets, &mut refusals),
                || check::finds_errors(&subjects(project, sets), allowed),
            );
            if !has_errors && !refusals.iter().any(Diagnostic::is_error) {
                return Some(generated);
            }
        }
        // Now the best message matters more than time.
        review(project, sets, allowed, faults);
        faults.retain(Diagnostic::is_error);
        None
    })
}

/// Adds every error and warning to `faults`. It does no I/O.
pub(super) fn findings(project: &Project, sources: &Sources, allowed: &Allowed, faults: &mut Vec<Diagnostic>) {
    analyse(project, sources, faults, |sets, faults| review(project, sets, allowed, faults));
}

fn review(project: &Project, sets: &[InstructionSet], allowed: &Allowed, faults: &mut Vec<Diagnostic>) {
    check::review(&subjects(project, sets), allowed, faults, || {
        let mut found = Vec::new();
        generate(project, sets, &mut found);
        found
    });
}

fn subjects<'a>(project: &'a Project, sets: &'a [InstructionSet<'a>]) -> Vec<Subject<'a>> {
    let subject = |(set, plan): (_, &SetPlan)| Subject {
        set,
        describes: plan.describes.map(|real| &sets[real]),
        cleared: project.cleared.as_ref(),
    };
    sets.iter().zip(&project.sets).map(subject).collect()
}

/// Parses and analyses each file once, and calls `then` with the project's instruction sets. They are
/// there even if `faults` gains some, less the definitions that are at fault.
pub(super) fn analyse<R>(
    project: &Project,
    sources: &Sources,
    faults: &mut Vec<Diagnostic>,
    then: impl FnOnce(&[InstructionSet], &mut Vec<Diagnostic>) -> R,
) -> R {
    let syntax = Syntax::parse(sources, &project.dialect.grammar, faults);
    let catalog = Catalog::analyse(&syntax, &project.dialect, faults);
    let files: Vec<_> = sources.files().collect();
    let link = |inputs: &[usize], faults: &mut _| {
        InstructionSet::link(&catalog, &inputs.iter().map(|&input| files[input]).collect::<Vec<_>>(), faults)
    };
    let sets: Vec<_> = project.sets.iter().map(|plan| link(&plan.inputs, faults)).collect();
    let result = then(&sets, faults);
    memory::dispose(sets);
    memory::dispose(catalog);
    memory::dispose(syntax);
    result
}

/// Lowers and writes each output.
pub(super) fn generate(project: &Project, sets: &[InstructionSet], faults: &mut Vec<Diagnostic>) -> Vec<Generated> {
    let names: Vec<_> = project.inputs.iter().map(|input| input.names.clone()).collect();
    let shared = SharedCases::default();
    let results = threads::map(&project.outputs, |output: &Output| {
        let mut faults = Vec::new();
        let set = &sets[output.set];
        let overrides =
            project.sets.iter().position(|plan| plan.describes == Some(output.set)).map(|index| &sets[index]);
        let text = match output.product {
            Product::Cpython(generator, options) => {
                let name = if options.line_directives { project.name_from_root(&output.path) } else { String::new() };
                // Upstream's Makefile works on `NAME.new`, which then takes the place of `NAME`.
                let own_name = name.strip_suffix(".new").unwrap_or(&name);
                cpython::generate(
                    &Job {
                        generator,
                        set,
                        overrides,
                        names: &names,
                        own_name,
                        options,
                        shared: Some(&shared),
                        cleared: project.cleared.as_ref(),
                    },
                    &mut faults,
                )
            }
            Product::Vm(file) => project.vm.as_ref().map_or_else(String::new, |vm| {
                let names = names.iter().map(|names| names.in_line_directives.clone()).collect();
                Machine::new(set, overrides, vm).generate(file, names, &mut faults)
            }),
        };
        (Generated { path: output.path.clone(), text }, faults)
    });
    memory::dispose(shared);
    let (generated, found): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    faults.extend(found.into_iter().flatten());
    generated
}
