//! The library's way in: what `casegen dump` prints, as values.

use std::fmt;
use std::path::{Path, PathBuf};

use super::cli::Common;
use super::error::{self, Outcome};
use super::project::Project;
use super::{locate, read, subject, vm};
use crate::back::report::description::InstructionSet;
use crate::syntax::{Diagnostic, Sources};

/// Why an instruction set could not be loaded. It displays as text for people, with each fault's place.
pub struct Error(String);

impl InstructionSet {
    /// The instruction set of the CPython tree or the VM project whose top folder is `root`.
    pub fn load(root: impl AsRef<Path>) -> Result<InstructionSet, Error> {
        let common = Common { root: Some(root.as_ref().to_owned()), ..Common::default() };
        describe(locate::named(&common, &[]))
    }

    /// The instruction set that some files define in a CPython dialect, such as `3.14` or `3.14.0`. A
    /// later file may override an earlier one.
    pub fn from_files(
        dialect: &str,
        files: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<InstructionSet, Error> {
        let files: Vec<PathBuf> = files.into_iter().map(|file| file.as_ref().to_owned()).collect();
        if files.is_empty() {
            return Err(Error("no file of definitions is named".to_owned()));
        }
        describe(locate::named(&Common { dialect: Some(dialect.to_owned()), ..Common::default() }, &files))
    }
}

fn describe(project: Outcome<Project>) -> Result<InstructionSet, Error> {
    let (project, mut faults) = (project.map_err(set_up)?, Vec::new());
    let sources = read::sources(&project, &mut faults).map_err(set_up)?;
    subject::unless_faulty(&project, &sources, faults, |subject| subject.describe())
        .map_err(|faults| Error(faults.iter().map(|fault| one_line(&sources, fault)).collect::<Vec<_>>().join("\n")))
}

fn set_up(error: error::Error) -> Error {
    match error {
        error::Error::SetupReported => Error(format!("{} has a fault, which is on standard error", vm::CONFIG)),
        error => Error(error.to_string()),
    }
}

fn one_line(sources: &Sources, fault: &Diagnostic) -> String {
    let at = sources.position(fault.primary.span);
    format!("{}:{}:{}: {}", sources.name(at.file), at.line, at.column, fault.message)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same text, as this is what a build script that ends with `?` or `unwrap` shows.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
