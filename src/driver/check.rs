//! `casegen check`: findings only.

use std::fs;
use std::path::{Path, PathBuf};

use super::cli::{Check, Common};
use super::error::{Error, Outcome};
use super::project::{Output, Product, Project};
use super::tree::{self, Tree};
use super::{pipeline, read, regen, report, subject};
use crate::back::cpython::{Generator, Options};
use crate::back::vm;
use crate::check::manual;
use crate::syntax::{Diagnostic, Severity};

/// What `--deny` takes for all of them.
const WARNINGS: &str = "warnings";
/// A named file with this in its name holds the optimizer's definitions.
const OPTIMIZER: &str = "optimizer";

pub(super) fn run(common: &Common, args: &Check) -> Outcome {
    let inputs = &args.definitions.inputs;
    let project = if inputs.is_empty() { regen::find_project(common)? } else { project_of(common, inputs)? };
    let mut findings = Vec::new();
    let sources = read::sources(&project, &mut findings)?;
    pipeline::findings(&project, &sources, &common.allowed(), &mut findings);

    if !inputs.is_empty() {
        let is_named: Vec<_> = project.inputs.iter().map(|input| is_among(&input.path, inputs)).collect();
        findings.retain(|finding| {
            let mut labels = [&finding.primary].into_iter().chain(&finding.secondary);
            finding.is_error() || labels.any(|label| is_named[sources.file_of(label.span).index()])
        });
    }
    let is_denied = |finding: &&mut Diagnostic| args.deny.iter().any(|name| name == WARNINGS || name == finding.rule);
    findings.iter_mut().filter(is_denied).for_each(|finding| finding.severity = Severity::Error);
    let failed = findings.iter().any(Diagnostic::is_error);
    report::findings(common.message_format, &sources, findings);
    if failed { Err(Error::Reported) } else { Ok(()) }
}

/// The project that has all of `inputs`, or else one that makes every output from them alone.
fn project_of(common: &Common, inputs: &[PathBuf]) -> Outcome<Project> {
    let root =
        tree::find_root(common, inputs[0].parent().unwrap_or(Path::new("")), &[super::vm::CONFIG, tree::PATCHLEVEL])?;
    if let Some(Ok(whole)) = root.map(|root| subject::find(&Common { root: Some(root), ..common.clone() }, &[])) {
        let paths: Vec<_> = whole.inputs.iter().map(|input| input.path.clone()).collect();
        if inputs.iter().all(|input| is_among(input, &paths)) {
            return Ok(whole);
        }
    }

    let is_optimizers =
        |path: &PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().contains(OPTIMIZER));
    let (mut descriptions, mut real): (Vec<_>, Vec<_>) = inputs.iter().cloned().partition(is_optimizers);
    let tree = Tree::find(common, Some(&inputs[0]))?;
    if real.is_empty() {
        real = tree
            .as_ref()
            .map_or_else(|| std::mem::take(&mut descriptions), |tree| vec![tree.root.join(tree::BYTECODES)]);
    }
    let mut project = subject::find(common, &real)?;
    let is_described = !descriptions.is_empty();
    if is_described {
        project.add_set(descriptions.into_iter().map(|path| tree::named_input(tree.as_ref(), path)), Some(0));
    }
    add_every_output(&mut project, is_described);
    Ok(project)
}

/// Has the first set make all that it can, with nowhere to write it.
pub(super) fn add_every_output(project: &mut Project, has_optimizer: bool) {
    let products: Vec<_> = match project.vm {
        Some(_) => vm::File::ALL.map(Product::Vm).into(),
        None => {
            let generators = tree::outputs(&project.dialect).into_iter().map(|(generator, _)| generator);
            let wanted = generators.filter(|&generator| generator != Generator::Optimizer || has_optimizer);
            wanted.map(|generator| Product::Cpython(generator, Options::default())).collect()
        }
    };
    project.outputs.extend(products.into_iter().map(|product| Output { product, set: 0, path: PathBuf::new() }));
}

fn is_among(path: &Path, paths: &[PathBuf]) -> bool {
    fs::canonicalize(path)
        .is_ok_and(|real| paths.iter().any(|other| fs::canonicalize(other).is_ok_and(|it| it == real)))
}

/// The value of `--allow`.
pub(super) fn rule_name(name: &str) -> Result<String, String> {
    known_name(name, manual::names())
}

/// The value of `--deny`.
pub(super) fn rule_name_or_warnings(name: &str) -> Result<String, String> {
    known_name(name, manual::names().chain([WARNINGS]))
}

fn known_name(name: &str, known: impl Iterator<Item = &'static str>) -> Result<String, String> {
    match known.min_by_key(|known| strsim::osa_distance(name, known)).unwrap_or_default() {
        nearest if nearest == name => Ok(name.to_owned()),
        nearest => Err(format!("no rule has this name; the nearest is `{nearest}`")),
    }
}
