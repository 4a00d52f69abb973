//! The back ends: an instruction set and its steps, to text. They do no I/O, and none knows another.

pub(crate) mod cpython;
pub(crate) mod host;
pub(crate) mod report;
pub(crate) mod text;
pub(crate) mod vm;
