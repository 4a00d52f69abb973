//! One file for each kind of output. None of them knows another.

pub(crate) mod host;
pub(crate) mod optimizer;
pub(crate) mod recorder;
pub(crate) mod tier1;
pub(crate) mod tier2;
pub(crate) mod vm;
