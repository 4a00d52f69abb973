//! The list of definitions that both of 3.12's outputs follow, and their way to count stack items.

use crate::back::text::{Put, Text};
use crate::model::{Instruction, InstructionSet, Part, StackItem, Super, Uop};
use crate::syntax::Definition;

#[derive(Clone, Copy)]
pub(in crate::back::cpython) enum Entry<'a> {
    /// An `inst` or an `op` that a later one replaces.
    Overridden(&'a str),
    Op(&'a Uop<'a>),
    Inst(&'a Instruction<'a>, &'a Uop<'a>),
    Macro(&'a Instruction<'a>),
    Super(&'a Super<'a>),
}

/// The definitions, in their order.
pub(in crate::back::cpython) fn entries<'a>(set: &'a InstructionSet<'a>) -> impl Iterator<Item = Entry<'a>> {
    let syntax = set.syntax;
    set.files.iter().flat_map(|&file| syntax.definitions(file)).filter_map(|definition| {
        let token = definition.name()?;
        let name = syntax.text(token);
        let instruction = set.instructions.get(name).filter(|instruction| instruction.name_token == token);
        match definition {
            Definition::Op(_) => Some(match (*set.uops.get(name)?, instruction) {
                (uop, _) if uop.def.name != token => Entry::Overridden(name),
                (uop, Some(instruction)) => Entry::Inst(instruction, uop),
                (uop, None) => Entry::Op(uop),
            }),
            Definition::Macro(_) => instruction.map(Entry::Macro),
            Definition::Super(_) => set.supers.get(name).filter(|found| found.def.name == token).map(Entry::Super),
            _ => None,
        }
    })
}

impl<'a> Entry<'a> {
    /// The name, if it has an opcode.
    pub fn name(self) -> Option<&'a str> {
        match self {
            Entry::Overridden(_) | Entry::Op(_) => None,
            Entry::Inst(instruction, _) | Entry::Macro(instruction) => Some(instruction.name),
            Entry::Super(found) => Some(found.name),
        }
    }

    pub fn parts(self, set: &InstructionSet<'a>) -> Vec<Part<'a>> {
        match self {
            Entry::Overridden(_) => Vec::new(),
            Entry::Op(uop) | Entry::Inst(_, uop) => vec![Part::Uop(uop, uop.def.name)],
            Entry::Macro(instruction) => instruction.parts.clone(),
            Entry::Super(found) => found.parts.iter().flat_map(|&part| &set[part].parts).copied().collect(),
        }
    }
}

/// The slots that some items take. As text, the number comes first.
#[derive(Default)]
pub(super) struct Count {
    pub fixed: i64,
    /// A sum with a term for each array and conditional item, in their order; empty if there is none.
    pub varying: String,
}

impl Count {
    pub fn of<'i>(items: impl IntoIterator<Item = &'i StackItem<'i>>) -> Count {
        let mut count = Count::default();
        for item in items {
            let plus = (!count.varying.is_empty()).then_some(" + ");
            match (item.size, item.condition) {
                (Some(size), _) => count.varying.put((plus, Operand(size))),
                (_, Some(condition)) => count.varying.put((plus, "(", Operand(condition), " ? 1 : 0)")),
                _ => count.fixed += 1,
            }
        }
        count
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        text.put(self);
        text
    }
}

impl Text for Count {
    fn append_to(&self, out: &mut String) {
        match (self.fixed, &*self.varying) {
            (fixed, "") => out.put(fixed),
            (0, varying) => out.put(varying),
            (fixed, varying) => out.put((fixed, " + ", varying)),
        }
    }
}

/// An expression, in parentheses unless it is a product of names and numbers.
pub(super) struct Operand<'t>(pub &'t str);

impl Text for Operand<'_> {
    fn append_to(&self, out: &mut String) {
        match self.0.bytes().any(|byte| byte.is_ascii_punctuation() && byte != b'_' && byte != b'*') {
            true => out.put(("(", self.0, ")")),
            false => out.put(self.0),
        }
    }
}
