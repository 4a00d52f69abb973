//! The open files, and the findings that the editor shows for them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{PublishDiagnosticsParams, Uri};

use super::files::{File, Files};
use super::scope::{self, Scope};
use super::view::View;
use super::{findings, uri};
use crate::check::Allowed;
use crate::io::{Error, Outcome, read};
use crate::pipeline;
use crate::project::Selection;
use crate::syntax::{Diagnostic, Sources};

/// What the editor has not been told yet.
pub(super) struct News {
    /// What is wrong with the set-up.
    pub problems: Vec<String>,
    pub findings: Vec<PublishDiagnosticsParams>,
}

pub(super) struct Workspace {
    selection: Selection,
    allowed: Allowed,
    /// By URI.
    documents: BTreeMap<String, Document>,
    /// The URIs for which the editor shows findings.
    marked: BTreeSet<String>,
    /// The problems with the set-up that have been shown. None is shown twice.
    told: BTreeSet<String>,
}

struct Document {
    /// Without links, so that it can be compared.
    path: PathBuf,
    version: i32,
    text: String,
    /// `None` for a file that is not definitions: editors send every C file.
    scope: Option<Scope>,
    is_stale: bool,
}

impl Workspace {
    pub fn new(selection: Selection, allowed: Allowed) -> Self {
        Workspace { selection, allowed, documents: BTreeMap::new(), marked: BTreeSet::new(), told: BTreeSet::new() }
    }

    pub fn open(&mut self, uri: String, version: i32, text: String) {
        let path = uri::path_of(&uri).map_or_else(|| uri.clone().into(), |path| scope::real(&path));
        self.documents.insert(uri, Document { path, version, text, scope: None, is_stale: true });
    }

    pub fn edit(&mut self, uri: &str, version: i32, change: impl FnOnce(&mut String)) {
        if let Some(document) = self.documents.get_mut(uri) {
            change(&mut document.text);
            (document.version, document.is_stale) = (version, true);
        }
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.refresh();
    }

    /// Forgets what was read from the disk, where files may have changed.
    pub fn refresh(&mut self) {
        self.documents.values_mut().for_each(|document| (document.scope, document.is_stale) = (None, true));
    }

    /// The findings that edits since the last call may have changed, and news of the set-up.
    pub fn news(&mut self) -> News {
        let (mut problems, mut changed) = (Vec::new(), Vec::new());
        for document in self.documents.values_mut().filter(|document| document.is_stale) {
            document.is_stale = false;
            if !document.scope.as_ref().is_some_and(|scope| scope.is_fixed) {
                document.scope = scope::of(&self.selection, &document.path, &document.text, &mut problems)
                    .unwrap_or_else(|error| {
                        problems.push(describe(&error));
                        None
                    });
            }
            changed.push(document.path.clone());
        }

        let mut lists = BTreeMap::new();
        for (_, scope) in self.scopes().filter(|(_, scope)| scope.paths.iter().any(|path| changed.contains(path))) {
            match self.sources(scope) {
                Ok((sources, mut faults)) => {
                    pipeline::findings(&scope.project, &sources, &self.allowed, &mut faults);
                    let files = self.files(scope);
                    let found = findings::by_file(Files { sources: &sources, files: &files }, faults);
                    lists.extend(files.into_iter().map(|file| file.uri).zip(found).skip(scope.borrowed));
                }
                Err(error) => problems.push(describe(&error)),
            }
        }
        let covered: BTreeSet<_> =
            self.scopes().flat_map(|(_, scope)| scope.own_paths()).map(|path| self.uri(path)).collect();
        lists.extend(self.marked.difference(&covered).map(|uri| (uri.clone(), Vec::new())));

        problems.retain(|problem| self.told.insert(problem.clone()));
        let mut findings = Vec::new();
        for (uri, list) in lists {
            let (document, was_marked) = (self.documents.get(&uri), self.marked.remove(&uri));
            self.marked.extend((!list.is_empty()).then(|| uri.clone()));
            if document.is_some() || was_marked || !list.is_empty() {
                let version = document.map(|document| document.version);
                findings.push(PublishDiagnosticsParams { uri: Uri(uri), version, diagnostics: list });
            }
        }
        News { problems, findings }
    }

    /// Calls `then` with the analysis of an open file's project.
    pub fn view<R>(&self, uri: &str, then: impl FnOnce(&View) -> R) -> Option<R> {
        let document = self.documents.get(uri)?;
        let scope = document.scope.as_ref()?;
        let index = scope.paths.iter().position(|path| *path == document.path)?;
        View::with(&scope.project, self.sources(scope).ok()?.0, index, &self.files(scope), then)
    }

    pub fn one_file_of_each_project(&self) -> impl Iterator<Item = &str> {
        self.scopes().map(|(uri, _)| uri)
    }

    /// Each project once, with the URI of one of its open files.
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
        self.document_at(path).map_or_else(|| uri::uri_of(path), |(uri, _)| uri.clone())
    }

    fn files(&self, scope: &Scope) -> Vec<File> {
        let has_mark = |path| self.document_at(path).is_some_and(|(_, open)| open.text.starts_with('\u{FEFF}'));
        scope.paths.iter().map(|path| File { uri: self.uri(path), has_mark: has_mark(path) }).collect()
    }

    /// The project's inputs as the editor has them, or else as the disk does.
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

fn describe(error: &Error) -> String {
    match error.help() {
        Some(help) => format!("{error}; {help}"),
        None => error.to_string(),
    }
}
