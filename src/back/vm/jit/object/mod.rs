//! From the object file of the stencils to their machine code and holes.
//!
//! `elf` reads the sections. `blocks` cuts a stencil into basic blocks, and `layout` puts its usual path first.
//! `link` follows its references to symbols, and gathers the helpers and constants that the stencils share.

mod architecture;
mod blocks;
mod elf;
mod layout;
mod link;
mod patch;

pub(crate) use architecture::Architecture;
pub(super) use link::{Library, Symbol, read};
pub(super) use patch::{Hole, Patch, Source, Stencil};
