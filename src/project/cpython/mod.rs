//! A checkout of CPython, or of a fork.

pub(crate) mod dialect;
pub(crate) mod layout;
mod makefile;
pub(crate) mod python;
mod recipe;
pub(crate) mod scripts;
pub(crate) mod tree;
