//! Turns the model into its [`description`](super::description).

use super::description::{
    CacheEntry, Description, FORMAT_VERSION, Family, Guesses, Instruction, MicroOp, Part, PseudoInstruction,
    ReservedOpcode, Source, StackEffect, StackItems,
};
use super::inventory::Inventory;
use super::item::Item;
use super::stack::Composer;
use crate::model::{self, Depths, Properties, UNUSED, Uop};
use crate::syntax::TokenId;

impl<'a> Inventory<'a> {
    pub fn describe(&self) -> Description {
        let set = self.set;
        let mut reserved: Vec<_> = self.opcodes.iter().filter(|(name, _)| self.find(name).is_none()).collect();
        reserved.sort_unstable_by_key(|&(name, opcode)| (opcode, name));
        let family = |family: &model::Family| Family {
            name: set[family.head].name.to_owned(),
            members: self.members(family).into_iter().map(|member| member.name.to_owned()).collect(),
            source: self.source(family.def.name),
        };
        let mut described = Description {
            format_version: FORMAT_VERSION,
            dialect: set.dialect.name.to_owned(),
            files: set.files.iter().map(|file| self.file_names[file.index()].to_owned()).collect(),
            flags: owned(self.target.flag_names()),
            instructions: Vec::new(),
            micro_ops: Vec::new(),
            families: set.families.values().map(family).collect(),
            pseudo_instructions: Vec::new(),
            reserved_opcodes: (reserved.into_iter())
                .map(|(&name, &opcode)| ReservedOpcode { name: name.to_owned(), opcode })
                .collect(),
            guesses: self.guesses(),
            format: self.format(),
        };
        self.items().into_iter().for_each(|item| self.add(&mut described, item));
        described
    }

    fn guesses(&self) -> Option<Guesses> {
        let dialect = self.set.dialect;
        let reason = dialect.guesses.as_ref()?.reason.clone();
        let mut fields = vec!["dialect", "flags", "instructions.flags", "micro_ops.flags", "pseudo_instructions.flags"];
        if dialect.numbering.generated.is_none() && dialect.numbering.listed.is_none() {
            fields.extend(["instructions.opcode", "pseudo_instructions.opcode", "reserved_opcodes"]);
        }
        let unfamiliar = self.items().into_iter().filter(|&item| self.is_unfamiliar(item)).map(|item| self.name(item));
        let mut definitions = owned(unfamiliar.chain(self.set.broken.iter().copied()));
        definitions.sort_unstable();
        Some(Guesses { reason, fields: owned(fields), definitions })
    }

    /// Whether `item` or one of its parts has a word that casegen has never seen.
    pub(super) fn is_unfamiliar(&self, item: Item<'a>) -> bool {
        self.uops(item).iter().any(|uop| uop.unfamiliar.is_some())
    }

    fn add(&self, to: &mut Description, item: Item<'a>) {
        let Some([popped, pushed]) = self.effect(item) else { return };
        let (name, opcode) = (self.name(item).to_owned(), self.opcode(item));
        let (flags, cache, source) = (owned(self.flags(item)), self.cache(item), self.source(item.name_token()));
        let operands = self.operands(item);
        match item {
            Item::Instruction(_) | Item::Super(_) => {
                let part = |(part, cache_offset)| Part { name: self.name(part).to_owned(), cache_offset };
                let parts = self.parts(item).into_iter().map(part).collect();
                let family = self.family(item).map(|family| self.set[family.head].name.to_owned());
                let size = self.size(item).unwrap_or_default();
                to.instructions.push(Instruction {
                    name,
                    opcode,
                    size,
                    flags,
                    cache,
                    popped,
                    pushed,
                    family,
                    operands,
                    variant_of: self.variant_of(item).map(str::to_owned),
                    parts,
                    source,
                });
            }
            Item::Uop(&Uop { def, replica_for, .. }) => {
                let annotations = def.annotations.iter_names().map(|(name, _)| name.to_ascii_lowercase()).collect();
                to.micro_ops.push(MicroOp {
                    name,
                    annotations,
                    flags,
                    cache,
                    popped,
                    pushed,
                    operands,
                    replica_for,
                    source,
                });
            }
            Item::Pseudo(pseudo) => {
                let targets = owned(pseudo.targets.iter().map(|&target| self.set[target].name));
                let (opcode, is_sequence) = (opcode.unwrap_or(pseudo.opcode), pseudo.def.is_sequence);
                let fall_through = self.fall_through(item).map(|[popped, pushed]| StackEffect { popped, pushed });
                let pseudo = PseudoInstruction {
                    name,
                    opcode,
                    flags,
                    popped,
                    pushed,
                    fall_through,
                    operands,
                    targets,
                    is_sequence,
                    source,
                };
                to.pseudo_instructions.push(pseudo);
            }
            Item::Label(_) => {}
        }
    }

    /// The definition that `item` was made from, if that has another name.
    pub(super) fn variant_of(&self, item: Item<'a>) -> Option<&'a str> {
        let Item::Instruction(instruction) = item else { return None };
        Some(instruction.variant.definition).filter(|_| !instruction.variant.suffix.is_empty())
    }

    pub(super) fn source(&self, token: TokenId) -> Source {
        let at = self.set.syntax.sources.position(self.set.syntax.span(token));
        Source { file: self.file_names[at.file.index()].to_owned(), line: at.line as u32, column: at.column as u32 }
    }

    pub(super) fn flags(&self, item: Item<'a>) -> Vec<&'a str> {
        let mut flags: Vec<&str> = self.target.flags(item);
        if let Item::Pseudo(pseudo) = item {
            for &declared in &pseudo.def.flags {
                let name = self.set.syntax.text(declared).trim_start_matches("HAS_");
                flags.extend((!flags.contains(&name)).then_some(name));
            }
        }
        flags
    }

    pub(super) fn family(&self, item: Item<'a>) -> Option<&'a model::Family<'a>> {
        let Item::Instruction(instruction) = item else { return None };
        instruction.heads.or(instruction.family).map(|family| &self.set[family])
    }

    /// The specialized instructions of `family`. One that is listed twice is given once.
    pub(super) fn members(&self, family: &model::Family) -> Vec<&'a model::Instruction<'a>> {
        let is_new =
            |&(index, member): &(usize, _)| member != family.head && !family.members[..index].contains(&member);
        family.members.iter().copied().enumerate().filter(is_new).map(|(_, member)| &self.set[member]).collect()
    }

    /// The size of an instruction in code units.
    pub(super) fn size(&self, item: Item<'a>) -> Option<i32> {
        match item {
            Item::Instruction(instruction) => Some(instruction.size),
            Item::Super(fused) => Some(fused.parts.iter().map(|&part| self.set[part].size).sum()),
            _ => None,
        }
    }

    /// What `item` runs or stands for, each with the offset of its cache in that of `item`.
    pub(super) fn parts(&self, item: Item<'a>) -> Vec<(Item<'a>, i32)> {
        let set = self.set;
        match item {
            Item::Instruction(instruction) => {
                instruction.parts_with_offsets().filter_map(|(part, at)| Some((Item::Uop(part.uop()?), at))).collect()
            }
            Item::Super(fused) => (fused.parts.iter().map(|&part| &set[part]))
                .scan(0, |next, part| Some((Item::Instruction(part), std::mem::replace(next, *next + part.size))))
                .collect(),
            Item::Pseudo(pseudo) => pseudo.targets.iter().map(|&target| (Item::Instruction(&set[target]), 0)).collect(),
            Item::Uop(_) | Item::Label(_) => Vec::new(),
        }
    }

    /// All the micro-ops that `item` comes down to.
    pub(super) fn uops(&self, item: Item<'a>) -> Vec<&'a Uop<'a>> {
        match item {
            Item::Uop(uop) => vec![uop],
            _ => self.parts(item).into_iter().flat_map(|(part, _)| self.uops(part)).collect(),
        }
    }

    /// What `item` pops and what it pushes. A label has no effect.
    pub(super) fn effect(&self, item: Item<'a>) -> Option<[StackItems; 2]> {
        let is_stated = match item {
            Item::Pseudo(_) => self.set.dialect.grammar.pseudo_stack_effects,
            _ => self.uops(item).iter().all(|uop| uop.def.signature.is_some()),
        };
        if !is_stated {
            return Some([(); 2].map(|()| StackItems { count: None, items: Vec::new() }));
        }
        let mut composer = Composer::default();
        let mut add = |item, oparg: &str| self.uops(item).iter().for_each(|uop| composer.add(&uop.effect, oparg));
        let depths = match item {
            Item::Label(_) => return None,
            Item::Pseudo(pseudo) => {
                composer.add(&pseudo.effect, "oparg");
                return Some(composer.finish(Some(&pseudo.depths)));
            }
            Item::Instruction(instruction) => {
                add(item, "oparg");
                Some(instruction.depths.clone())
            }
            Item::Uop(uop) => {
                add(item, "oparg");
                Some(Depths::of([&uop.effect]))
            }
            Item::Super(_) => {
                for ((part, _), number) in self.parts(item).into_iter().zip(1..) {
                    add(part, &if number == 1 { "oparg".to_owned() } else { format!("oparg{number}") });
                }
                None
            }
        };
        Some(composer.finish(depths.as_ref()))
    }

    /// The effect of a pseudo-instruction that sets up an exception handler, when no exception is raised.
    ///
    /// Such a one has an operand, the handler, that the instruction it becomes does not take. The effect that it
    /// states is the one at the handler, and straight on it does only what that instruction does.
    pub(super) fn fall_through(&self, item: Item<'a>) -> Option<[StackItems; 2]> {
        let Item::Pseudo(pseudo) = item else { return None };
        let target = match *pseudo.targets {
            [target] if !self.set[target].has(Properties::OPARG) => Item::Instruction(&self.set[target]),
            _ => return None,
        };
        let has_operand = pseudo.def.flags.iter().any(|&flag| self.set.syntax.text(flag) == "HAS_ARG");
        let (stated, real) = (self.effect(item)?, self.effect(target)?);
        let differs = stated.iter().zip(&real).any(|(stated, real)| stated.count != real.count);
        (has_operand && differs).then_some(real)
    }

    /// The inline cache of `item`: its named entries, and an `unused` one for each gap. Entries
    /// overlap where a macro steps back.
    pub(super) fn cache(&self, item: Item<'a>) -> Vec<CacheEntry> {
        let (mut named, has_format) = (Vec::new(), self.operand_config().is_some());
        // The parts' operands lie between their caches, so those are not one cache.
        if has_format && matches!(item, Item::Super(_)) {
            return named;
        }
        self.named_entries(item, 0, &mut named);
        named.sort_by_key(|entry| entry.offset);
        named.dedup();
        let end = match item {
            Item::Uop(uop) => uop.cache_size(),
            Item::Instruction(instruction) if has_format => instruction.cache_size(),
            _ => self.size(item).map_or(0, |size| size - 1),
        };
        let gap = |from, to| (from < to).then(|| entry(UNUSED, from, to - from, None));
        let (mut entries, mut covered) = (Vec::new(), 0);
        for entry in named {
            entries.extend(gap(covered, entry.offset));
            covered = covered.max(entry.offset + entry.size);
            entries.push(entry);
        }
        entries.extend(gap(covered, end));
        entries
    }

    fn named_entries(&self, item: Item<'a>, mut offset: i32, entries: &mut Vec<CacheEntry>) {
        let syntax = self.set.syntax;
        match item {
            Item::Uop(uop) => {
                for cache in &uop.caches {
                    entries.push(entry(cache.name, offset, cache.size, cache.ty.as_deref()));
                    offset += cache.size;
                }
            }
            Item::Instruction(instruction) => {
                for (part, before) in instruction.parts_with_offsets() {
                    match part {
                        model::Part::Uop(uop, _) => self.named_entries(Item::Uop(uop), offset + before, entries),
                        model::Part::Skip(cache) => {
                            let ty = cache.ty.map(|ty| syntax.range_text(ty));
                            entries.push(entry(syntax.text(cache.name), offset + before, cache.size, ty));
                        }
                        model::Part::Flush => {}
                    }
                }
            }
            // Each part after the first keeps the code unit with its own opcode and operand.
            Item::Super(_) => {
                for (part, before) in self.parts(item) {
                    entries.extend((before > 0).then(|| entry(self.name(part), before - 1, 1, None)));
                    self.named_entries(part, before, entries);
                }
            }
            Item::Pseudo(_) | Item::Label(_) => {}
        }
        entries.retain(|entry| entry.name != UNUSED && entry.size > 0);
    }
}

fn entry(name: &str, offset: i32, size: i32, c_type: Option<&str>) -> CacheEntry {
    CacheEntry { name: name.to_owned(), offset, size, c_type: c_type.map(str::to_owned) }
}

fn owned<'n>(names: impl IntoIterator<Item = &'n str>) -> Vec<String> {
    names.into_iter().map(str::to_owned).collect()
}

/// A cache as a definition would write it: `counter/1, unused/2`.
pub(super) fn layout(cache: &[CacheEntry]) -> String {
    let entries: Vec<_> = cache.iter().map(|entry| format!("{}/{}", entry.name, entry.size)).collect();
    if entries.is_empty() { "none".to_owned() } else { entries.join(", ") }
}
