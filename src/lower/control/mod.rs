//! Walks a body, and carries the state through its control flow.
//!
//! `walk` is the recursion over statements. It leaves a simple statement to `statement`, and asks `jumps`, `loops`
//! and `conditional` what is known after a `switch`, a loop and an `#if`.

mod conditional;
mod jumps;
mod loops;
mod statement;
mod walk;

pub(super) use walk::{body, label};
