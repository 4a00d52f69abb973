//! Walks a body, and carries the state through its control flow.
//!
//! `walk` is the recursion over statements. It leaves a simple statement to `statement`, and asks `jumps`, `loops`,
//! `conditional` and `gotos` what is known after a `switch`, a loop, an `#if` and a C label.

mod conditional;
mod gotos;
mod jumps;
mod loops;
mod statement;
mod walk;

pub(super) use walk::{body, label};
