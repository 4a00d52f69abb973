//! What an optimizer definition does to a trace and says about values, beside what the real micro-op does.
//!
//! - [`pairs`] puts the two side by side, and is where rules start.
//! - [`paths`] follows each path through an optimizer definition and the helpers that it calls, and
//!   [`trace_edit`] is what one such path does. It reads statements with [`constants`], [`symbols`] and [`helpers`].
//! - [`real`] finds what a real micro-op's guards test and what its outputs can be.
//! - [`shape`] is what both say about a value, and [`type_tests`] reads a shape from a test such as `PyList_Check`.
//! - [`traced`] says which micro-ops a trace can hold.

mod constants;
mod helpers;
pub(crate) mod pairs;
mod paths;
pub(crate) mod real;
pub(crate) mod shape;
mod symbols;
pub(crate) mod trace_edit;
pub(crate) mod traced;
mod type_tests;
