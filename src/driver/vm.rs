//! The project of a user's own VM.

use std::path::Path;

use super::cli::Common;
use super::error::{Error, Outcome};
use super::project::{Input, Output, Product, Project};
use super::{read, report};
use crate::back::cpython::FileNames;
use crate::back::vm::{self, Config, InputPath};
use crate::syntax::{Diagnostic, Sources};

pub(super) const CONFIG: &str = "casegen.toml";

/// The project whose configuration is in `root`.
pub(super) fn project(common: &Common, root: &Path) -> Outcome<Project> {
    if common.dialect.is_some() {
        return Err(Error::setup(
            format!("this project has a {CONFIG}"),
            "leave out `--dialect`, which is for CPython trees",
        ));
    }
    let (path, mut sources) = (root.join(CONFIG), Sources::default());
    let config = sources.add(path.to_string_lossy(), read::file(&path)?).and_then(|file| Config::parse(&sources, file));
    let config = config.map_err(|fault| report::refuse(common.message_format, &sources, *fault))?;
    if let Some(missing) =
        config.definitions.iter().chain(&config.optimizer).find(|input| !root.join(&input.path).exists())
    {
        let fault = Diagnostic::error("config", missing.span, format!("there is no file `{}`", missing.path));
        return Err(report::refuse(
            common.message_format,
            &sources,
            fault.help(format!("a path is relative to {CONFIG}")),
        ));
    }

    let input = |InputPath { path, .. }: &InputPath| Input {
        path: root.join(path),
        names: FileNames { in_header: path.clone(), in_line_directives: path.clone() },
    };
    let mut project = Project::new(config.dialect());
    let set = project.add_set(config.definitions.iter().map(input), None);
    if !config.optimizer.is_empty() {
        project.add_set(config.optimizer.iter().map(input), Some(set));
    }
    let output = |file| Output { product: Product::Vm(file), set, path: root.join(config.output_path(file)) };
    project.outputs.extend(vm::File::ALL.map(output));
    project.vm = Some(config);
    Ok(project)
}
