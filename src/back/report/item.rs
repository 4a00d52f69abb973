//! The things that a report has an entry for.

use crate::model::{Instruction, Label, Pseudo, Super, Uop};
use crate::syntax::{TokenId, TokenRange};

/// Something that has a name and a definition.
#[derive(Clone, Copy)]
pub(crate) enum Item<'a> {
    Instruction(&'a Instruction<'a>),
    Super(&'a Super<'a>),
    Pseudo(&'a Pseudo<'a>),
    Uop(&'a Uop<'a>),
    Label(&'a Label<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Instruction,
    Super,
    Pseudo,
    Uop,
    Label,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Instruction => "instruction",
            Kind::Super => "superinstruction",
            Kind::Pseudo => "pseudo-instruction",
            Kind::Uop => "micro-op",
            Kind::Label => "label",
        }
    }
}

impl Item<'_> {
    pub fn kind(self) -> Kind {
        self.definition().0
    }

    pub fn name_token(self) -> TokenId {
        self.definition().1
    }

    pub fn tokens(self) -> TokenRange {
        self.definition().2
    }

    fn definition(self) -> (Kind, TokenId, TokenRange) {
        match self {
            Item::Instruction(instruction) => (Kind::Instruction, instruction.name_token, instruction.tokens),
            Item::Super(Super { def, .. }) => (Kind::Super, def.name, def.tokens),
            Item::Pseudo(Pseudo { def, .. }) => (Kind::Pseudo, def.name, def.tokens),
            Item::Uop(Uop { def, .. }) => (Kind::Uop, def.name, def.tokens),
            Item::Label(Label { def, .. }) => (Kind::Label, def.name, def.tokens),
        }
    }
}
