//! The project that an open file belongs to.

use std::fs;
use std::path::{Path, PathBuf};

use crate::dialect::cpython::Release;
use crate::io::Outcome;
use crate::project::cpython::tree::{self, Tree};
use crate::project::cpython::{dialect, layout};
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
    let own_tree = locate::root(selection, folder, &[layout::PATCHLEVEL])?.map(|root| Tree { root });
    let tree = if own_tree.is_some() { own_tree } else { locate::cpython(selection, None)? };
    let mut selection = selection.clone();
    if tree.is_none() && selection.dialect.is_none() {
        let newest = selection.dialect.insert(Release::series().pop().unwrap_or_default());
        problems.push(format!(
            "this file is in no CPython tree, so findings follow {newest}; `casegen lsp --dialect` chooses another"
        ));
    }
    let selection = &selection;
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
        .map(|tree| tree.usual_input(layout::BYTECODES))
        .filter(|base| base.path.exists());
    let (mut project, borrowed) =
        (Project::new(dialect::choose(selection, tree.as_ref().map(|tree| &*tree.root))?), usize::from(base.is_some()));
    project.add_set(base.into_iter().chain([tree::named_input(tree.as_ref(), path.to_owned())]), None);
    Ok(has_marker.then(|| with_paths(project, borrowed)))
}

/// `path` without links, even if the file has not been saved yet.
pub(super) fn real(path: &Path) -> PathBuf {
    let in_real_folder = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}
