//! `casegen new`: a working VM to start from.

use std::path::Path;

use super::cli::Common;
use super::error::{Error, Outcome};
use super::project::{Generated, Project};
use super::{report, write};
use crate::back::vm;

pub(super) fn run(common: &Common, folder: &Path) -> Outcome {
    let file = |(name, text): (&str, &str)| Generated { path: folder.join(name), text: text.to_owned() };
    let starter = vm::starter::FILES.map(file);
    if let Some(taken) = starter.iter().find(|file| file.path.symlink_metadata().is_ok()) {
        return Err(Error::setup(format!("{} exists already", taken.path.display()), "name a new or empty folder"));
    }
    write::all(&Project::new(Default::default()), &starter)?;
    report::status(common.message_format, &format!("started a VM in {}: run `make test` there", folder.display()));
    Ok(())
}
