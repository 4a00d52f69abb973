//! The layout of a user's VM: the order of its opcodes, and the place of each cache entry in an instruction.
//!
//! Users store bytecode, so the same definitions must always get the same opcodes. `EXTENDED_ARG` is 0. The
//! instructions follow in the order of [`InstructionSet::instructions`], with each family's members straight after
//! its head. The superinstructions come last, grouped by their first parts.

use rustc_hash::FxHashMap;

use super::UNUSED;
use super::catalog::Uop;
use super::set::{InstId, Instruction, InstructionSet, Part, Super};
use crate::syntax::{CacheDef, Syntax};

/// The most parts that a superinstruction can have.
pub(crate) const MAX_PARTS: usize = 8;

/// Each generic instruction followed by its family's members, in the order of their opcodes.
pub(crate) fn families<'a>(set: &'a InstructionSet<'a>) -> impl Iterator<Item = Vec<&'a Instruction<'a>>> {
    let generics = set.instructions.values().filter(|instruction| instruction.family.is_none());
    generics.map(|generic| family_of(set, generic).collect())
}

/// `generic`, and then the members of its family if it has one.
pub(crate) fn family_of<'s, 'a>(
    set: &'s InstructionSet<'a>,
    generic: &'s Instruction<'a>,
) -> impl Iterator<Item = &'s Instruction<'a>> {
    let members = generic.heads.iter().flat_map(|&family| &set[family].members).map(|&member| &set[member]);
    [generic].into_iter().chain(members)
}

/// The superinstructions, in the order of their opcodes.
pub(crate) fn supers<'a>(set: &'a InstructionSet<'a>) -> Vec<&'a Super<'a>> {
    let order: FxHashMap<InstId, usize> = families(set).flatten().map(|it| it.id).zip(0..).collect();
    let mut supers: Vec<_> = set.supers.values().collect();
    supers.sort_by_key(|fused| fused.parts.first().and_then(|part| order.get(part)));
    supers
}

/// A named cache entry, and where it is in an instruction.
#[derive(Clone, Debug)]
pub(crate) struct PlacedEntry<'a> {
    pub name: &'a str,
    /// In entries of 16 bits. The first is at 1.
    pub offset: i32,
    pub size: i32,
    /// The declared C type, or else the unsigned integer that fills it.
    pub ty: String,
    pub def: CacheDef,
}

impl<'a> PlacedEntry<'a> {
    fn new(syntax: &Syntax<'a>, def: CacheDef, ty: Option<&str>, offset: i32) -> Self {
        let ty = ty.map_or_else(|| format!("uint{}_t", 16 * i64::from(def.size)), str::to_owned);
        PlacedEntry { name: syntax.text(def.name), offset, size: def.size, ty, def }
    }

    pub fn overlaps(&self, other: &PlacedEntry) -> bool {
        self.offset < other.offset + other.size && other.offset < self.offset + self.size
    }

    pub fn is_same(&self, other: &PlacedEntry) -> bool {
        (self.name, self.offset, self.size) == (other.name, other.offset, other.size)
    }
}

/// The named cache entries of a micro-op whose caches start at `offset`.
pub(crate) fn entries_of_uop<'a>(syntax: &Syntax<'a>, uop: &Uop, offset: i32) -> Vec<PlacedEntry<'a>> {
    let all = uop.caches.iter().scan(offset, |next, cache| {
        Some(PlacedEntry::new(syntax, cache.def, cache.ty.as_deref(), std::mem::replace(next, *next + cache.size)))
    });
    all.filter(|entry| entry.name != UNUSED).collect()
}

/// The named cache entries of an instruction, in the order of their offsets.
pub(crate) fn entries<'a>(syntax: &Syntax<'a>, instruction: &Instruction) -> Vec<PlacedEntry<'a>> {
    let mut entries = Vec::new();
    for (part, before) in instruction.parts_with_offsets() {
        match part {
            Part::Uop(uop, _) => entries.extend(entries_of_uop(syntax, uop, 1 + before)),
            Part::Skip(def) if syntax.text(def.name) != UNUSED => {
                entries.push(PlacedEntry::new(syntax, def, def.ty.map(|ty| syntax.range_text(ty)), 1 + before));
            }
            Part::Skip(_) | Part::Flush => {}
        }
    }
    entries
}
