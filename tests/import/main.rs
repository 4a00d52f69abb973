//! `casegen import`, and the cases-only projects that it makes.

#[path = "../support/mod.rs"]
mod support;

mod converting;
mod guide;
mod host;
mod random;
mod refusals;
mod styles;
