//! `casegen doc`: a reference site.

use std::path::{Path, PathBuf};

use super::cli::Common;
use crate::back::report::site;
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Outcome, messages};
use crate::pipeline::reports;
use crate::project::locate;

pub(super) fn run(common: &Common, folder: &Path, inputs: &[PathBuf]) -> Outcome {
    let project = locate::named(&common.selection(), inputs)?;
    let title = match &project.dialect.vm {
        Some(vm) => format!("Instructions of {}", vm.prefix),
        None if project.dialect.host.is_some() => "Instructions".to_owned(),
        None => format!("CPython {} instructions", project.dialect.name),
    };
    let site = reports::with(&project, |inventory| Ok(site::files(inventory, &title)))?;
    let site: Vec<_> = site.into_iter().map(|(name, text)| Generated { path: folder.join(name), text }).collect();
    replace::files(&site, &project.input_paths(), MissingFolder::Make)?;
    messages::status(common.message_format, &format!("wrote {} files: open {}", site.len(), site[0].path.display()))?;
    Ok(())
}
