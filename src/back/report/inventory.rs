//! What an instruction set defines, by name and by opcode.

use rustc_hash::FxHashMap;

use super::item::Item;
use crate::model::{Instruction, InstructionSet, Pseudo, Super, Uop};

/// What only the back end that writes the interpreter knows.
pub(crate) trait Target<'a> {
    /// Every name that has a number, defined or not.
    fn opcodes(&self) -> Vec<(&'a str, u16)>;
    /// Every flag that the dialect has.
    fn flag_names(&self) -> Vec<&'static str>;
    fn flags(&self, item: Item<'a>) -> Vec<&'static str>;
    /// The C that is generated for `item`, under titles such as "tier 1".
    fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)>;
}

/// An instruction set together with what its back end says about it. Every report is made from one.
pub(crate) struct Inventory<'a> {
    pub set: &'a InstructionSet<'a>,
    pub(super) target: &'a dyn Target<'a>,
    /// What reports call each file of the sources.
    pub(super) file_names: Vec<&'a str>,
    pub(super) opcodes: FxHashMap<&'a str, u16>,
}

impl<'a> Inventory<'a> {
    pub fn new(set: &'a InstructionSet<'a>, target: &'a dyn Target<'a>, file_names: Vec<&'a str>) -> Self {
        Inventory { set, target, file_names, opcodes: target.opcodes().into_iter().collect() }
    }

    /// All that is defined: instructions and pseudo-instructions by opcode, micro-ops by name, then labels.
    pub fn items(&self) -> Vec<Item<'a>> {
        let set = self.set;
        let mut items: Vec<_> = set.instructions.values().map(Item::Instruction).collect();
        items.extend(set.supers.values().map(Item::Super));
        items.extend(set.pseudos.values().map(Item::Pseudo));
        items.sort_by_key(|&item| self.opcode(item));
        items.extend(set.sorted_uops().into_iter().map(Item::Uop));
        items.extend(set.labels.values().map(|&label| Item::Label(label)));
        items
    }

    /// The item that has exactly this name. A macro that has become only its variants gives the first of them.
    pub fn find(&self, name: &str) -> Option<Item<'a>> {
        let set = self.set;
        let implicit = || set.uops.get(name.strip_prefix('_')?).filter(|uop| uop.name == name);
        (set.instructions.get(name).map(Item::Instruction))
            .or_else(|| set.supers.get(name).map(Item::Super))
            .or_else(|| set.pseudos.get(name).map(Item::Pseudo))
            .or_else(|| set.uops.get(name).or_else(implicit).map(|&uop| Item::Uop(uop)))
            .or_else(|| set.labels.get(name).map(|&label| Item::Label(label)))
            .or_else(|| set.defined_as(name).map(Item::Instruction))
    }

    pub fn name(&self, item: Item<'a>) -> &'a str {
        match item {
            Item::Instruction(&Instruction { name, .. })
            | Item::Super(&Super { name, .. })
            | Item::Pseudo(&Pseudo { name, .. }) => name,
            // The micro-op of `inst(NAME)` gives way to an `op(_NAME)`.
            Item::Uop(uop) if uop.is_implicit() && self.set.uops.contains_key(&*uop.name) => &uop.name[1..],
            Item::Uop(Uop { name, .. }) => name,
            Item::Label(label) => label.name,
        }
    }

    pub fn opcode(&self, item: Item<'a>) -> Option<u16> {
        let has_one = !matches!(item, Item::Uop(_) | Item::Label(_));
        self.opcodes.get(self.name(item)).copied().filter(|_| has_one)
    }
}
