//! `casegen new`: a working VM to start from.

use std::path::Path;

use super::cli::Common;
use crate::back::vm;
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Error, Outcome, messages};

pub(super) fn run(common: &Common, folder: &Path, has_registers: bool) -> Outcome {
    let file = |(name, text): (&str, &str)| Generated { path: folder.join(name), text: text.to_owned() };
    let starter = if has_registers { vm::starter::REGISTER_VM } else { vm::starter::STACK_VM }.map(file);
    if let Some(taken) = starter.iter().find(|file| file.path.symlink_metadata().is_ok()) {
        return Err(Error::setup(format!("{} exists already", taken.path.display()), "name a new or empty folder"));
    }
    replace::files(&starter, &[], MissingFolder::Make)?;
    messages::status(common.message_format, &format!("started a VM in {}: run `make test` there", folder.display()))?;
    Ok(())
}
