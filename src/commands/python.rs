//! `casegen python`: stands in for the Python that runs CPython's regeneration scripts.

use std::ffi::OsString;
use std::path::Path;
use std::process::{self, ExitCode};
use std::{env, fs, io};

use clap::Parser;

use super::cli::{Cli, Command, Common};
use super::cli_generators::GENERATORS;
use super::generate;
use crate::io::{Error, Outcome, messages};
use crate::project::cpython::scripts;

/// Names the real Python, in the place of the first of [`PYTHONS`] that is on the path.
const PYTHON_VARIABLE: &str = "CASEGEN_PYTHON";
const PYTHONS: [&str; 3] = ["python3", "python", "py"];

pub(super) fn run(common: &Common, arguments: &[OsString]) -> Outcome<ExitCode> {
    match natively(common, arguments) {
        Some(Err(Error::UnknownGenerator { message, .. })) => {
            messages::note(&format!("{message}; running the script itself"))
        }
        Some(outcome) => return outcome.map(|()| ExitCode::SUCCESS),
        None => {}
    }
    with_python(arguments)
}

/// `None` unless `arguments` are a generator script, and flags that casegen has for it.
fn natively(common: &Common, arguments: &[OsString]) -> Option<Outcome> {
    let (script, rest) = arguments.split_first()?;
    let script = Path::new(script);
    let (subcommand, _) =
        GENERATORS.iter().find(|(_, generator)| script.file_name().is_some_and(|name| name == generator.script()))?;
    // A script works on the tree that it is in, wherever it is run from.
    let script = fs::canonicalize(script).unwrap_or_else(|_| script.to_owned());
    let folder = script.parent().filter(|folder| folder.ends_with(scripts::FOLDER))?;
    let root = folder.ancestors().nth(Path::new(scripts::FOLDER).iter().count())?.join(".");
    let command_line = ["casegen", subcommand].map(OsString::from).into_iter().chain(rest.iter().cloned());
    let Cli { command: Command::Generate(generator), common: own } = Cli::try_parse_from(command_line).ok()? else {
        return None;
    };
    let common = Common { root: Some(root), dialect: own.dialect.or_else(|| common.dialect.clone()), ..common.clone() };
    Some(generate::run(&common, generator.into_request()))
}

fn with_python(arguments: &[OsString]) -> Outcome<ExitCode> {
    let chosen = env::var_os(PYTHON_VARIABLE).filter(|python| !python.is_empty());
    let candidates = chosen.map_or_else(|| PYTHONS.map(OsString::from).to_vec(), |python| vec![python]);
    let help = format!("install Python, or set {PYTHON_VARIABLE} to its path");
    for python in &candidates {
        match process::Command::new(python).args(arguments).status() {
            Ok(status) => {
                return Ok(ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)));
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(Error::setup(format!("cannot run {}: {error}", python.display()), help)),
        }
    }
    Err(Error::setup(format!("this needs the real Python, and `{}` was not found", candidates[0].display()), help))
}
