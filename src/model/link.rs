//! Resolving names across definitions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operands::Variant;
use super::properties::combine;
use super::table::Table;
use super::{
    Catalog, Depths, Family, FamilyId, InstId, Instruction, InstructionSet, Opcodes, Part, Properties, Pseudo, Role,
    StackEffect, Super, UNUSED, Uop, numbering, variants,
};
use crate::dialect::Scheme;
use crate::syntax::{
    Annotations, Definition, Diagnostic, FamilyDef, FileId, PartDef, PseudoDef, SequenceDef, TokenId, TokenRange,
    is_in_capitals,
};

/// After this many unknown names, no one is helped by a suggestion for each.
const MAX_SUGGESTIONS: usize = 100;

impl<'a> InstructionSet<'a> {
    /// The set that `files` define. A name may be used before its definition, and means its last one.
    pub fn link(catalog: &'a Catalog<'a>, files: &[FileId], faults: &mut Vec<Diagnostic>) -> Self {
        let syntax = catalog.syntax;
        let definitions = || files.iter().flat_map(|&file| syntax.definitions(file));
        let uops = || files.iter().flat_map(|&file| catalog.uops(file));
        let broken = definitions().filter(|def| matches!(def, Definition::Broken { .. }));
        let set = InstructionSet {
            catalog,
            syntax,
            dialect: catalog.dialect,
            files: files.to_vec(),
            uops: Table::with_capacity_and_hasher(uops().count(), Default::default()),
            instructions: Table::with_capacity_and_hasher(256, Default::default()),
            families: Table::default(),
            pseudos: Table::default(),
            supers: Table::default(),
            labels: files.iter().flat_map(|&file| catalog.labels(file)).map(|label| (label.name, label)).collect(),
            opcodes: Opcodes::default(),
            broken: broken.filter_map(Definition::name).map(|name| syntax.text(name)).collect(),
            first_variants: Table::default(),
            instructions_by_name: Vec::new(),
            instruction_sizes: Default::default(),
        };
        let mut linker = Linker { set, faults, unknown_names: 0 };
        // A definition of an unknown kind may say something about another of the same name, so it never replaces one.
        let is_foreign = |definition: &Definition| match definition {
            Definition::Op(def) => def.is_foreign,
            Definition::Macro(def) => def.is_foreign,
            _ => false,
        };
        let symbols: FxHashSet<_> = match definitions().any(is_foreign) {
            true => definitions()
                .filter(|def| !is_foreign(def) && !matches!(def, Definition::Family(_)))
                .filter_map(|def| Some(syntax.symbol(def.name()?)))
                .collect(),
            false => FxHashSet::default(),
        };
        let is_taken = |name| symbols.contains(&syntax.symbol(name));
        uops().filter(|uop| !(uop.def.is_foreign && is_taken(uop.def.name))).for_each(|uop| linker.uop(uop));
        for definition in definitions() {
            if let Definition::Macro(def) = definition
                && !(def.is_foreign && is_taken(def.name))
            {
                linker.macro_instruction(def);
            }
        }
        // Where a family's name is not that of its head, a later family of the same name replaces it.
        let families = definitions().filter(|def| matches!(def, Definition::Family(_))).filter_map(Definition::name);
        let last_family: FxHashMap<_, _> = families.map(|name| (syntax.symbol(name), name)).collect();
        let is_replaced =
            |name| catalog.dialect.analysis.first_member_heads_family && last_family[&syntax.symbol(name)] != name;
        for definition in definitions() {
            match definition {
                Definition::Family(def) if is_replaced(def.name) => {}
                Definition::Family(def) => linker.family(def),
                _ => {}
            }
        }
        if let Some(config) = catalog.dialect.vm.as_ref().filter(|config| config.has_operands) {
            variants::expand(&mut linker.set, config, linker.faults);
        }
        for definition in definitions() {
            match definition {
                Definition::Pseudo(def) => linker.pseudo(def),
                Definition::Super(def) => linker.superinstruction(def),
                _ => {}
            }
        }
        linker.implicit_members();
        linker.instruction_sizes();
        let Linker { mut set, faults, .. } = linker;
        let mut by_name: Vec<_> =
            set.instructions.values().map(|instruction| (instruction.name, instruction.id)).collect();
        by_name.sort_unstable_by_key(|&(name, _)| name);
        set.instructions_by_name = by_name.into_iter().map(|(_, id)| id).collect();
        // A VM numbers its own opcodes, and this would refuse more than 256.
        if !set.dialect.vm.as_ref().is_some_and(|config| config.has_operands) {
            numbering::assign(&mut set, faults);
        }
        set
    }
}

struct Linker<'a, 'x> {
    set: InstructionSet<'a>,
    faults: &'x mut Vec<Diagnostic>,
    unknown_names: usize,
}

impl<'a> Linker<'a, '_> {
    fn uop(&mut self, uop: &'a Uop<'a>) {
        let syntax = self.set.syntax;
        let def = uop.def;
        let key = if uop.is_implicit() { syntax.text(def.name) } else { &*uop.name };
        let previous = self.set.uops.insert(key, uop);
        if uop.is_implicit() {
            self.instruction(def.name, def.tokens, self.implicit_parts(uop));
        } else if let Some(previous) = previous.filter(|_| uop.replica_for.is_none() && !uop.is(Annotations::OVERRIDE))
        {
            self.faults.push(
                Diagnostic::error("duplicate-definition", syntax.span(def.name), format!("`{key}` is defined twice"))
                    .also(syntax.span(previous.def.name), "first defined here")
                    .help("rename one, or write `override` before this one to replace the first"),
            );
        }
    }

    /// An `inst` is its micro-op, standing where its first input does among its `unused` cache entries.
    fn implicit_parts(&self, uop: &'a Uop<'a>) -> Vec<Part<'a>> {
        let syntax = self.set.syntax;
        let caches = uop.def.signature.iter().flat_map(|signature| &signature.caches);
        let in_uop = self.set.dialect.analysis.keeps_unused_caches;
        let skips: Vec<_> = caches.filter(|cache| !in_uop && syntax.text(cache.name) == UNUSED).collect();
        let first_input = uop.effect.inputs.first().map(|item| item.def.name);
        let first = first_input.into_iter().chain(uop.caches.first().map(|cache| cache.def.name)).min();
        let place = skips.partition_point(|skip| first.is_none_or(|first| skip.name < first));
        let mut parts: Vec<_> = skips.into_iter().map(|&skip| Part::Skip(skip)).collect();
        parts.insert(place, Part::Uop(uop, uop.def.name));
        parts
    }

    fn macro_instruction(&mut self, def: &SequenceDef) {
        let syntax = self.set.syntax;
        let mut parts = Vec::with_capacity(def.parts.len());
        let generator = self.set.dialect.grammar.unknown_generator.as_ref();
        let has_flush = self.set.dialect.stack.scheme == Scheme::TracksValues || generator.is_some();
        let mut wanted = def.parts.len();
        for part in &def.parts {
            parts.extend(match *part {
                PartDef::Cache(cache) => Some(Part::Skip(cache)),
                PartDef::Name(name) if has_flush && syntax.text(name) == "flush" => Some(Part::Flush),
                PartDef::Name(name) if self.is_unfamiliar_part(name) => {
                    self.faults.push(Diagnostic::unfamiliar(syntax.span(name), syntax.text(name), "word"));
                    wanted -= 1;
                    None
                }
                PartDef::Name(name) => self.resolve_uop(name).map(|uop| Part::Uop(uop, name)),
            });
        }
        if parts.len() == wanted {
            self.instruction(def.name, def.tokens, parts);
        } else {
            self.set.broken.insert(syntax.text(def.name));
        }
    }

    /// Whether `name` is no micro-op, but a word of an unknown generator, as `flush` is of the known ones.
    fn is_unfamiliar_part(&self, name: TokenId) -> bool {
        let text = self.set.syntax.text(name);
        self.set.dialect.grammar.unknown_generator.as_ref().is_some_and(|generator| generator.mentions(text))
            && !is_in_capitals(text)
            && !self.set.uops.contains_key(text)
    }

    fn instruction(&mut self, name_token: TokenId, tokens: TokenRange, parts: Vec<Part<'a>>) {
        let name = self.set.syntax.text(name_token);
        let of_skip = if self.set.dialect.analysis.skips_are_impure { Properties::empty() } else { Properties::PURE };
        let entry = self.set.instructions.entry(name);
        let instruction = Instruction {
            id: InstId(entry.index() as u32),
            name,
            name_token,
            tokens,
            variant: Variant { definition: name, ..Variant::default() },
            size: 1 + parts.iter().map(Part::cache_size).sum::<i32>(),
            depths: Depths::of(parts.iter().filter_map(Part::uop).map(|uop| &uop.effect)),
            properties: combine(parts.iter().map(|part| part.uop().map_or(of_skip, |uop| uop.properties))),
            parts,
            family: None,
            heads: None,
            opcode: 0,
        };
        entry.insert_entry(instruction);
    }

    fn family(&mut self, def: &'a FamilyDef) {
        let syntax = self.set.syntax;
        let (head_name, listed) = match def.members.split_first() {
            Some((&first, rest)) if self.set.dialect.analysis.first_member_heads_family => (first, rest),
            _ => (def.name, &def.members[..]),
        };
        let head = self.resolve_instruction(head_name);
        let members: Vec<_> = listed.iter().filter_map(|&member| self.resolve_instruction(member)).collect();
        let Some(head) = head else {
            // Without their family, the members' deopts would each be reported too.
            return self.set.broken.extend(def.members.iter().map(|&member| syntax.text(member)));
        };
        let name = syntax.text(head_name);
        let entry = self.set.families.entry(name);
        let id = Some(FamilyId(entry.index() as u32));
        self.set.instructions[head.0 as usize].heads = id;
        for member in &members {
            self.set.instructions[member.0 as usize].family = id;
        }
        entry.insert_entry(Family { name, def, head, size: def.size.map(|size| syntax.text(size)), members });
    }

    fn implicit_members(&mut self) {
        for &(member, family) in self.set.dialect.analysis.implicit_members {
            if let (Some(member), Some((index, _, family))) =
                (self.set.instructions.get_mut(member), self.set.families.get_full_mut(family))
            {
                member.family = Some(FamilyId(index as u32));
                family.members.push(member.id);
            }
        }
    }

    fn pseudo(&mut self, def: &'a PseudoDef) {
        let name = self.set.syntax.text(def.name);
        if let Some(other) = self.set.pseudos.get(name).filter(|other| other.stands_for_variants()) {
            return self.faults.push(variants::defined_twice(&self.set, name, def.name, other.def.name));
        }
        let effect = StackEffect::declared(self.set.syntax, &def.signature);
        self.faults.extend(effect.untrackable(self.set.syntax));
        let targets: Vec<_> = def.targets.iter().filter_map(|&target| self.resolve_instruction(target)).collect();
        let properties = combine(targets.iter().map(|&target| self.set[target].properties));
        self.set
            .pseudos
            .insert(name, Pseudo { name, def, depths: Depths::of([&effect]), effect, targets, properties, opcode: 0 });
    }

    fn superinstruction(&mut self, def: &'a SequenceDef) {
        let syntax = self.set.syntax;
        let mut parts = Vec::new();
        for part in &def.parts {
            match *part {
                PartDef::Name(name) => parts.extend(self.resolve_instruction(name)),
                PartDef::Cache(cache) => self.faults.push(
                    Diagnostic::error("syntax", syntax.span(cache.name), "a `super` has no cache entries of its own")
                        .help("list only instructions: each brings its cache"),
                ),
            }
        }
        let name = syntax.text(def.name);
        if parts.len() == def.parts.len() {
            self.set.supers.insert(name, Super { name, def, parts });
        } else {
            self.set.broken.insert(name);
        }
    }

    /// Tier 2 has one copy of a micro-op for all instructions, so their sizes have to agree.
    fn instruction_sizes(&mut self) {
        let set = &mut self.set;
        let syntax = set.syntax;
        let mut users_of: FxHashMap<TokenId, Vec<&Instruction>> = FxHashMap::default();
        for instruction in set.instructions.values() {
            instruction.uops().for_each(|uop| users_of.entry(uop.def.name).or_default().push(instruction));
        }
        for uop in set.uops.values().filter(|uop| uop.replica_for.is_none()) {
            let Some(word) = uop.body.uses(Role::InstructionSize).next() else { continue };
            let fault = |message| Diagnostic::error("instruction-size", syntax.span(word), message);
            let mut users = users_of.get(&uop.def.name).into_iter().flatten();
            let Some(first) = users.next() else {
                if set.broken.is_empty() {
                    let fault = fault(format!("`{}` is a part of no instruction, so it has no size", uop.name));
                    self.faults.push(fault.help("use it in a macro, or pass the size as the operand"));
                }
                continue;
            };
            set.instruction_sizes.insert(uop.def.name, first.size);
            if let Some(other) = users.find(|other| other.size != first.size) {
                self.faults.push(
                    fault(format!("`{}` is a part of instructions of different sizes", uop.name))
                        .also(syntax.span(first.name_token), format!("this has size {}", first.size))
                        .also(syntax.span(other.name_token), format!("this has size {}", other.size))
                        .help("give them the same cache size, or give each a micro-op of its own"),
                );
            }
        }
    }

    fn resolve_uop(&mut self, token: TokenId) -> Option<&'a Uop<'a>> {
        let found = self.set.uops.get(self.set.syntax.text(token)).copied();
        if found.is_none() {
            self.report_unknown(token, "micro-op", |set| &set.uops, "define it with `op` or `inst`");
        }
        found
    }

    fn resolve_instruction(&mut self, token: TokenId) -> Option<InstId> {
        let found = self.set.instructions.get(self.set.syntax.text(token)).map(|instruction| instruction.id);
        // Before 3.12 was released, a `super` and a family could list micro-ops.
        let grammar = &self.set.dialect.grammar;
        let may_be_uop = grammar.unknown_generator.is_some() && grammar.superinstructions;
        if let Some(variant) = self.variant_of(self.set.syntax.text(token)).filter(|_| found.is_none()) {
            let message = format!("`{}` stands for several instructions", self.set.syntax.text(token));
            let fault = Diagnostic::error("unknown-name", self.set.syntax.span(token), message);
            self.faults.push(fault.help(format!("name one of its variants, such as `{variant}`")));
        } else if found.is_none() && !(may_be_uop && self.set.uops.contains_key(self.set.syntax.text(token))) {
            self.report_unknown(token, "instruction", |set| &set.instructions, "define it with `inst` or `macro`");
        }
        found
    }

    /// The first variant of a definition, or of one type of it.
    fn variant_of(&self, name: &str) -> Option<&'a str> {
        let of_type = || self.set.pseudos.get(name).filter(|pseudo| pseudo.stands_for_variants())?.targets.first();
        self.set.first_variants.get(name).or_else(of_type).map(|&id| self.set[id].name)
    }

    /// Reports a name that is not in `table`, unless its own definition is what is at fault.
    fn report_unknown<T>(
        &mut self,
        token: TokenId,
        kind: &str,
        table: for<'s> fn(&'s InstructionSet<'a>) -> &'s Table<'a, T>,
        help: &str,
    ) {
        let (name, span) = (self.set.syntax.text(token), self.set.syntax.span(token));
        if self.set.broken.contains(name) {
            return;
        }
        self.unknown_names += 1;
        let fault = Diagnostic::error("unknown-name", span, format!("no {kind} is named `{name}`"));
        self.faults.push(match self.unknown_names <= MAX_SUGGESTIONS {
            true => fault.suggest(name, table(&self.set).keys().copied(), help),
            false => fault.help(help),
        });
    }
}
