//! What reports say about a VM: its opcodes and flags, and the generated code of one definition.

use std::rc::Rc;

use super::names::Names;
use super::writer::Writer;
use super::{handler, headers};
use crate::analysis::vm::{Flags, Machine};
use crate::model::{InstId, Super, Uop};

pub(crate) struct Excerpts<'a> {
    pub machine: Machine<'a>,
    names: Rc<Names>,
}

impl<'a> Excerpts<'a> {
    pub fn new(machine: Machine<'a>) -> Self {
        Excerpts { names: Rc::new(headers::names_around_api(&machine)), machine }
    }

    pub fn all_flags() -> Vec<&'static str> {
        names_of(Flags::all())
    }

    /// The flags of an instruction, or of the targets of a pseudo-instruction.
    pub fn instruction_flags(&self, instructions: &[InstId]) -> Vec<&'static str> {
        names_of(self.combined(instructions))
    }

    /// These are the flags of all its parts. The generated table has only those of the first.
    pub fn super_flags(&self, fused: &Super) -> Vec<&'static str> {
        names_of((self.combined(&fused.parts) - Flags::IS_SPECIALIZED) | Flags::IS_SUPER)
    }

    pub fn uop_flags(&self, uop: &Uop) -> Vec<&'static str> {
        names_of(self.machine.micro_op(uop).map(|op| op.flags).unwrap_or_default())
    }

    fn combined(&self, instructions: &[InstId]) -> Flags {
        let each = || instructions.iter().filter_map(|&id| self.machine.opcode(id)).map(|opcode| opcode.flags);
        let mut flags: Flags = each().collect();
        flags.set(Flags::IS_PURE, each().all(|flags| flags.contains(Flags::IS_PURE)));
        flags
    }

    /// The tier 1 handler of an instruction or superinstruction, unless it has a fault.
    pub fn handler(&self, name: &str) -> Option<String> {
        let machine = &self.machine;
        let parts = match machine.set.instructions.get(name) {
            Some(instruction) => vec![machine.opcode(instruction.id)?],
            None => machine.parts_of(machine.set.supers.get(name)?),
        };
        let mut out = Writer::new(self.names.clone());
        handler::write_tier1(&mut out, machine, name, &parts).ok().map(|()| out.finish())
    }

    /// The tier 2 executor of a micro-op, if it has one and no fault.
    pub fn executor(&self, uop: &Uop) -> Option<String> {
        let (mut out, op) = (
            Writer::new(self.names.clone()),
            self.machine.micro_op(uop).filter(|op| op.is_traced() && self.machine.has_tier2())?,
        );
        let opcode = out.format("VM_UOP_@", &[&op.name]);
        handler::write_tier2(&mut out, &self.machine, &opcode, &[op]).ok().map(|()| out.finish())
    }
}

fn names_of(flags: Flags) -> Vec<&'static str> {
    flags.iter_names().map(|(name, _)| name).collect()
}
