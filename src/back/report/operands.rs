//! The named operands of an item, and the bytes of an instruction that has a format of its own.

use super::description::{Format, Operand};
use super::inventory::Inventory;
use super::item::Item;
use crate::dialect::vm::Config;
use crate::model::{Instruction, Uop, operands};
use crate::syntax::{OperandDef, Places};

/// Some bytes of an instruction.
pub(super) struct Field {
    pub name: String,
    pub offset: i32,
    pub size: i32,
}

impl<'a> Inventory<'a> {
    /// The configuration of a VM that may have named operands.
    pub(super) fn operand_config(&self) -> Option<&'a Config> {
        self.set.dialect.vm.as_ref().filter(|config| config.has_operands)
    }

    pub(super) fn format(&self) -> Option<Format> {
        let format = self.operand_config()?.format;
        let [unit, opcode, register, label, handler] =
            [format.unit, format.opcode, format.register, format.label, format.handler].map(|bytes| 8 * bytes);
        Some(Format { unit, opcode, register, label, handler })
    }

    /// A superinstruction has none of its own: its parts keep theirs.
    pub(super) fn operands(&self, item: Item<'a>) -> Vec<Operand> {
        match item {
            Item::Instruction(instruction) => self.placed(instruction),
            Item::Pseudo(pseudo) => {
                let first = pseudo.targets.first().map(|&first| &self.set[first].variant.operands);
                first.into_iter().flatten().map(|operand| self.unplaced(operand)).collect()
            }
            Item::Uop(uop) => self.declared(uop),
            Item::Super(_) | Item::Label(_) => Vec::new(),
        }
    }

    fn of_declaration(&self, def: &OperandDef, type_name: String) -> Operand {
        let syntax = self.set.syntax;
        Operand {
            name: syntax.text(def.name).to_owned(),
            places: place_names(def.places),
            type_name: def.ty.map(|_| type_name),
            length: def.window.map(|length| syntax.text(length).to_owned()),
            is_read: !def.is_output,
            is_written: def.is_output,
            offset: None,
            size: None,
            depth: None,
        }
    }

    fn declared(&self, uop: &Uop) -> Vec<Operand> {
        let mut found: Vec<Operand> = Vec::new();
        for def in uop.operands() {
            let operand = self.of_declaration(def, operands::type_name(self.set.syntax, uop, def, None));
            match found.iter_mut().find(|known| known.name == operand.name) {
                Some(known) => known.is_written |= operand.is_written,
                None => found.push(operand),
            }
        }
        found
    }

    fn unplaced(&self, operand: &operands::Operand) -> Operand {
        let (is_read, is_written) = (operand.is_read, operand.is_written);
        Operand { is_read, is_written, ..self.of_declaration(operand.def, operand.ty.name.clone()) }
    }

    fn placed(&self, instruction: &Instruction<'a>) -> Vec<Operand> {
        let place = |operand: &operands::Operand| {
            let depths = operands::depths_at_jumps(self.set.syntax, instruction.uops(), operand.name);
            Operand {
                places: place_names(operand.place),
                offset: (operand.size > 0).then_some(operand.offset),
                size: (operand.size > 0).then_some(operand.size),
                depth: depths.first().and_then(|(_, depth)| *depth),
                ..self.unplaced(operand)
            }
        };
        instruction.variant.operands.iter().map(place).collect()
    }

    /// The fields of an instruction in a VM that may have named operands, in order and with no gaps.
    pub(super) fn fields(&self, item: Item<'a>) -> Vec<Field> {
        let (Item::Instruction(instruction), Some(Config { format, .. })) = (item, self.operand_config()) else {
            return Vec::new();
        };
        let (variant, mut fields) = (&instruction.variant, Vec::<Field>::new());
        let mut add = |name: &str, size: i32| {
            let offset = fields.last().map_or(0, |last| last.offset + last.size);
            fields.extend((size > 0).then(|| Field { name: name.to_owned(), offset, size }));
            offset + size
        };
        add("opcode", format.opcode);
        let mut end = add(if format.has_prefixes() { "oparg" } else { "handler" }, format.header() - format.opcode);
        for entry in self.cache(item) {
            end = add(&entry.name, 2 * entry.size);
        }
        if variant.oparg_offset.is_some() {
            end = add("oparg", operands::WORD);
        }
        for operand in &variant.operands {
            let suffix = if operand.place == Places::TABLE { "_count" } else { "" };
            end = add(&[operand.name, suffix].concat(), operand.size);
        }
        add("padding", instruction.size * format.unit - end);
        fields
    }
}

fn place_names(places: Places) -> Vec<String> {
    let name =
        |(name, place): (&str, _)| if place == Places::TABLE { "label[]".to_owned() } else { name.to_lowercase() };
    places.iter_names().map(name).collect()
}

impl Operand {
    /// As a definition declares it: `right: reg|imm u32`.
    pub(super) fn declaration(&self) -> String {
        let length = self.length.as_ref().map(|length| format!("[{length}]")).unwrap_or_default();
        let ty = self.type_name.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
        format!("{}: {}{length}{ty}", self.name, self.places.join("|"))
    }

    /// What the instruction does with it.
    pub(super) fn role(&self) -> String {
        let is_label = self.places.iter().any(|place| place.starts_with("label"));
        match (self.depth.unwrap_or(0), self.is_read, self.is_written) {
            (0, ..) if is_label => "jumped to".to_owned(),
            (more @ 1.., ..) => format!("jumped to, with {more} more on the stack"),
            (fewer @ ..0, ..) => format!("jumped to, with {} fewer on the stack", -fewer),
            (_, true, true) => "read and written".to_owned(),
            (_, true, false) => "read".to_owned(),
            _ => "written".to_owned(),
        }
    }
}
