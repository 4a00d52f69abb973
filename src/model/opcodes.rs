//! Opcode numbers.

use super::table::Table;

/// Real opcodes are one byte. Pseudo-instructions count on from here.
pub(super) const OPCODE_COUNT: u16 = 256;

#[derive(Debug, Default)]
pub(crate) struct Opcodes<'a> {
    /// Reserved names, instructions and pseudo-instructions, in the order in which they were numbered.
    pub numbers: Table<'a, u16>,
    /// How many generic instructions have no operand.
    pub without_operand: usize,
    pub first_instrumented: u16,
}

impl<'a> Opcodes<'a> {
    /// The name of each one-byte opcode.
    pub fn names(&self) -> [Option<&'a str>; OPCODE_COUNT as usize] {
        let mut names = [None; OPCODE_COUNT as usize];
        for (&name, &opcode) in &self.numbers {
            if let Some(slot) = names.get_mut(usize::from(opcode)) {
                *slot = Some(name);
            }
        }
        names
    }

    /// The one-byte opcodes that have no name.
    pub fn unassigned(&self) -> impl Iterator<Item = u16> {
        (0..).zip(self.names()).filter_map(|(opcode, name)| name.is_none().then_some(opcode))
    }
}
