//! The project of a user's own VM.

use std::path::Path;

use super::{Input, Output, Product, Project, Selection, host};
use crate::back::cpython::FileNames;
use crate::back::vm::File;
use crate::dialect::vm::{self, Config, InputPath};
use crate::io::{Error, Outcome, read};
use crate::syntax::{Diagnostic, Sources};

pub(crate) const CONFIG: &str = "casegen.toml";

/// The project whose configuration is in `root`.
pub(crate) fn project(selection: &Selection, root: &Path) -> Outcome<Project> {
    if selection.dialect.is_some() {
        return Err(Error::setup(
            format!("this project has a {CONFIG}"),
            "leave out `--dialect`, which is for CPython trees",
        ));
    }
    if host::is_configured(&root.join(CONFIG)) {
        return host::project(&root.join(CONFIG));
    }
    let (config, sources) = read_config(root)?;
    if let Some(missing) =
        config.definitions.iter().chain(&config.optimizer).find(|input| !root.join(&input.path).exists())
    {
        let fault = Diagnostic::error("config", missing.span, format!("there is no file `{}`", missing.path));
        return Err(Error::in_setup_file(sources, fault.help(format!("a path is relative to {CONFIG}"))));
    }

    let input = |InputPath { path, .. }: &InputPath| Input {
        path: root.join(path),
        names: FileNames { in_header: path.clone(), in_line_directives: path.clone() },
    };
    let mut project = Project::new(vm::dialect(config.clone()));
    project.config = Some(root.join(CONFIG));
    let set = project.add_set(config.definitions.iter().map(input), None);
    if !config.optimizer.is_empty() {
        project.add_set(config.optimizer.iter().map(input), Some(set));
    }
    let output = |file: File| Output { product: Product::Vm(file), set, path: root.join(file.path(&config)) };
    project.outputs.extend(File::ALL.map(output));
    Ok(project)
}

/// The files of definitions that the configuration in `root` lists, whether they exist or not.
pub(super) fn listed_files(root: &Path) -> Vec<String> {
    let Ok((config, _)) = read_config(root) else { return host::listed_files(&root.join(CONFIG)) };
    config.definitions.iter().chain(&config.optimizer).map(|input| input.path.clone()).collect()
}

fn read_config(root: &Path) -> Outcome<(Config, Sources)> {
    let (path, mut sources) = (root.join(CONFIG), Sources::default());
    match sources.add(path.to_string_lossy(), read::file(&path)?).and_then(|file| Config::parse(&sources, file)) {
        Ok(config) => Ok((config, sources)),
        Err(fault) => Err(Error::in_setup_file(sources, *fault)),
    }
}
