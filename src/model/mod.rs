//! Trees to an instruction set.
//!
//! The work has two halves. A [`Catalog`] analyses each micro-op and label once, on its own: its
//! stack effect, the events in its body, its properties. An [`InstructionSet`] then links the
//! definitions of some files: overrides, macros, families and opcodes. So a base file that several
//! sets share is analysed once. Both go on past a fault, and are immutable once built.

mod arena;
mod body;
mod catalog;
mod effect;
mod formula;
mod legacy;
mod lexicon;
mod link;
pub(crate) mod local_labels;
mod numbering;
mod offset;
mod opcodes;
pub(crate) mod operands;
mod properties;
mod set;
mod table;
mod variants;
pub(crate) mod vm;

pub(crate) use body::{Body, Event, EventKind};
pub(crate) use catalog::{CacheEntry, Catalog, Label, Uop, UopId};
pub(crate) use effect::{Depths, StackEffect, StackItem};
pub(crate) use formula::{Formula, evaluate, same_total};
use lexicon::Lexicon;
pub(crate) use offset::Offset;
pub(crate) use opcodes::Opcodes;
pub(crate) use set::{Family, FamilyId, InstId, Instruction, InstructionSet, Part, Pseudo, Super};

pub(crate) use crate::dialect::{Properties, Role};

/// The name of a stack item or cache entry that a definition does not touch.
pub(crate) const UNUSED: &str = "unused";
