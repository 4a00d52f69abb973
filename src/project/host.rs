//! A cases-only project.

use std::path::Path;

use super::plan::{Input, Output, Product, Project};
use crate::back::cpython::FileNames;
use crate::back::host::File;
use crate::dialect::host::{self, Config};
use crate::io::{Error, Outcome, read};
use crate::syntax::{Diagnostic, Sources};

/// Whether the configuration at `path` is that of a cases-only project.
pub(super) fn is_configured(path: &Path) -> bool {
    read::optional_text(path).is_some_and(|text| host::is_for_host(&text))
}

/// The project whose configuration is at `path`.
pub(super) fn project(path: &Path) -> Outcome<Project> {
    let (root, (config, sources)) = (path.parent().unwrap_or(path), parse(path, read::file(path)?)?);
    if let Some((missing, span)) = config.definitions.iter().find(|(input, _)| !root.join(input).is_file()) {
        let fault = Diagnostic::error("config", *span, format!("there is no file `{missing}`"));
        return Err(Error::in_setup_file(sources, fault.help("a path is relative to this file")));
    }
    Ok(plan(root, config))
}

/// The project that there would be if `text` were saved at `path`.
pub(crate) fn unsaved(path: &Path, text: &str) -> Outcome<Project> {
    Ok(plan(path.parent().unwrap_or(path), parse(path, text.into())?.0))
}

/// The files of definitions that the configuration at `path` lists, whether they exist or not.
pub(super) fn listed_files(path: &Path) -> Vec<String> {
    let config = read::file(path).and_then(|bytes| parse(path, bytes));
    config.map(|(config, _)| config.definitions.into_iter().map(|(input, _)| input).collect()).unwrap_or_default()
}

fn parse(path: &Path, bytes: Vec<u8>) -> Outcome<(Config, Sources)> {
    let mut sources = Sources::default();
    match sources.add(path.to_string_lossy(), bytes).and_then(|file| Config::parse(&sources, file)) {
        Ok(config) => Ok((config, sources)),
        Err(fault) => Err(Error::in_setup_file(sources, *fault)),
    }
}

fn plan(root: &Path, config: Config) -> Project {
    let mut project = Project::new(host::dialect(config.clone()));
    let inputs = config.definitions.iter().map(|(path, _)| Input {
        path: root.join(path),
        names: FileNames { in_header: path.clone(), in_line_directives: path.clone() },
    });
    let set = project.add_set(inputs, None);
    let outputs =
        File::wanted(&config).map(|(file, path)| Output { product: Product::Host(file), set, path: root.join(path) });
    project.outputs.extend(outputs);
    project
}
