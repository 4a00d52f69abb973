//! An instruction set as plain data. These types are public, and are the format of `casegen dump`:
//! a field may be added, but none may go or change its meaning.
//!
//! Users know [`Description`] as `casegen::InstructionSet`.

use serde::Serialize;

/// The value of [`Description::format_version`].
pub(super) const FORMAT_VERSION: u32 = 1;

/// All that a CPython tree or a VM defines.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "InstructionSet"))]
#[non_exhaustive]
pub struct Description {
    /// The version of this format: 1. New fields do not change it.
    pub format_version: u32,
    /// A CPython series such as `3.14`, or `vm`.
    pub dialect: String,
    /// The files of definitions, relative to the tree if they are in it.
    pub files: Vec<String>,
    /// The flags that this dialect has.
    pub flags: Vec<String>,
    /// The instructions and superinstructions, in the order of their opcodes.
    pub instructions: Vec<Instruction>,
    /// In the order of their names.
    pub micro_ops: Vec<MicroOp>,
    /// In the order of their definitions.
    pub families: Vec<Family>,
    /// In the order of their opcodes.
    pub pseudo_instructions: Vec<PseudoInstruction>,
    /// The opcodes that have a name and no definition.
    pub reserved_opcodes: Vec<ReservedOpcode>,
    /// What may be wrong, in a CPython tree whose generator casegen does not know. Otherwise there is nothing.
    pub guesses: Option<Guesses>,
    /// The widths in a VM that has a `[format]`, `[registers]` or `[types]` table. Otherwise it is left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
}

/// How wide the parts of an instruction are, in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Format {
    /// A code unit.
    pub unit: i32,
    /// An opcode.
    pub opcode: i32,
    /// The index of a register or of a constant.
    pub register: i32,
    /// The distance to a label.
    pub label: i32,
    /// The address that follows the opcode with direct threading, or 0.
    pub handler: i32,
}

/// A named operand.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Operand {
    /// As in its declaration.
    pub name: String,
    /// Some of `reg`, `acc`, `imm`, `const`, `label` and `label[]`. In an instruction, it has one.
    pub places: Vec<String>,
    /// Such as `u32`, if it declares one. In a micro-op, it may be the parameter of `each`.
    pub type_name: Option<String>,
    /// The `n` of `reg[n]`: a number, or the name of another operand.
    pub length: Option<String>,
    /// Whether it is an input.
    pub is_read: bool,
    /// Whether it is an output.
    pub is_written: bool,
    /// In an instruction, where its field is, in bytes from the opcode. An accumulator has no field.
    pub offset: Option<i32>,
    /// The size of that field in bytes. That of a `label[]` holds the count, and the distances follow the instruction.
    pub size: Option<i32>,
    /// For a label of an instruction, how much deeper the stack is there than at the next instruction.
    pub depth: Option<i32>,
}

/// The parts of an instruction set that rest on a guess about the tree's generator.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Guesses {
    /// Why casegen had to guess.
    pub reason: String,
    /// The fields that are guesses. `instructions.flags` stands for the `flags` of every instruction.
    pub fields: Vec<String>,
    /// The definitions that casegen did not fully understand. Each is missing, or all of its fields are guesses.
    pub definitions: Vec<String>,
}

/// An `inst`, a `macro` or a `super`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Instruction {
    /// As in its definition.
    pub name: String,
    /// Less than 256, unless opcodes have 16 bits. There is none for an instruction that `Lib/opcode.py` does not list
    /// in 3.12, or that the generated files do not have yet in a tree whose generator casegen does not know.
    pub opcode: Option<u16>,
    /// In 16-bit code units: one for the opcode and the operand, and then the cache. If the set has a `format`, it is
    /// in the units of that, and the named operands count too.
    pub size: i32,
    /// Some of the dialect's flags.
    pub flags: Vec<String>,
    /// Its inline cache.
    pub cache: Vec<CacheEntry>,
    /// What it takes from the stack.
    pub popped: StackItems,
    /// What it leaves there.
    pub pushed: StackItems,
    /// The family that it heads or is a member of. A family has the name of its head.
    pub family: Option<String>,
    /// Its named operands. It is left out if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub operands: Vec<Operand>,
    /// The definition that it is a variant of. It is left out if that has the same name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant_of: Option<String>,
    /// What it runs, in order.
    pub parts: Vec<Part>,
    /// Where it is defined.
    pub source: Source,
}

/// An `op`, the body of an `inst`, or a copy of either that `replicate` made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct MicroOp {
    /// As in its definition. The micro-op of `inst(NAME)` is named `_NAME`.
    pub name: String,
    /// The words before its definition, such as `pure` and `tier1`.
    pub annotations: Vec<String>,
    /// Some of the dialect's flags.
    pub flags: Vec<String>,
    /// The cache entries that it declares.
    pub cache: Vec<CacheEntry>,
    /// What it takes from the stack.
    pub popped: StackItems,
    /// What it leaves there.
    pub pushed: StackItems,
    /// Its named operands. It is left out if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub operands: Vec<Operand>,
    /// For a copy that `replicate` made, the operand that it is for; for one that `split` made, its lowest bit.
    pub replica_for: Option<u32>,
    /// Where it is defined.
    pub source: Source,
}

/// A generic instruction, and those that it can be specialized to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Family {
    /// The name of the generic instruction.
    pub name: String,
    /// The specialized instructions.
    pub members: Vec<String>,
    /// Where it is defined.
    pub source: Source,
}

/// An instruction of the compiler's, which becomes real ones before it runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PseudoInstruction {
    /// As in its definition.
    pub name: String,
    /// 256 or more.
    pub opcode: u16,
    /// The flags of its targets, and those that it declares.
    pub flags: Vec<String>,
    /// What it takes from the stack.
    pub popped: StackItems,
    /// What it leaves there.
    pub pushed: StackItems,
    /// Its effect when it goes on to the next instruction, if that is not its effect when it jumps. `popped`
    /// and `pushed` are then the effect when it jumps. `SETUP_FINALLY` pushes an exception only for its handler.
    pub fall_through: Option<StackEffect>,
    /// Its named operands. It is left out if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub operands: Vec<Operand>,
    /// The instructions that it stands for.
    pub targets: Vec<String>,
    /// Whether it becomes all of its targets in turn, and not one of them.
    pub is_sequence: bool,
    /// Where it is defined.
    pub source: Source,
}

/// An opcode that the interpreter handles by itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ReservedOpcode {
    /// Such as `INSTRUMENTED_LINE`, or in 3.12 a pseudo-instruction.
    pub name: String,
    /// Its number.
    pub opcode: u16,
}

/// What one path through an instruction does to the stack.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StackEffect {
    /// What it takes from the stack.
    pub popped: StackItems,
    /// What it leaves there.
    pub pushed: StackItems,
}

/// One side of a stack effect. An item that is only looked at is on both sides.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StackItems {
    /// The number of slots, as a C expression in `oparg`. In a superinstruction, the operands of the
    /// later parts are `oparg2` and so on. There is none if the definition states no effect.
    pub count: Option<String>,
    /// From the bottom of the stack to the top.
    pub items: Vec<StackItem>,
}

/// A value on the stack, or an array of them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StackItem {
    /// `unused` if no body names it.
    pub name: String,
    /// The number of slots, as a C expression.
    pub count: String,
    /// Whether it is declared with a size.
    pub is_array: bool,
    /// The C condition under which it is there, if it is not always.
    pub condition: Option<String>,
    /// Its declared C type.
    pub c_type: Option<String>,
    /// Whether it stays in its place, and so is on both sides.
    pub is_kept: bool,
}

/// A field of an instruction's inline cache.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct CacheEntry {
    /// `unused` for units that are skipped.
    pub name: String,
    /// In code units, from the start of the cache.
    pub offset: i32,
    /// In code units.
    pub size: i32,
    /// Its declared C type.
    pub c_type: Option<String>,
}

/// One of the things that an instruction runs in turn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Part {
    /// A micro-op; or in a superinstruction, an instruction.
    pub name: String,
    /// Where its cache entries start, in code units from the start of the instruction's cache.
    pub cache_offset: i32,
}

/// The place of a definition's name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Source {
    /// One of the set's files.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
}

impl Description {
    /// The instruction with this name.
    pub fn instruction(&self, name: &str) -> Option<&Instruction> {
        self.instructions.iter().find(|instruction| instruction.name == name)
    }
}

impl Instruction {
    /// How far the stack grows with this operand, unless that depends on more.
    pub fn stack_effect(&self, oparg: u32) -> Option<i64> {
        self.pushed.count_for(oparg)?.checked_sub(self.popped.count_for(oparg)?)
    }
}

impl PseudoInstruction {
    /// How far the stack grows with this operand when the instruction jumps, or when it does not. It is
    /// `None` if that depends on more than the operand, or is not stated.
    pub fn stack_effect(&self, oparg: u32, jumps: bool) -> Option<i64> {
        let (popped, pushed) = match &self.fall_through {
            Some(effect) if !jumps => (&effect.popped, &effect.pushed),
            _ => (&self.popped, &self.pushed),
        };
        pushed.count_for(oparg)?.checked_sub(popped.count_for(oparg)?)
    }
}

impl StackItems {
    /// The value of [`count`](Self::count), unless it depends on more than the operand.
    pub fn count_for(&self, oparg: u32) -> Option<i64> {
        crate::model::evaluate(self.count.as_deref()?, oparg.into())
    }
}

#[cfg(test)]
mod tests {
    use schemars::generate::SchemaSettings;

    /// `SNAPSHOTS=overwrite` updates the file.
    #[test]
    fn the_published_schema_is_that_of_the_types() {
        let schema =
            SchemaSettings::draft07().for_serialize().into_generator().into_root_schema_for::<super::Description>();
        let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
        snapbox::assert_data_eq!(text, snapbox::file!["dump.schema.json": Text].raw());
    }
}
