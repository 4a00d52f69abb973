//! `casegen python`: stands in for the Python that runs CPython's regeneration scripts.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use super::cli::{Cli, Command, Common};
use super::cli_generators::GENERATORS;
use super::generate;
use crate::io::{Error, Outcome, messages};
use crate::project::cpython::layout::GENERATOR;
use crate::project::cpython::python::Python;
use crate::project::locate;

pub(super) fn run(common: &Common, arguments: &[OsString]) -> Outcome<ExitCode> {
    match natively(common, arguments) {
        Some(Err(Error::UnknownGenerator { message, .. })) => {
            messages::note(&format!("{message}; running the script itself"))
        }
        Some(outcome) => return outcome.map(|()| ExitCode::SUCCESS),
        None => {}
    }
    with_python(common, arguments)
}

/// `None` unless `arguments` are a generator script, and flags that casegen has for it.
fn natively(common: &Common, arguments: &[OsString]) -> Option<Outcome> {
    let (script, rest) = arguments.split_first()?;
    let script = Path::new(script);
    let (subcommand, _) =
        GENERATORS.iter().find(|(_, generator)| script.file_name().is_some_and(|name| name == generator.script()))?;
    let root = tree_of(script)?;
    let command_line = ["casegen", subcommand].map(OsString::from).into_iter().chain(rest.iter().cloned());
    let Cli { command: Command::Generate(generator), common: own } = Cli::try_parse_from(command_line).ok()? else {
        return None;
    };
    let common = Common { root: Some(root), dialect: own.dialect.or_else(|| common.dialect.clone()), ..common.clone() };
    Some(generate::run(&common, generator.into_request()))
}

/// The tree that a generator script is in. A script works on that one, wherever it is run from.
fn tree_of(script: &Path) -> Option<PathBuf> {
    let script = fs::canonicalize(script).unwrap_or_else(|_| script.to_owned());
    let folder = script.parent().filter(|folder| folder.ends_with(GENERATOR))?;
    Some(folder.ancestors().nth(Path::new(GENERATOR).iter().count())?.join("."))
}

fn with_python(common: &Common, arguments: &[OsString]) -> Outcome<ExitCode> {
    let script = arguments.first().map(Path::new);
    let root = match script.and_then(tree_of) {
        Some(root) => Some(root),
        None => locate::cpython(&common.selection(), script)?.map(|tree| tree.root),
    };
    let python = Python::find(root.as_deref())?;
    let status = python.command().args(arguments).status().map_err(|error| python.cannot_run(error))?;
    Ok(ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)))
}
