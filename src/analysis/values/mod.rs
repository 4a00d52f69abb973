//! Follows the values of C variables along each path: whether each may be null, who owns it, and where on the
//! stack it is.
//!
//! This is symbolic execution with bounded cost. A value is a sum of unknowns, a branch narrows their ranges, and
//! two branches on one condition therefore agree. What can go wrong on a path is recorded as a [`Hazard`].
//! A function about which nothing is known causes none. From the bottom up, the files are:
//!
//! - `linear`, `hazard` and `path`: values, what can go wrong, and all that is known on one path.
//! - `code` and `walker`: a parsed body, and one path being run through it.
//! - `references`, `stack`, `places`, `inputs`, `exits`, `calls` and `evaluate`: what each construct does to a path.
//! - `explore`: many paths through one body.
//! - `definitions` runs an instruction set, and `summary` runs a C function to find its signature.

mod calls;
mod code;
mod definitions;
mod evaluate;
mod exits;
mod explore;
mod hazard;
mod inputs;
mod linear;
mod path;
mod places;
mod references;
mod stack;
mod summary;
mod walker;

pub(crate) use definitions::hazards;
pub(crate) use hazard::{Exit, Hazard, HazardKind, Loss, LossKind, NullUse, OperandUse, Origin};
pub(crate) use summary::{Function, summarize};
