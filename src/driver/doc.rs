//! `casegen doc`: a reference site.

use std::path::{Path, PathBuf};

use super::cli::Common;
use super::error::Outcome;
use super::project::Generated;
use super::{locate, report, subject, write};
use crate::back::report::site;

pub(super) fn run(common: &Common, folder: &Path, inputs: &[PathBuf]) -> Outcome {
    let project = locate::named(common, inputs)?;
    let title = match &project.vm {
        Some(vm) => format!("Instructions of {}", vm.prefix),
        None => format!("CPython {} instructions", project.dialect.name),
    };
    let site = subject::with(common, &project, |subject| Ok(site::files(subject, &title)))?;
    let site: Vec<_> = site.into_iter().map(|(name, text)| Generated { path: folder.join(name), text }).collect();
    write::all(&project, &site)?;
    report::status(common.message_format, &format!("wrote {} files: open {}", site.len(), site[0].path.display()));
    Ok(())
}
