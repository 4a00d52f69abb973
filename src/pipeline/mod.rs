//! The compiler's stages, called in order on the text of a project. Commands, the language server and the library
//! all come through here.

mod guesses;
pub(crate) mod importing;
mod report_targets;
pub(crate) mod reports;
mod stages;

#[cfg(any(fuzzing, test))]
pub(crate) use stages::outputs;
pub(crate) use stages::{analyse, compile, findings, findings_if_guesses_hold};
