//! The outputs with code in the dialects that do not track the stack.
//!
//! `tier1`, `tier2` and `optimizer` are 3.13's, and share `steps`; its tables are the current ones.
//! `cases` and `metadata` are all that 3.12 has, and share `entries`.

pub(super) mod cases;
pub(super) mod entries;
pub(super) mod metadata;
pub(super) mod optimizer;
mod steps;
pub(super) mod tier1;
pub(super) mod tier2;
