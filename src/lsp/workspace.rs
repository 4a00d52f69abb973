//! The open files, and the project that each belongs to.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use lsp_server::Notification;
use serde_json::json;

use super::view::View;
use super::{findings, text};
use crate::check::Allowed;
use crate::dialect::cpython::Release;
use crate::io::{Error, Outcome, read};
use crate::project::cpython::tree::{self, Tree};
use crate::project::{Product, Project, Selection, locate};
use crate::syntax::{BEGIN_MARKER, Diagnostic, Sources};

pub(super) struct Workspace {
    selection: Selection,
    allowed: Allowed,
    /// By URI.
    documents: BTreeMap<String, Document>,
    /// The URIs for which the editor shows findings.
    marked: BTreeSet<String>,
    /// Each problem with the set-up is shown once.
    told: BTreeSet<String>,
}

struct Document {
    /// Without links, so that it can be compared.
    path: PathBuf,
    version: Option<i64>,
    text: String,
    /// `None` for a file that is not definitions: editors send every C file.
    scope: Option<Scope>,
    is_stale: bool,
}

/// A project, as one of its files sees it.
struct Scope {
    project: Project,
    /// Of the project's inputs, without links.
    paths: Vec<PathBuf>,
    /// How many inputs come first only to be overridden. Their findings are another scope's to give.
    borrowed: usize,
    /// It is a CPython tree's, so no edit can change it, and it is kept until a file is saved.
    is_fixed: bool,
}

impl Scope {
    fn own_paths(&self) -> &[PathBuf] {
        &self.paths[self.borrowed..]
    }
}

impl Workspace {
    pub fn new(selection: Selection, allowed: Allowed) -> Self {
        Workspace { selection, allowed, documents: BTreeMap::new(), marked: BTreeSet::new(), told: BTreeSet::new() }
    }

    pub fn open(&mut self, uri: String, version: Option<i64>, text: String) {
        let path = text::path_of(&uri).map_or_else(|| uri.clone().into(), |path| real(&path));
        self.documents.insert(uri, Document { path, version, text, scope: None, is_stale: true });
    }

    pub fn edit(&mut self, uri: &str, version: Option<i64>, change: impl FnOnce(&mut String)) {
        if let Some(document) = self.documents.get_mut(uri) {
            change(&mut document.text);
            (document.version, document.is_stale) = (version, true);
        }
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.refresh();
    }

    /// Files may have changed on the disk.
    pub fn refresh(&mut self) {
        self.documents.values_mut().for_each(|document| (document.scope, document.is_stale) = (None, true));
    }

    /// The findings that edits since the last call may have changed, and news of the set-up.
    pub fn publish(&mut self) -> Vec<Notification> {
        let (mut problems, mut changed) = (Vec::new(), Vec::new());
        for document in self.documents.values_mut().filter(|document| document.is_stale) {
            document.is_stale = false;
            if !document.scope.as_ref().is_some_and(|scope| scope.is_fixed) {
                document.scope = scope(&self.selection, document, &mut problems).unwrap_or_else(|error| {
                    problems.push(describe(&error));
                    None
                });
            }
            changed.push(document.path.clone());
        }

        let mut lists = BTreeMap::new();
        for (_, scope) in self.scopes().filter(|(_, scope)| scope.paths.iter().any(|path| changed.contains(path))) {
            match self.sources(scope) {
                Ok((sources, faults)) => {
                    let uris = self.uris(scope);
                    let found = findings::by_file(&scope.project, &sources, &self.allowed, faults, &uris);
                    lists.extend(uris.into_iter().zip(found).skip(scope.borrowed));
                }
                Err(error) => problems.push(describe(&error)),
            }
        }
        let covered: BTreeSet<_> =
            self.scopes().flat_map(|(_, scope)| scope.own_paths()).map(|path| self.uri(path)).collect();
        lists.extend(self.marked.difference(&covered).map(|uri| (uri.clone(), Vec::new())));

        problems.retain(|problem| self.told.insert(problem.clone()));
        let show = |problem| {
            Notification::new(
                "window/showMessage".to_owned(),
                json!({ "type": 2, "message": format!("casegen: {problem}") }),
            )
        };
        let mut news: Vec<_> = problems.iter().map(show).collect();
        for (uri, list) in lists {
            let (document, was_marked) = (self.documents.get(&uri), self.marked.remove(&uri));
            self.marked.extend((!list.is_empty()).then(|| uri.clone()));
            if document.is_some() || was_marked || !list.is_empty() {
                let mut params = json!({ "uri": uri, "diagnostics": list });
                document
                    .and_then(|document| document.version)
                    .into_iter()
                    .for_each(|version| params["version"] = version.into());
                news.push(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
            }
        }
        news
    }

    /// Calls `then` with the analysis of an open file's project.
    pub fn view<R>(&self, uri: &str, then: impl FnOnce(&View) -> R) -> Option<R> {
        let document = self.documents.get(uri)?;
        let scope = document.scope.as_ref()?;
        let index = scope.paths.iter().position(|path| *path == document.path)?;
        View::with(&scope.project, self.sources(scope).ok()?.0, index, &self.uris(scope), then)
    }

    pub fn one_file_of_each_project(&self) -> Vec<&str> {
        self.scopes().map(|(uri, _)| uri).collect()
    }

    /// Each once, with one of its open files.
    fn scopes(&self) -> impl Iterator<Item = (&str, &Scope)> {
        let mut seen = BTreeSet::new();
        let all = self.documents.iter().filter_map(|(uri, document)| Some((&**uri, document.scope.as_ref()?)));
        all.filter(move |(_, scope)| seen.insert(&scope.paths))
    }

    fn document_at(&self, path: &Path) -> Option<(&String, &Document)> {
        self.documents.iter().find(|(_, document)| document.path == path)
    }

    /// An open file keeps the spelling that the editor gave it.
    fn uri(&self, path: &Path) -> String {
        self.document_at(path).map_or_else(|| text::uri_of(path), |(uri, _)| uri.clone())
    }

    fn uris(&self, scope: &Scope) -> Vec<String> {
        scope.paths.iter().map(|path| self.uri(path)).collect()
    }

    /// As the editor has them, or else the disk.
    fn sources(&self, scope: &Scope) -> Outcome<(Sources, Vec<Diagnostic>)> {
        let (mut sources, mut faults) = (Sources::default(), Vec::new());
        for path in &scope.paths {
            let bytes =
                self.document_at(path).map_or_else(|| read::file(path), |(_, open)| Ok(open.text.clone().into()))?;
            faults.extend(sources.add(path.to_string_lossy(), bytes).err().map(|fault| *fault));
        }
        Ok((sources, faults))
    }
}

/// The project around `document` if that lists it. Any other file with CPython's marker stands alone, or
/// on top of the tree's definitions if it overrides some.
fn scope(selection: &Selection, document: &Document, problems: &mut Vec<String>) -> Outcome<Option<Scope>> {
    let path = &document.path;
    let with_paths = |mut project: Project, borrowed| {
        project
            .outputs
            .retain(|output| !matches!(output.product, Product::Cpython(generator, _) if generator.never_fails()));
        let paths = project.inputs.iter().map(|input| real(&input.path)).collect();
        Scope { project, paths, borrowed, is_fixed: false }
    };
    let listed = |project| Some(with_paths(project, 0)).filter(|scope| scope.paths.contains(path));
    let folder = path.parent().unwrap_or(path);
    // One editor has files of many projects open, and `--dialect` is not for a VM.
    if let Some(project) = locate::own_vm(&Selection { dialect: None, ..selection.clone() }, folder)? {
        return Ok(listed(project));
    }
    let has_marker = document.text.contains(BEGIN_MARKER);
    if !has_marker && !path.to_string_lossy().ends_with("bytecodes.c") {
        return Ok(None);
    }
    let own_tree = locate::root(selection, folder, &[tree::PATCHLEVEL])?.map(|root| Tree { root });
    let tree = if own_tree.is_some() { own_tree } else { locate::cpython(selection, None)? };
    let selection = &with_dialect(selection, tree.as_ref(), problems);
    if let Some(tree) = &tree
        && let Some(scope) =
            listed(tree.project(selection)?.retaining(|input| input.path.exists() || real(&input.path) == *path))
    {
        return Ok(Some(Scope { is_fixed: true, ..scope }));
    }
    let overrides = document.text.lines().any(|line| line.trim_start().starts_with("override "));
    let base = tree
        .as_ref()
        .filter(|_| overrides)
        .map(|tree| tree.usual_input(tree::BYTECODES))
        .filter(|base| base.path.exists());
    let (mut project, borrowed) = (Project::new(tree::dialect(selection, tree.as_ref())?), usize::from(base.is_some()));
    project.add_set(base.into_iter().chain([tree::named_input(tree.as_ref(), path.clone())]), None);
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

fn describe(error: &Error) -> String {
    match error.help() {
        Some(help) => format!("{error}; {help}"),
        None => error.to_string(),
    }
}

/// `path` without links, even if the file has not been saved yet.
fn real(path: &Path) -> PathBuf {
    let in_real_folder = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}
