//! What the user has said about the project.

use std::path::PathBuf;

/// The values of `--root` and `--dialect`. casegen works out whatever is left unsaid.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub root: Option<PathBuf>,
    pub dialect: Option<String>,
}
