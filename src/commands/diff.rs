//! `casegen diff`: what changed between two trees.

use std::path::Path;

use super::cli::{Common, Format};
use crate::back::report::diff::Diff;
use crate::io::{Outcome, streams};
use crate::pipeline::reports;
use crate::project::locate;

pub(super) fn run(common: &Common, old: &Path, new: &Path, format: Format) -> Outcome {
    let describe = |path| reports::with(&locate::at(&common.selection(), path)?, |inventory| Ok(inventory.describe()));
    let (old, new) = (describe(old)?, describe(new)?);
    let diff = Diff::new(&old, &new);
    match format {
        Format::Text => streams::print(&diff.text()),
        Format::Json => streams::print_json(&diff),
    }
}
