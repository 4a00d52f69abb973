//! The library's way in: what `casegen dump` prints, as values.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::back::report::description::Description;
use crate::io::Outcome;
use crate::pipeline::reports;
use crate::project::{Project, Selection, locate};

/// Why an instruction set could not be loaded. It displays as text for people, with each fault's place.
pub struct Error(String);

impl Description {
    /// The instruction set of the CPython tree or the VM project whose top folder is `root`.
    pub fn load(root: impl AsRef<Path>) -> Result<Description, Error> {
        let selection = Selection { root: Some(root.as_ref().to_owned()), ..Selection::default() };
        describe(locate::named(&selection, &[]))
    }

    /// The instruction set that some files define in a CPython dialect, such as `3.14` or `3.14.0`. A
    /// later file may override an earlier one.
    pub fn from_files(dialect: &str, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Description, Error> {
        let files: Vec<PathBuf> = files.into_iter().map(|file| file.as_ref().to_owned()).collect();
        if files.is_empty() {
            return Err(Error("no file of definitions is named".to_owned()));
        }
        describe(locate::named(&Selection { dialect: Some(dialect.to_owned()), ..Selection::default() }, &files))
    }
}

fn describe(project: Outcome<Project>) -> Result<Description, Error> {
    let described = project.and_then(|project| reports::with(&project, |inventory| Ok(inventory.describe())));
    described.map_err(|error| Error(error.to_string()))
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
