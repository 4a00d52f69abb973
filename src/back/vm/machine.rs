//! An instruction set laid out as a VM: opcodes, flags, immediates and counters.
//!
//! Opcodes follow the order of the definitions, with each family's members straight after its head,
//! and the superinstructions last, grouped by their first parts.

use rustc_hash::FxHashMap;

use super::config::Config;
use super::traits::{Flags, JUMPS, Reader, STEERS};
use crate::model::{Body, InstId, Instruction, InstructionSet, Part, Super, UNUSED, Uop, UopId};
use crate::syntax::{CacheDef, Syntax};

/// The one instruction that casegen defines. Its opcode is 0.
pub(super) const EXTENDED_ARG: &str = "EXTENDED_ARG";
pub(super) const OPCODE_COUNT: usize = 256;
pub(super) const MAX_PARTS: usize = 8;

pub(crate) struct Machine<'a> {
    pub(super) set: &'a InstructionSet<'a>,
    pub(super) syntax: &'a Syntax<'a>,
    pub(super) config: &'a Config,
    pub(super) reader: Reader<'a>,
    pub(super) uops: Vec<MicroOp<'a>>,
    /// In the order of their opcodes, from 1.
    pub(super) opcodes: Vec<Opcode<'a>>,
    /// Likewise, after those.
    pub(super) supers: Vec<&'a Super<'a>>,
    /// The abstract micro-ops that the author wrote.
    pub(super) overrides: Vec<&'a Uop<'a>>,
    uop_indexes: FxHashMap<UopId, usize>,
    opcode_indexes: FxHashMap<InstId, usize>,
}

pub(super) struct MicroOp<'a> {
    /// As macros name it.
    pub name: &'a str,
    pub uop: &'a Uop<'a>,
    pub flags: Flags,
    /// Some macro has `flush` before it.
    pub follows_flush: bool,
}

pub(super) struct Opcode<'a> {
    pub instruction: &'a Instruction<'a>,
    /// The head of its family, or itself.
    pub generic: &'a Instruction<'a>,
    pub flags: Flags,
    /// The whole family's, in the order of their offsets.
    pub immediates: Vec<Entry<'a>>,
    /// The whole family's.
    pub counter: Option<Entry<'a>>,
}

impl MicroOp<'_> {
    /// Whether a trace can hold it.
    pub fn is_traced(&self) -> bool {
        !self.flags.intersects(Flags::TIER1_ONLY | Flags::IS_SPECIALIZING)
    }
}

impl Opcode<'_> {
    /// Whether another instruction can follow it in a superinstruction.
    pub fn can_lead(&self) -> bool {
        !self.flags.intersects(STEERS | Flags::NO_FALL_THROUGH)
    }
}

/// A named cache entry of an instruction.
#[derive(Clone, Debug)]
pub(super) struct Entry<'a> {
    pub name: &'a str,
    /// In units, from the opcode.
    pub offset: i32,
    pub size: i32,
    /// The declared type, or else the unsigned integer that fills it.
    pub ty: String,
    pub def: CacheDef,
}

impl<'a> Entry<'a> {
    fn new(syntax: &Syntax<'a>, def: CacheDef, ty: Option<&str>, offset: i32) -> Self {
        let ty = ty.map_or_else(|| integer_type(def.size), str::to_owned);
        Entry { name: syntax.text(def.name), offset, size: def.size, ty, def }
    }

    pub fn overlaps(&self, other: &Entry) -> bool {
        self.offset < other.offset + other.size && other.offset < self.offset + self.size
    }

    pub fn is_same(&self, other: &Entry) -> bool {
        (self.name, self.offset, self.size) == (other.name, other.offset, other.size)
    }
}

pub(super) fn integer_type(units: i32) -> String {
    format!("uint{}_t", 16 * i64::from(units))
}

impl<'a> Machine<'a> {
    pub fn new(set: &'a InstructionSet<'a>, optimizer: Option<&InstructionSet<'a>>, config: &'a Config) -> Self {
        let reader = Reader { syntax: set.syntax, config };
        let originals = set.uops.iter().filter(|(_, uop)| uop.replica_for.is_none());
        let pairs = set.instructions.values().flat_map(|instruction| instruction.parts.windows(2));
        let flushed: Vec<_> =
            pairs.filter_map(|pair| pair[1].uop().filter(|_| matches!(pair[0], Part::Flush))).collect();
        let follows_flush = |uop: &Uop| flushed.iter().any(|other| other.id == uop.id);
        let uops = originals.map(|(name, uop)| MicroOp {
            name,
            uop,
            flags: reader.flags(uop),
            follows_flush: follows_flush(uop),
        });
        let uops: Vec<_> = uops.collect();
        let mut machine = Machine {
            set,
            syntax: set.syntax,
            config,
            reader,
            uop_indexes: uops.iter().enumerate().map(|(index, op)| (op.uop.id, index)).collect(),
            uops,
            opcodes: Vec::new(),
            supers: set.supers.values().collect(),
            overrides: optimizer.iter().flat_map(|set| set.uops.values().copied()).collect(),
            opcode_indexes: FxHashMap::default(),
        };
        for generic in set.instructions.values().filter(|instruction| instruction.family.is_none()) {
            machine.add_family(generic);
        }
        let first_part =
            |fused: &&Super| fused.parts.first().and_then(|part| machine.opcode_indexes.get(part)).copied();
        machine.supers.sort_by_key(first_part);
        machine
    }

    fn add_family(&mut self, generic: &'a Instruction<'a>) {
        let set = self.set;
        let members = generic.heads.iter().flat_map(|&family| &set[family].members).map(|&member| &set[member]);
        let family: Vec<_> = [generic].into_iter().chain(members).collect();

        let mut immediates: Vec<Entry> = Vec::new();
        for entry in family.iter().flat_map(|instruction| self.entries(instruction)) {
            if self.is_immediate(&entry) && !immediates.iter().any(|known| known.overlaps(&entry)) {
                immediates.push(entry);
            }
        }
        immediates.sort_by_key(|entry| entry.offset);
        let specializer = self.steps(generic).find(|(op, _)| op.flags.contains(Flags::IS_SPECIALIZING));
        let counter = specializer.and_then(|(op, offset)| self.entries_of(op.uop, offset).next());

        // An operand means the same whichever member has its turn.
        let has_operand = family.iter().map(|member| self.own_flags(member) & Flags::HAS_OPERAND).collect::<Flags>();
        let shared = has_operand | (self.own_flags(generic) & (JUMPS | Flags::NO_FALL_THROUGH));
        for instruction in family {
            let mut flags = (self.own_flags(instruction) - Flags::NO_FALL_THROUGH) | shared;
            flags.set(Flags::IS_SPECIALIZED, instruction.id != generic.id);
            self.opcode_indexes.insert(instruction.id, self.opcodes.len());
            self.opcodes.push(Opcode {
                instruction,
                generic,
                flags,
                immediates: immediates.clone(),
                counter: counter.clone(),
            });
        }
    }

    /// The flags of an instruction, as if it had no family.
    pub(super) fn own_flags(&self, instruction: &Instruction<'a>) -> Flags {
        let parts: Vec<Flags> = self.steps(instruction).map(|(op, _)| op.flags).collect();
        let mut flags: Flags = parts.iter().copied().collect();
        flags.set(Flags::IS_PURE, parts.iter().all(|part| part.contains(Flags::IS_PURE)));
        // A trace checks where an instruction went at the end of the micro-op that chose.
        if parts.iter().rev().skip(1).any(|part| part.intersects(STEERS)) {
            flags |= Flags::TIER1_ONLY;
        }
        // A side exit runs the whole instruction again, and a trace has no way to undo a micro-op.
        let from_first_change = self.steps(instruction).skip_while(|(op, _)| self.only_looks(op));
        if from_first_change.skip(1).any(|(op, _)| op.flags.contains(Flags::DEOPTS)) {
            flags |= Flags::TIER1_ONLY;
        }
        if flags.contains(Flags::CALLS) {
            flags -= Flags::NO_FALL_THROUGH;
        }
        flags
    }

    /// Whether a micro-op leaves its stack items as it found them.
    pub(super) fn only_looks(&self, op: &MicroOp) -> bool {
        let effect = &op.uop.effect;
        effect.inputs.len() == effect.outputs.len()
            && effect.inputs.iter().all(|item| item.kept && self.reader.leaves_alone(op.uop, item))
    }

    pub(super) fn micro_op(&self, uop: &Uop) -> Option<&MicroOp<'a>> {
        self.uop_indexes.get(&uop.id).map(|&index| &self.uops[index])
    }

    /// The real micro-op that an abstract one describes. That of `inst(NAME)` is `NAME` or `_NAME`.
    pub(super) fn described_by(&self, description: &Uop) -> Option<&MicroOp<'a>> {
        let name = self.syntax.text(description.def.name);
        self.uops.iter().find(|op| op.name == name).or_else(|| self.uops.iter().find(|op| op.uop.name == name))
    }

    pub(super) fn opcode(&self, instruction: InstId) -> Option<&Opcode<'a>> {
        self.opcode_indexes.get(&instruction).map(|&index| &self.opcodes[index])
    }

    pub(super) fn parts_of(&self, fused: &Super) -> Vec<&Opcode<'a>> {
        fused.parts.iter().filter_map(|&part| self.opcode(part)).collect()
    }

    /// Every name with an opcode, in order.
    pub(super) fn opcode_names(&self) -> impl Iterator<Item = &'a str> {
        let plain = self.opcodes.iter().map(|opcode| opcode.instruction.name);
        [EXTENDED_ARG].into_iter().chain(plain).chain(self.supers.iter().map(|fused| fused.name))
    }

    /// Each micro-op of an instruction, and the offset of its caches from the opcode.
    pub(super) fn steps(&self, instruction: &Instruction<'a>) -> impl Iterator<Item = (&MicroOp<'a>, i32)> {
        instruction.parts_with_offsets().filter_map(|(part, before)| Some((self.micro_op(part.uop()?)?, 1 + before)))
    }

    /// The named cache entries of a micro-op whose caches start at `offset`.
    pub(super) fn entries_of(&self, uop: &'a Uop<'a>, offset: i32) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let syntax = self.syntax;
        let all = uop.caches.iter().scan(offset, move |next, cache| {
            Some(Entry::new(syntax, cache.def, cache.ty.as_deref(), std::mem::replace(next, *next + cache.size)))
        });
        all.filter(|entry| entry.name != UNUSED)
    }

    pub(super) fn entries(&self, instruction: &Instruction<'a>) -> Vec<Entry<'a>> {
        let mut entries = Vec::new();
        for (part, before) in instruction.parts_with_offsets() {
            match part {
                Part::Uop(uop, _) => entries.extend(self.entries_of(uop, 1 + before)),
                Part::Skip(def) if self.syntax.text(def.name) != UNUSED => {
                    entries.push(Entry::new(self.syntax, def, def.ty.map(|ty| self.syntax.range_text(ty)), 1 + before));
                }
                Part::Skip(_) | Part::Flush => {}
            }
        }
        entries
    }

    pub(super) fn is_immediate(&self, entry: &Entry) -> bool {
        self.config.immediates.iter().any(|name| name == entry.name)
    }

    /// Every body: those of the micro-ops, then those of the labels.
    pub(super) fn bodies(&self) -> impl Iterator<Item = &'a Body<'a>> {
        self.uops.iter().map(|op| &op.uop.body).chain(self.set.labels.values().map(|label| &label.body))
    }
}
