//! `casegen import`, and the cases-only projects that it makes.

#[path = "../support/mod.rs"]
mod support;

mod converting;
mod encodings;
mod guide;
mod host;
mod loops;
mod random;
mod refusals;
mod stacks;
mod styles;
