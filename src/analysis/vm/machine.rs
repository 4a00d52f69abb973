//! A VM's instruction set, in the order of its opcodes and with the flags of each instruction and micro-op.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flags::{BRANCHES, Flags, JUMPS};
use super::operands::{self, OutputAtJump};
use super::tokens::{arguments, is_mentioned, mentions};
use super::writes;
use crate::dialect::vm::Config;
use crate::dialect::vm::words::{CALL_TO, EXTENDED_ARG, GET_CACHE, RETURN_TO, SET_CACHE, SPECIALIZE};
use crate::model::vm::{self as layout, PlacedEntry};
use crate::model::{Body, InstId, Instruction, InstructionSet, Part, Pseudo, Super, Uop, UopId};
use crate::syntax::{Annotations, Syntax};

pub(crate) struct Machine<'a> {
    pub set: &'a InstructionSet<'a>,
    pub syntax: &'a Syntax<'a>,
    pub config: &'a Config,
    /// In the order of their numbers in the generated tables.
    pub uops: Vec<MicroOp<'a>>,
    /// The instructions in the order of their opcodes, which start at 1.
    pub opcodes: Vec<Opcode<'a>>,
    /// The superinstructions, whose opcodes follow those.
    pub supers: Vec<&'a Super<'a>>,
    /// The definitions in the optimizer's files.
    pub abstract_ops: Vec<&'a Uop<'a>>,
    /// A VM has no stack if it may have named operands, and nothing uses one.
    pub has_stack: bool,
    uop_indexes: FxHashMap<UopId, usize>,
    opcode_indexes: FxHashMap<InstId, usize>,
}

pub(crate) struct MicroOp<'a> {
    /// The name that macros use for it. That of `inst(NAME)` is `NAME`.
    pub name: &'a str,
    pub uop: &'a Uop<'a>,
    pub flags: Flags,
    /// Whether it leaves its stack items as it found them, as a guard does.
    pub keeps_stack: bool,
    /// Whether some macro has `flush` before it.
    pub follows_flush: bool,
    pub outputs_at_jumps: Vec<OutputAtJump<'a>>,
}

pub(crate) struct Opcode<'a> {
    pub instruction: &'a Instruction<'a>,
    /// The head of its family, or the instruction itself.
    pub generic: &'a Instruction<'a>,
    /// These include what it shares with its family: whether there is an operand, and how it jumps.
    pub flags: Flags,
    /// The immediates of the whole family, in the order of their offsets.
    pub immediates: Vec<PlacedEntry<'a>>,
    /// The family's warm-up counter.
    pub counter: Option<PlacedEntry<'a>>,
}

impl MicroOp<'_> {
    /// Whether a trace can hold it.
    pub fn is_traced(&self) -> bool {
        !self.flags.intersects(Flags::TIER1_ONLY | Flags::IS_SPECIALIZING)
    }

    /// Whether the JIT leaves it to the interpreter. Machine code has its own copy of the opcode and the caches.
    pub fn needs_interpreter(&self, syntax: &Syntax) -> bool {
        let has = |word| is_mentioned(syntax, &self.uop.body, word);
        self.uop.is(Annotations::TIER1) || [SET_CACHE, GET_CACHE, SPECIALIZE].into_iter().any(has)
    }

    pub fn is_specializing(&self) -> bool {
        self.flags.contains(Flags::IS_SPECIALIZING)
    }
}

impl Opcode<'_> {
    /// Whether another instruction can follow it in a superinstruction.
    pub fn always_falls_through(&self) -> bool {
        !self.flags.intersects(BRANCHES | Flags::NO_FALL_THROUGH)
    }
}

impl<'a> Machine<'a> {
    /// `None` unless `set` is that of a user's VM.
    pub fn new(set: &'a InstructionSet<'a>, optimizer: Option<&InstructionSet<'a>>) -> Option<Self> {
        let (syntax, config) = (set.syntax, set.dialect.vm.as_ref()?);
        let pairs = set.instructions.values().flat_map(|instruction| instruction.parts.windows(2));
        let after_flush: FxHashSet<_> =
            pairs.filter(|pair| matches!(pair[0], Part::Flush)).filter_map(|pair| Some(pair[1].uop()?.id)).collect();
        let resuming_labels = operands::resuming_labels(set);
        let micro_op = |(&name, &uop): (&&'a str, &&'a Uop<'a>)| MicroOp {
            name,
            uop,
            flags: Flags::of_uop(syntax, config, uop, &resuming_labels),
            keeps_stack: uop.effect.inputs.len() == uop.effect.outputs.len()
                && uop.effect.inputs.iter().all(|item| item.kept && writes::changes(syntax, uop, item).is_empty()),
            follows_flush: after_flush.contains(&uop.id),
            outputs_at_jumps: operands::outputs_at_jumps(set, uop),
        };
        let uops: Vec<_> = set.uops.iter().filter(|(_, uop)| uop.replica_for.is_none()).map(micro_op).collect();
        let mut machine = Machine {
            set,
            syntax,
            config,
            uop_indexes: uops.iter().enumerate().map(|(index, op)| (op.uop.id, index)).collect(),
            uops,
            opcodes: Vec::new(),
            supers: layout::supers(set),
            abstract_ops: optimizer.iter().flat_map(|set| set.uops.values().copied()).collect(),
            has_stack: true,
            opcode_indexes: FxHashMap::default(),
        };
        layout::families(set).for_each(|family| machine.add_family(&family));
        let has_items = machine.uops.iter().any(|op| op.uop.effect.items().next().is_some());
        machine.has_stack = !config.has_operands || has_items || machine.names_stack_pointer();
        Some(machine)
    }

    /// Whether something other than a stack effect uses the stack pointer.
    pub fn names_stack_pointer(&self) -> bool {
        let (syntax, config) = (self.syntax, self.config);
        let sets_top = |body| {
            let mut words = mentions(syntax, body, CALL_TO).chain(mentions(syntax, body, RETURN_TO));
            words.any(|word| arguments(syntax, word).len() > 1)
        };
        let mut settings = [&config.code, &config.spill, &config.reload].into_iter().chain(&config.registers.base);
        self.bodies().any(|(body, _)| is_mentioned(syntax, body, "stack_pointer") || sets_top(body))
            || settings.any(|text| text.contains("stack_pointer"))
    }

    /// Tier 2 works on the stack.
    pub fn has_tier2(&self) -> bool {
        self.has_stack
    }

    /// How many opcodes there can be. With 16 bits, the pseudo-instructions share the range.
    pub fn opcode_capacity(&self) -> usize {
        match self.config.format.opcode {
            1 => 256,
            _ => (1usize << 16).saturating_sub(self.set.pseudos.len()),
        }
    }

    /// The most named operands that a compiler gives one instruction.
    pub fn max_operands(&self) -> usize {
        self.opcodes.iter().map(|opcode| opcode.instruction.variant.stated_operands().count()).max().unwrap_or(0)
    }

    pub fn first_pseudo(&self) -> usize {
        (1 + self.opcodes.len() + self.supers.len()).max(256)
    }

    /// The first of `family` is its head.
    fn add_family(&mut self, family: &[&'a Instruction<'a>]) {
        let generic = family[0];
        let mut immediates: Vec<PlacedEntry> = Vec::new();
        for entry in family.iter().flat_map(|instruction| layout::entries(self.syntax, instruction)) {
            if self.is_immediate(&entry) && !immediates.iter().any(|known| known.overlaps(&entry)) {
                immediates.push(entry);
            }
        }
        immediates.sort_by_key(|entry| entry.offset);
        let specializer = self.uops_of(generic).find(|(op, _)| op.is_specializing());
        let counter =
            specializer.and_then(|(op, offset)| layout::entries_of_uop(self.syntax, op.uop, offset).into_iter().next());

        // The operand means the same thing whichever member the instruction has become.
        let of_any = family.iter().map(|member| self.own_flags(member)).collect::<Flags>()
            & (Flags::HAS_OPERAND | Flags::CLOBBERS);
        let shared = of_any | (self.own_flags(generic) & (JUMPS | Flags::NO_FALL_THROUGH));
        for &instruction in family {
            let mut flags = (self.own_flags(instruction) - Flags::NO_FALL_THROUGH) | shared;
            flags.set(Flags::IS_SPECIALIZED, instruction.id != generic.id);
            let (immediates, counter) = (immediates.clone(), counter.clone());
            self.opcode_indexes.insert(instruction.id, self.opcodes.len());
            self.opcodes.push(Opcode { instruction, generic, flags, immediates, counter });
        }
    }

    /// The flags of an instruction, without those that it takes from its family.
    pub fn own_flags(&self, instruction: &Instruction<'a>) -> Flags {
        let ops: Vec<_> = self.uops_of(instruction).map(|(op, _)| op).collect();
        let mut flags: Flags = ops.iter().map(|op| op.flags).collect();
        flags.set(Flags::IS_PURE, ops.iter().all(|op| op.flags.contains(Flags::IS_PURE)));
        if !self.can_run_in_parts(instruction) {
            flags |= Flags::TIER1_ONLY;
        }
        if flags.contains(Flags::CALLS) {
            flags -= Flags::NO_FALL_THROUGH;
        }
        flags
    }

    /// Whether tier 2 and the JIT can run the micro-ops of an instruction one at a time.
    pub fn can_run_in_parts(&self, instruction: &Instruction<'a>) -> bool {
        let ops: Vec<_> = self.uops_of(instruction).map(|(op, _)| op).collect();
        // Control moves straight after the micro-op that branches, so that must be the last.
        let branches_early = ops.iter().rev().skip(1).any(|op| op.flags.intersects(BRANCHES));
        // A side exit runs the whole instruction again, and cannot undo a micro-op that changed the stack.
        let guards_late = ops.iter().skip_while(|op| op.keeps_stack).skip(1).any(|op| op.flags.contains(Flags::DEOPTS));
        !branches_early && !guards_late
    }

    /// Whether some member of the family of `instruction` reads the operand `name` after a part that may have changed
    /// its register. A copy that was made before the instruction would then be stale.
    pub fn reads_late(&self, instruction: &Instruction<'a>, name: &str) -> bool {
        let may_write =
            |op: &MicroOp| op.flags.contains(Flags::CLOBBERS) || op.uop.operands().iter().any(|def| def.is_output);
        let reads =
            |op: &MicroOp| op.uop.operands().iter().any(|def| !def.is_output && self.syntax.text(def.name) == name);
        layout::family_of(self.set, self.set.generic(instruction))
            .any(|member| self.uops_of(member).map(|(op, _)| op).skip_while(|op| !may_write(op)).skip(1).any(reads))
    }

    /// Its index in [`Machine::uops`].
    pub fn number_of(&self, op: &MicroOp) -> usize {
        self.uop_indexes[&op.uop.id]
    }

    pub fn micro_op(&self, uop: &Uop) -> Option<&MicroOp<'a>> {
        self.uop_indexes.get(&uop.id).map(|&index| &self.uops[index])
    }

    pub fn micro_op_named(&self, name: &str) -> Option<&MicroOp<'a>> {
        self.micro_op(self.set.uops.get(name)?)
    }

    /// The real micro-op that an abstract one describes. That of `inst(NAME)` may be called `NAME` or `_NAME`.
    pub fn real_op(&self, abstract_op: &Uop) -> Option<&MicroOp<'a>> {
        let name = self.syntax.text(abstract_op.def.name);
        let of_instruction = || self.micro_op_named(name.strip_prefix('_')?).filter(|op| op.uop.name == name);
        self.micro_op_named(name).or_else(of_instruction)
    }

    pub fn opcode(&self, instruction: InstId) -> Option<&Opcode<'a>> {
        self.opcode_indexes.get(&instruction).map(|&index| &self.opcodes[index])
    }

    pub fn parts_of(&self, fused: &Super) -> Vec<&Opcode<'a>> {
        fused.parts.iter().filter_map(|&part| self.opcode(part)).collect()
    }

    /// The target of `pseudo` that jumps in `direction`, or else its first.
    pub fn target_of(&self, pseudo: &Pseudo, direction: Flags) -> Option<&Opcode<'a>> {
        let mut targets = pseudo.targets.iter().filter_map(|&target| self.opcode(target));
        targets.clone().find(|target| target.flags.contains(direction)).or_else(|| targets.next())
    }

    /// Every name that has an opcode, in the order of the opcodes.
    pub fn opcode_names(&self) -> impl Iterator<Item = &'a str> {
        let plain = self.opcodes.iter().map(|opcode| opcode.instruction.name);
        [EXTENDED_ARG].into_iter().chain(plain).chain(self.supers.iter().map(|fused| fused.name))
    }

    /// Every name with its number: the real opcodes, and then the pseudo-instructions.
    pub fn numbers(&self) -> impl Iterator<Item = (&'a str, u16)> {
        let pseudos = self.set.pseudos.keys().copied().zip((0..=u16::MAX).skip(self.first_pseudo()));
        self.opcode_names().zip(0..=u16::MAX).chain(pseudos)
    }

    /// Each micro-op of an instruction, with the offset of its caches from the opcode.
    pub fn uops_of(&self, instruction: &Instruction<'a>) -> impl Iterator<Item = (&MicroOp<'a>, i32)> {
        instruction.parts_with_offsets().filter_map(|(part, before)| Some((self.micro_op(part.uop()?)?, 1 + before)))
    }

    pub fn is_immediate(&self, entry: &PlacedEntry) -> bool {
        self.config.immediates.iter().any(|name| name == entry.name)
    }

    /// The body of each micro-op, with that micro-op; and then the body of each label.
    pub fn bodies(&self) -> impl Iterator<Item = (&'a Body<'a>, Option<&MicroOp<'a>>)> {
        let labels = self.set.labels.values().map(|label| (&label.body, None));
        self.uops.iter().map(|op| (&op.uop.body, Some(op))).chain(labels)
    }

    /// The same, and then the bodies of the abstract micro-ops. Each comes with the definition that declares its stack
    /// items, and the one that declares its cache entries.
    pub fn all_bodies(&self) -> impl Iterator<Item = (&'a Body<'a>, Option<(&'a Uop<'a>, &'a Uop<'a>)>)> {
        let real = self.bodies().map(|(body, op)| (body, op.map(|op| (op.uop, op.uop))));
        let with_real = |&uop: &&'a Uop<'a>| (&uop.body, Some((uop, self.real_op(uop).map_or(uop, |op| op.uop))));
        real.chain(self.abstract_ops.iter().map(with_real))
    }
}
