//! The project that an open file belongs to.

use std::fs;
use std::path::{Path, PathBuf};

use crate::dialect::cpython::Release;
use crate::io::{Error, Outcome};
use crate::project::cpython::tree::{self, Tree};
use crate::project::{Product, Project, Selection, locate};
use crate::syntax::BEGIN_MARKER;

/// A project, as one of its files sees it.
pub(super) struct Scope {
    pub project: Project,
    /// The paths of the project's inputs, without links.
    pub paths: Vec<PathBuf>,
    /// How many inputs come first only to be overridden. Their findings are another scope's to give.
    pub borrowed: usize,
    /// The project is a CPython tree's, so no edit can change it. It is kept until a file is saved.
    pub is_fixed: bool,
}

/// The project around the file at `path` if that lists it. Any other file with CPython's marker stands alone, or
/// on top of the tree's definitions if it overrides some.
pub(super) fn of(selection: &Selection, path: &Path, text: &str, problems: &mut Vec<String>) -> Outcome<Option<Scope>> {
    let with_paths = |mut project: Project, borrowed| {
        project
            .outputs
            .retain(|output| !matches!(output.product, Product::Cpython(generator, _) if generator.never_fails()));
        let paths = project.inputs.iter().map(|input| real(&input.path)).collect();
        Scope { project, paths, borrowed, is_fixed: false }
    };
    let listed = |project| Some(with_paths(project, 0)).filter(|scope| scope.paths.iter().any(|own| own == path));
    let folder = path.parent().unwrap_or(path);
    // One editor has files of many projects open, and `--dialect` is not for a VM.
    if let Some(project) = locate::own_vm(&Selection { dialect: None, ..selection.clone() }, folder)? {
        return Ok(listed(project));
    }
    let has_marker = text.contains(BEGIN_MARKER);
    if !has_marker && !path.to_string_lossy().ends_with("bytecodes.c") {
        return Ok(None);
    }
    let own_tree = locate::root(selection, folder, &[tree::PATCHLEVEL])?.map(|root| Tree { root });
    let tree = if own_tree.is_some() { own_tree } else { locate::cpython(selection, None)? };
    let selection = &with_dialect(selection, tree.as_ref(), problems);
    if let Some(tree) = &tree
        && let Some(scope) =
            listed(tree.project(selection)?.retaining(|input| input.path.exists() || real(&input.path) == path))
    {
        return Ok(Some(Scope { is_fixed: true, ..scope }));
    }
    let overrides = text.lines().any(|line| line.trim_start().starts_with("override "));
    let base = tree
        .as_ref()
        .filter(|_| overrides)
        .map(|tree| tree.usual_input(tree::BYTECODES))
        .filter(|base| base.path.exists());
    let (mut project, borrowed) = (Project::new(tree::dialect(selection, tree.as_ref())?), usize::from(base.is_some()));
    project.add_set(base.into_iter().chain([tree::named_input(tree.as_ref(), path.to_owned())]), None);
    Ok(has_marker.then(|| with_paths(project, borrowed)))
}

/// A guess that would be wrong for generating code still serves for editing it.
fn with_dialect(selection: &Selection, tree: Option<&Tree>, problems: &mut Vec<String>) -> Selection {
    let reason = match tree::dialect(selection, tree) {
        _ if selection.dialect.is_some() => return selection.clone(),
        Err(Error::UnknownGenerator { .. }) => "this tree's generator is not one that casegen knows",
        Err(_) if tree.is_none() => "this file is in no CPython tree",
        _ => return selection.clone(),
    };
    let own = tree.and_then(|tree| tree.version().ok()).map(|version| version.series());
    let series =
        own.filter(|series| Release::named(series).is_some()).or_else(|| Release::series().pop()).unwrap_or_default();
    problems.push(format!("{reason}, so findings follow {series}; `casegen lsp --dialect` chooses another"));
    Selection { dialect: Some(series), ..selection.clone() }
}

/// `path` without links, even if the file has not been saved yet.
pub(super) fn real(path: &Path) -> PathBuf {
    let in_real_folder = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}
