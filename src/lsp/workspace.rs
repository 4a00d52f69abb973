//! The open files, and the findings that the editor shows for them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{PublishDiagnosticsParams, Uri};

use super::files::{File, Files};
use super::scope::{self, Scope};
use super::view::View;
use super::{findings, uri};
use crate::analysis::c_sources::SideFiles;
use crate::check::Allowed;
use crate::io::{Error, Outcome, read};
use crate::pipeline;
use crate::project::Selection;
use crate::project::side_files::Listing;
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
    /// The side files of each open project, by its inputs. Reading them takes longer than a keystroke may.
    trees: BTreeMap<Vec<PathBuf>, Tree>,
    /// The URIs for which the editor shows findings, each with the inputs of the project that gave them.
    marked: BTreeMap<String, Vec<PathBuf>>,
    /// The problems with the set-up that have been shown. None is shown twice.
    told: BTreeSet<String>,
}

struct Tree {
    listing: Listing,
    side_files: SideFiles,
    /// The disk may have changed since the listing was made.
    is_stale: bool,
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
        let (documents, trees, marked, told) = Default::default();
        Workspace { selection, allowed, documents, trees, marked, told }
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
        self.trees.values_mut().for_each(|tree| tree.is_stale = true);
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

        self.read_side_files();

        // What a project gave is taken back when it is checked again, or when none of its files is open.
        let is_changed = |paths: &[PathBuf]| paths.iter().any(|path| changed.contains(path));
        let is_kept = |paths: &[PathBuf]| !is_changed(paths) && self.scopes().any(|(_, scope)| scope.paths == paths);
        let outdated = self.marked.iter().filter(|(_, paths)| !is_kept(paths));
        let mut lists: BTreeMap<_, _> = outdated.map(|(uri, _)| (uri.clone(), (Vec::new(), Vec::new()))).collect();
        for (_, scope) in self.scopes().filter(|(_, scope)| is_changed(&scope.paths)) {
            match self.check(scope) {
                Ok(found) => lists.extend(found.into_iter().map(|(uri, list)| (uri, (list, scope.paths.clone())))),
                Err(error) => problems.push(describe(&error)),
            }
        }

        let mut findings = Vec::new();
        for (uri, (diagnostics, paths)) in lists {
            let (document, was_marked) = (self.documents.get(&uri), self.marked.remove(&uri).is_some());
            self.marked.extend((!diagnostics.is_empty()).then(|| (uri.clone(), paths)));
            if document.is_some() || was_marked || !diagnostics.is_empty() {
                let version = document.map(|document| document.version);
                findings.push(PublishDiagnosticsParams { uri: Uri(uri), version, diagnostics });
            }
        }
        problems.retain(|problem| self.told.insert(problem.clone()));
        News { problems, findings }
    }

    /// Brings the side files of each open project up to date, and forgets the others.
    fn read_side_files(&mut self) {
        let mut known = std::mem::take(&mut self.trees);
        for Scope { project, paths, .. } in self.documents.values().filter_map(|document| document.scope.as_ref()) {
            let up_to_date = || match known.remove(paths) {
                Some(tree) if !tree.is_stale => tree,
                Some(mut tree) if tree.listing == Listing::of(project) => {
                    // The dialect comes from the disk too.
                    tree.side_files.clean_runs = Default::default();
                    Tree { is_stale: false, ..tree }
                }
                _ => {
                    let listing = Listing::of(project);
                    Tree { side_files: listing.read(), listing, is_stale: false }
                }
            };
            self.trees.entry(paths.clone()).or_insert_with(up_to_date);
        }
    }

    /// The findings in each of the scope's own inputs, and in the side files that have any.
    fn check(&self, scope: &Scope) -> Outcome<BTreeMap<String, Vec<lsp_types::Diagnostic>>> {
        let ((mut sources, mut faults), files) = (self.sources(scope)?, self.files(scope));
        let side_files = &self.trees[&scope.paths].side_files;
        pipeline::findings(&scope.project, &mut sources, side_files, &self.allowed, &mut faults);
        let mut found = findings::by_file(Files { sources: &sources, files: &files }, faults);
        let (borrowed, own) = files.split_at(scope.borrowed);
        found.retain(|uri, _| borrowed.iter().all(|file| file.uri != *uri));
        for file in own {
            found.entry(file.uri.clone()).or_default();
        }
        Ok(found)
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
