//! What reports say of a VM: its opcodes and flags, and the generated code of one definition.

use super::handler::Handlers;
use super::machine::{Machine, OPCODE_COUNT};
use super::traits::Flags;
use super::writer::Writer;
use crate::model::{InstId, Super, Uop};

impl<'a> Machine<'a> {
    /// Real opcodes, and then those of the pseudo-instructions.
    pub fn numbers(&self) -> impl Iterator<Item = (&'a str, u16)> {
        let pseudos = self.set.pseudos.keys().copied().zip(OPCODE_COUNT as u16..=u16::MAX);
        self.opcode_names().zip(0..=u16::MAX).chain(pseudos)
    }

    pub fn all_flags() -> Vec<&'static str> {
        names(Flags::all())
    }

    /// The flags of one of `instructions`, or of all in turn.
    pub fn instruction_flags(&self, instructions: &[InstId]) -> Vec<&'static str> {
        names(self.combined(instructions))
    }

    /// Those of all its parts, where the runtime's table has those of the first.
    pub fn super_flags(&self, fused: &Super) -> Vec<&'static str> {
        names((self.combined(&fused.parts) - Flags::IS_SPECIALIZED) | Flags::IS_SUPER)
    }

    pub fn uop_flags(&self, uop: &Uop) -> Vec<&'static str> {
        names(self.micro_op(uop).map(|op| op.flags).unwrap_or_default())
    }

    fn combined(&self, instructions: &[InstId]) -> Flags {
        let each = || instructions.iter().filter_map(|&id| self.opcode(id)).map(|opcode| opcode.flags);
        let mut flags: Flags = each().collect();
        flags.set(Flags::IS_PURE, each().all(|flags| flags.contains(Flags::IS_PURE)));
        flags
    }

    /// The tier 1 handler of an instruction or superinstruction, unless it has a fault.
    pub fn handler(&self, name: &str) -> Option<String> {
        let parts = match self.set.instructions.get(name) {
            Some(instruction) => vec![self.opcode(instruction.id)?],
            None => self.parts_of(self.set.supers.get(name)?),
        };
        let mut out = Writer::new(self.config);
        Handlers::new(self).tier1(&mut out, name, &parts).ok().map(|()| out.finish())
    }

    /// The tier 2 code of a micro-op, if it has any and no fault.
    pub fn executor(&self, uop: &Uop) -> Option<String> {
        let (mut out, op) = (Writer::new(self.config), self.micro_op(uop).filter(|op| op.is_traced())?);
        let opcode = out.format("VM_UOP_@", &[&op.name]);
        Handlers::new(self).tier2(&mut out, &opcode, &[op]).ok().map(|()| out.finish())
    }
}

fn names(flags: Flags) -> Vec<&'static str> {
    flags.iter_names().map(|(name, _)| name).collect()
}
