//! A checkout of CPython, or of a fork.

pub(crate) mod scripts;
pub(crate) mod tree;
