//! The instruction set: what some files define, once overrides have been applied.

use std::ops::Index;

use rustc_hash::{FxHashMap, FxHashSet};

use super::operands::Variant;
use super::properties::Inference;
use super::table::Table;
use super::{Catalog, Depths, Label, Opcodes, Properties, StackEffect, Uop};
use crate::dialect::{Dialect, Word};
use crate::syntax::{
    Annotations, CacheDef, EachDef, FamilyDef, FileId, PseudoDef, SequenceDef, Syntax, TokenId, TokenRange,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct InstId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FamilyId(pub(super) u32);

impl FamilyId {
    /// Its place in [`InstructionSet::families`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct InstructionSet<'a> {
    pub catalog: &'a Catalog<'a>,
    pub syntax: &'a Syntax<'a>,
    pub dialect: &'a Dialect,
    pub files: Vec<FileId>,
    /// Under the names that macros use: the micro-op of `inst(NAME)` is under `NAME`.
    pub uops: Table<'a, &'a Uop<'a>>,
    pub instructions: Table<'a, Instruction<'a>>,
    pub families: Table<'a, Family<'a>>,
    pub pseudos: Table<'a, Pseudo<'a>>,
    pub supers: Table<'a, Super<'a>>,
    pub labels: Table<'a, &'a Label<'a>>,
    pub opcodes: Opcodes<'a>,
    /// The names of definitions that could not be parsed or linked. They are missing from the tables,
    /// and have been reported.
    pub broken: FxHashSet<&'a str>,
    /// Under the name of each `inst` and `macro`, in a VM that may have named operands.
    pub(super) first_variants: Table<'a, InstId>,
    pub(super) instructions_by_name: Vec<InstId>,
    /// For each micro-op that asks for it, by the name in its definition.
    pub(super) instruction_sizes: FxHashMap<TokenId, i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction<'a> {
    pub id: InstId,
    pub name: &'a str,
    pub name_token: TokenId,
    /// The whole `inst` or `macro`.
    pub tokens: TokenRange,
    pub parts: Vec<Part<'a>>,
    pub variant: Variant<'a>,
    /// In code units, the instruction's own included. A jump table's distances are not counted.
    pub size: i32,
    pub depths: Depths<'a>,
    pub properties: Properties,
    /// The family that it is a member of.
    pub family: Option<FamilyId>,
    /// The family that it is the generic instruction of.
    pub heads: Option<FamilyId>,
    pub opcode: u16,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<'a> {
    /// With the token that names it in the instruction's definition.
    Uop(&'a Uop<'a>, TokenId),
    /// Cache units that no micro-op reads.
    Skip(CacheDef),
    /// Writes the stack out.
    Flush,
}

#[derive(Debug)]
pub(crate) struct Family<'a> {
    pub name: &'a str,
    pub def: &'a FamilyDef,
    pub head: InstId,
    /// The cache size as written: a number or a C constant.
    pub size: Option<&'a str>,
    pub members: Vec<InstId>,
}

/// An instruction of the compiler's, which becomes real ones before it runs.
#[derive(Debug)]
pub(crate) struct Pseudo<'a> {
    pub name: &'a str,
    pub def: &'a PseudoDef,
    pub effect: StackEffect<'a>,
    pub depths: Depths<'a>,
    pub targets: Vec<InstId>,
    /// Those of its targets. The flags that it declares are in `def`.
    pub properties: Properties,
    pub opcode: u16,
}

#[derive(Debug)]
pub(crate) struct Super<'a> {
    pub name: &'a str,
    pub def: &'a SequenceDef,
    pub parts: Vec<InstId>,
}

impl<'a> Part<'a> {
    pub fn uop(&self) -> Option<&'a Uop<'a>> {
        match *self {
            Part::Uop(uop, _) => Some(uop),
            _ => None,
        }
    }

    /// In code units.
    pub fn cache_size(&self) -> i32 {
        match self {
            Part::Uop(uop, _) => uop.cache_size(),
            Part::Skip(cache) => cache.size,
            Part::Flush => 0,
        }
    }
}

impl Pseudo<'_> {
    /// Whether it has no definition of its own, and its targets are the variants of one definition.
    pub fn stands_for_variants(&self) -> bool {
        self.def.targets.is_empty()
    }
}

impl<'a> Instruction<'a> {
    /// In entries of 16 bits.
    pub fn cache_size(&self) -> i32 {
        self.parts.iter().map(Part::cache_size).sum()
    }

    /// The `each` of its first part that has one.
    pub fn each(&self) -> Option<&'a EachDef> {
        self.uops().find_map(|uop| uop.def.each.as_ref())
    }

    pub fn is_commutative(&self) -> bool {
        self.uops().any(|uop| uop.is(Annotations::COMMUTATIVE))
    }

    pub fn uops(&self) -> impl Iterator<Item = &'a Uop<'a>> {
        self.parts.iter().filter_map(Part::uop)
    }

    /// Each part, with the number of cache units before it.
    pub fn parts_with_offsets(&self) -> impl Iterator<Item = (Part<'a>, i32)> {
        self.parts.iter().scan(0, |next, &part| Some((part, std::mem::replace(next, *next + part.cache_size()))))
    }

    pub fn has(&self, properties: Properties) -> bool {
        self.properties.intersects(properties)
    }
}

impl<'a> InstructionSet<'a> {
    /// The instructions in the order of their names.
    pub fn sorted_instructions(&self) -> Vec<&Instruction<'a>> {
        self.instructions_by_name.iter().map(|&id| &self[id]).collect()
    }

    /// The micro-ops in the order of their names.
    pub fn sorted_uops(&self) -> Vec<&'a Uop<'a>> {
        let mut sorted: Vec<_> = self.uops.values().map(|&uop| (&*uop.name, uop)).collect();
        sorted.sort_by_key(|&(name, _)| name);
        sorted.into_iter().map(|(_, uop)| uop).collect()
    }

    /// The instruction that is defined as `name`. If it has variants, this is the first.
    pub fn defined_as(&self, name: &str) -> Option<&Instruction<'a>> {
        self.first_variants.get(name).map(|&id| &self[id]).or_else(|| self.instructions.get(name))
    }

    /// The head of the family that `instruction` is a member of, or else itself.
    pub fn generic<'s>(&'s self, instruction: &'s Instruction<'a>) -> &'s Instruction<'a> {
        instruction.family.map_or(instruction, |family| &self[self[family].head])
    }

    /// What `token` means in a body.
    pub fn word(&self, token: TokenId) -> Word {
        self.catalog.lexicon.word(self.syntax.symbol(token))
    }

    /// What `name` would mean there.
    pub fn word_named(&self, name: &str) -> Word {
        self.syntax.names.get(name).map(|symbol| self.catalog.lexicon.word(symbol)).unwrap_or_default()
    }

    /// Where `uop` does what gives it [`Properties::ESCAPES`].
    pub fn escapes_of(&self, uop: &Uop) -> Vec<TokenId> {
        let (lexicon, rules, mut tokens) = (&self.catalog.lexicon, &self.dialect.analysis, Vec::new());
        Inference { syntax: self.syntax, lexicon, rules, body: &uop.body }
            .for_each_escape(&uop.def.body.stmts, &mut |event| tokens.push(event.token));
        tokens
    }

    /// Whether the deallocator that ends the arguments of a [`Role::ReleaseWith`](super::Role) can run code.
    pub fn deallocator_escapes(&self, word: TokenId) -> bool {
        let last = self.syntax.arguments(word).and_then(|arguments| self.syntax.code(arguments.inside()).next_back());
        !last.is_some_and(|name| self.dialect.vocabulary.quiet_deallocators.contains(&self.syntax.text(name)))
    }

    pub fn is_instrumented(&self, instruction: &Instruction) -> bool {
        self.dialect.numbering.instrumented.is_some_and(|range| instruction.name.starts_with(range.prefix))
    }

    /// What `INSTRUCTION_SIZE` means in `uop`, if it uses the word.
    pub fn instruction_size(&self, uop: &Uop) -> Option<i32> {
        self.instruction_sizes.get(&uop.def.name).copied()
    }
}

impl<'a> Index<InstId> for InstructionSet<'a> {
    type Output = Instruction<'a>;

    fn index(&self, id: InstId) -> &Instruction<'a> {
        &self.instructions[id.0 as usize]
    }
}

impl<'a> Index<FamilyId> for InstructionSet<'a> {
    type Output = Family<'a>;

    fn index(&self, id: FamilyId) -> &Family<'a> {
        &self.families[id.0 as usize]
    }
}
