//! The cache entries that `SET_CACHE` and `GET_CACHE` name.

use indexmap::IndexMap;

use super::machine::Machine;
use super::tokens::{mentions, name_argument};
use crate::dialect::vm::words::{GET_CACHE, SET_CACHE};
use crate::model::vm::{self as layout, PlacedEntry};
use crate::model::{Body, Instruction};
use crate::syntax::{Syntax, TokenId};

/// Each `SET_CACHE` and `GET_CACHE` in `body`.
pub(crate) fn words<'s>(syntax: &'s Syntax, body: &Body) -> impl Iterator<Item = TokenId> + use<'s> {
    mentions(syntax, body, SET_CACHE).chain(mentions(syntax, body, GET_CACHE))
}

/// The entries that those words can name for `instruction`: its own, and the immediates of its family.
pub(crate) fn entries_in_reach<'a>(machine: &Machine<'a>, instruction: &Instruction) -> Vec<PlacedEntry<'a>> {
    let mut entries = layout::entries(machine.syntax, instruction);
    entries.extend(machine.opcode(instruction.id).iter().flat_map(|opcode| opcode.immediates.clone()));
    entries
}

/// Each entry that some body gets or sets, under the names of its instruction and itself.
pub(crate) fn accessed<'a>(machine: &Machine<'a>) -> IndexMap<(&'a str, &'a str), PlacedEntry<'a>> {
    let syntax = machine.syntax;
    let resolve = |word| {
        let instruction = machine.set.defined_as(syntax.text(name_argument(syntax, word, 0)?))?;
        let name = syntax.text(name_argument(syntax, word, 1)?);
        let entry = entries_in_reach(machine, instruction).into_iter().find(|entry| entry.name == name)?;
        Some(((instruction.variant.definition, entry.name), entry))
    };
    machine.all_bodies().flat_map(|(body, _)| words(syntax, body)).filter_map(resolve).collect()
}
