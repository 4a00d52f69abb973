//! What a report asks of each back end that writes code. Back ends do not know one another, so they meet here.

use crate::back::cpython::{Excerpts, flags};
use crate::back::host;
use crate::back::report::{Item, Target};
use crate::back::vm;
use crate::model::{InstructionSet, Properties};

pub(crate) struct Cpython<'a> {
    set: &'a InstructionSet<'a>,
    excerpts: Excerpts<'a>,
}

impl<'a> Cpython<'a> {
    pub fn new(set: &'a InstructionSet<'a>, optimizer: Option<&'a InstructionSet<'a>>) -> Self {
        Cpython { set, excerpts: Excerpts::new(set, optimizer) }
    }
}

impl<'a> Target<'a> for Cpython<'a> {
    fn opcodes(&self) -> Vec<(&'a str, u16)> {
        self.set.opcodes.numbers.iter().map(|(&name, &opcode)| (name, opcode)).collect()
    }

    fn flag_names(&self) -> Vec<&'static str> {
        flags::reported(self.set.dialect, Properties::all())
    }

    fn flags(&self, item: Item<'a>) -> Vec<&'static str> {
        let properties = match item {
            Item::Instruction(instruction) => instruction.properties,
            Item::Super(fused) => fused.parts.iter().map(|&part| self.set[part].properties).collect(),
            Item::Pseudo(pseudo) => pseudo.properties,
            Item::Uop(uop) => uop.properties,
            Item::Label(_) => Properties::empty(),
        };
        flags::reported(self.set.dialect, properties)
    }

    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let excerpts = &self.excerpts;
        let pieces = match item {
            Item::Instruction(instruction) => vec![("tier 1", excerpts.tier1(instruction.name))],
            Item::Super(fused) => vec![("tier 1", excerpts.tier1(fused.name))],
            Item::Label(label) => vec![("tier 1", excerpts.label(label))],
            Item::Uop(uop) => vec![("tier 2", excerpts.tier2(uop)), ("the optimizer", excerpts.optimizer(uop))],
            Item::Pseudo(_) => Vec::new(),
        };
        pieces.into_iter().filter_map(|(title, code)| Some((title, code?))).collect()
    }
}

impl<'a> Target<'a> for vm::Excerpts<'a> {
    fn opcodes(&self) -> Vec<(&'a str, u16)> {
        self.machine.numbers().collect()
    }

    fn flag_names(&self) -> Vec<&'static str> {
        vm::Excerpts::all_flags()
    }

    fn flags(&self, item: Item<'a>) -> Vec<&'static str> {
        match item {
            Item::Instruction(instruction) => self.instruction_flags(&[instruction.id]),
            Item::Super(fused) => self.super_flags(fused),
            Item::Pseudo(pseudo) => self.instruction_flags(&pseudo.targets),
            Item::Uop(uop) => self.uop_flags(uop),
            Item::Label(_) => Vec::new(),
        }
    }

    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let code = match item {
            Item::Instruction(instruction) => self.handler(instruction.name).map(|code| ("tier 1", code)),
            Item::Super(fused) => self.handler(fused.name).map(|code| ("tier 1", code)),
            Item::Uop(uop) => self.executor(uop).map(|code| ("tier 2", code)),
            Item::Pseudo(_) | Item::Label(_) => None,
        };
        code.into_iter().collect()
    }
}

/// A host numbers its own opcodes, and has no table of flags.
pub(crate) struct Host<'a>(pub &'a InstructionSet<'a>);

impl<'a> Target<'a> for Host<'a> {
    fn opcodes(&self) -> Vec<(&'a str, u16)> {
        Vec::new()
    }

    fn flag_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn flags(&self, _: Item<'a>) -> Vec<&'static str> {
        Vec::new()
    }

    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let Item::Instruction(instruction) = item else { return Vec::new() };
        host::excerpt(self.0, instruction.name).map(|code| ("the host", code)).into_iter().collect()
    }
}
