//! Instruction sets to findings.
//!
//! Each rule is one file in `rules`, whose doc comment is its page in the manual. A rule reads a
//! [`context::Context`] and the facts of `analysis`, and reports to that context. The files form layers:
//!
//! - `context`, `rule`, `wording`, `path_notes` and `allow_comments` are what rules are written with.
//! - `rules` has the rules, and `manual` has their names, groups and pages.
//! - `run` calls each rule on each set and body, and `allow` removes the findings that are silenced.
//! - `triage` merges the findings with those of the other stages, so that each fault is shown once.

mod allow;
mod allow_comments;
pub(crate) mod baseline;
mod context;
pub(crate) mod magic_number;
pub(crate) mod manual;
mod path_notes;
mod rule;
mod rules;
mod run;
mod triage;
mod wording;

pub(crate) use allow::Allowed;
pub(crate) use context::CheckedSet;
pub(crate) use triage::{finds_errors, review};
