//! `casegen regen`: every output of a tree or project.

use std::path::PathBuf;
use std::{fs, io};

use super::cli::{Common, Regen};
use super::watch;
use crate::analysis::c_sources::SideFiles;
use crate::io::messages::{self, Stale};
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Error, Outcome, depfile, streams};
use crate::pipeline;
use crate::project::cpython::layout::GENERATOR;
use crate::project::cpython::python::Python;
use crate::project::cpython::tree::Tree;
use crate::project::cpython::{dialect, scripts};
use crate::project::{Project, locate};
use crate::syntax::{Diagnostic, UNFAMILIAR_WORD};

pub(super) fn run(common: &Common, args: &Regen) -> Outcome {
    if args.watch { watch::run(common, || once(common, args)) } else { once(common, args) }
}

fn once(common: &Common, args: &Regen) -> Outcome {
    let selection = common.selection();
    let project = locate::whole(&selection)?;
    let tree = locate::cpython(&selection, None)?;
    if let Some(warning) = tree.as_ref().and_then(|tree| dialect::mismatch(&selection, &tree.root)) {
        messages::warning(&warning);
    }
    if args.depfile.is_some() && project.config.is_none() {
        return Err(Error::setup("`--depfile` is for a VM of your own", "leave it out in a CPython tree"));
    }
    let mut outputs = match (&project.needs_scripts, &tree) {
        (Some(reason), Some(tree)) if args.native || !tree.root.join(GENERATOR).is_dir() => {
            let help = dialect::name_a_dialect("nothing was written; to go on regardless, name the nearest version");
            return Err(Error::UnknownGenerator { message: reason.clone(), help });
        }
        (Some(reason), Some(tree)) => from_scripts(common, &project, tree, reason)?,
        _ => pipeline::compile(&project, &common.allowed())?,
    };
    if args.check {
        return compare(common, &outputs);
    }
    let inputs: Vec<_> = project.config.iter().cloned().chain(project.input_paths()).collect();
    if let Some(path) = &args.depfile {
        outputs.push(depfile::of(path, &outputs, &inputs)?);
    }
    let changed = replace::files(&outputs, &inputs, MissingFolder::Make)?;
    args.depfile.iter().try_for_each(|path| depfile::touch(path))?;
    messages::status(common.message_format, &summary("updated", &changed, outputs.len()))
}

/// The outputs of the tree's own scripts. `reason` says why casegen does not compute them.
fn from_scripts(common: &Common, project: &Project, tree: &Tree, reason: &str) -> Outcome<Vec<Generated>> {
    let python = Python::find(Some(&tree.root)).map_err(|error| {
        let help = format!("{}; or accept bytes that may be wrong", error.help().unwrap_or_default());
        Error::setup(format!("{reason}, so it has to run the tree's scripts: {error}"), dialect::name_a_dialect(&help))
    })?;
    messages::note(&format!("{reason}, so it runs the tree's scripts with {python}"));
    let results = scripts::run(&python, &tree.root, &tree.recipes(&project.dialect))?;
    if !results.printed.is_empty() {
        streams::to_stderr(results.printed.trim_end());
    }
    results.outputs.or_else(|failure| {
        messages::error(&format!("{} failed ({}), so no file was changed", failure.script, failure.status));
        show_likely_causes(common, project)?;
        Err(Error::Reported)
    })
}

/// Shows what casegen would refuse the definitions for, as that says more than a traceback does.
fn show_likely_causes(common: &Common, project: &Project) -> Outcome {
    let mut findings = Vec::new();
    let mut sources = project.read_sources(&mut findings)?;
    pipeline::findings_if_guesses_hold(project, &mut sources, &SideFiles::default(), &common.allowed(), &mut findings);
    findings.retain(|finding| finding.is_error() || finding.rule == UNFAMILIAR_WORD);
    if !findings.iter().any(Diagnostic::is_error) {
        messages::note("casegen finds no error in the definitions; `casegen check` shows its warnings");
    }
    messages::diagnostics(common.message_format, &sources, findings)
}

fn compare(common: &Common, generated: &[Generated]) -> Outcome {
    let mut stale = Vec::new();
    for output in generated {
        let old = match fs::read(&output.path) {
            Ok(old) if old == output.text.as_bytes() => continue,
            Ok(old) => Some(String::from_utf8_lossy(&old).into_owned()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(source) => return Err(Error::Read { path: output.path.clone(), source }),
        };
        stale.push(Stale { path: &output.path, old, new: &output.text });
    }
    messages::stale(common.message_format, &stale)?;
    let stale: Vec<_> = stale.iter().map(|stale| stale.path.to_owned()).collect();
    let advice = if stale.is_empty() { "" } else { "; run `casegen regen`" };
    messages::status(common.message_format, &(summary("stale:", &stale, generated.len()) + advice))?;
    if stale.is_empty() { Ok(()) } else { Err(Error::Reported) }
}

fn summary(verb: &str, changed: &[PathBuf], total: usize) -> String {
    if changed.is_empty() {
        return format!("all {total} files are up to date");
    }
    let mut names: Vec<_> =
        changed.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy()).collect();
    names.sort_unstable();
    format!("{verb} {} of {total} files: {}", changed.len(), names.join(", "))
}
