//! The generated code of one definition, for people to read.

use super::steps::Written;
use super::writer::Writer;
use super::{Generator, Job, Options, legacy, optimizer, tier1, tier2, variants};
use crate::dialect::Scheme;
use crate::lower::legacy::by_line::LineCopier;
use crate::lower::legacy::by_token::TokenCopier;
use crate::model::{InstructionSet, Label, Uop};

/// Each method returns `None` if the dialect has no such output, or the definition has a fault.
pub(crate) struct Excerpts<'a>(Job<'a>);

impl<'a> Excerpts<'a> {
    pub fn new(set: &'a InstructionSet<'a>, overrides: Option<&'a InstructionSet<'a>>) -> Self {
        let options = Options::default();
        Excerpts(Job { generator: Generator::Tier1, set, overrides, names: &[], own_name: "", options })
    }

    /// The case of an instruction or a superinstruction.
    pub fn tier1(&self, name: &str) -> Option<String> {
        let set = self.0.set;
        if set.dialect.stack.scheme == Scheme::CopiesLines {
            let entry = legacy::entries::entries(set).find(|entry| entry.name() == Some(name))?;
            let mut cases = legacy::cases::Cases::new(&self.0);
            return cases.case(&mut LineCopier::new(set), entry).ok().map(|()| cases.out);
        }
        let instruction = set.instructions.get(name)?;
        self.write(
            |w| tier1::case(set, w, instruction),
            |w, lowering| legacy::tier1::case(set, w, lowering, instruction, &legacy::tier1::jump_targets(set)),
        )
    }

    pub fn label(&self, label: &'a Label<'a>) -> Option<String> {
        self.write(|w| tier1::shared_label(self.0.set, w, label), |_, _| Ok(()))
    }

    pub fn tier2(&self, uop: &'a Uop<'a>) -> Option<String> {
        let set = self.0.set;
        self.write(|w| tier2::cases(set, w, uop), |w, lowering| legacy::tier2::case(set, w, lowering, uop))
    }

    pub fn optimizer(&self, uop: &'a Uop<'a>) -> Option<String> {
        if self.0.overrides.is_none() || variants::obstacle(self.0.set, uop).is_some() {
            return None;
        }
        self.write(
            |w| optimizer::case(&self.0, w, uop),
            |w, lowering| legacy::optimizer::case(&self.0, w, lowering, uop),
        )
    }

    /// Writes with `tracked` or with `copied`, whichever the dialect needs.
    fn write(
        &self,
        tracked: impl Fn(&mut Writer) -> Written,
        copied: impl Fn(&mut Writer, &mut TokenCopier<'a>) -> Written,
    ) -> Option<String> {
        let (set, mut is_whole) = (self.0.set, false);
        let (text, _) = Writer::write_file(&self.0, |w| {
            w.set_level(2);
            is_whole = match set.dialect.stack.scheme {
                Scheme::TracksValues => tracked(w).is_ok(),
                Scheme::CopiesTokens => copied(w, &mut TokenCopier::new(set)).is_ok(),
                Scheme::CopiesLines => false,
            };
            Vec::new()
        });
        is_whole.then_some(text)
    }
}
