//! `casegen diff`: what changed between two trees.

use std::path::Path;

use super::cli::{Common, Format};
use super::error::Outcome;
use super::{locate, subject, write};
use crate::back::report::diff::Diff;

pub(super) fn run(common: &Common, old: &Path, new: &Path, format: Format) -> Outcome {
    let describe = |path| subject::with(common, &locate::at(common, path)?, |subject| Ok(subject.describe()));
    let (old, new) = (describe(old)?, describe(new)?);
    let diff = Diff::new(&old, &new);
    match format {
        Format::Text => write::print(&diff.text()),
        Format::Json => write::print_json(&diff),
    }
}
