//! Reports on an instruction set, for people and for other programs.
//!
//! Every report starts from an [`Inventory`]. That gives a [`description`], which `dump` prints, [`diff`]
//! compares and the library returns. It also gives a [`page`] for each name, which [`explain`] writes as text
//! and [`site`] as HTML. [`pyc`] disassembles compiled Python with the same definitions.

mod describe;
pub(crate) mod description;
pub(crate) mod diff;
pub(crate) mod explain;
mod flags;
mod inventory;
mod item;
mod operands;
mod page;
mod picture;
pub(crate) mod pyc;
pub(crate) mod site;
mod stack;

pub(crate) use inventory::{Inventory, Target};
pub(crate) use item::{Item, Kind};

/// The JSON schema of a [`description::Description`]. A test keeps it in step with the types.
pub(crate) const SCHEMA: &str = include_str!("dump.schema.json");
