//! Leaving out the cases that an earlier run has [`Cleared`](crate::cleared::Cleared).

use super::Job;
use super::spell::Written;
use super::writer::Writer;
use crate::model::{Instruction, Uop};

impl Job<'_> {
    /// Calls `write` for the case that `uops` make, unless it is known to have no fault and no warning.
    pub(super) fn unless_cleared<'u>(
        &self,
        instruction: Option<&Instruction>,
        uops: impl IntoIterator<Item = &'u Uop<'u>>,
        w: &mut Writer,
        write: impl FnOnce(&mut Writer) -> Written,
    ) -> Written {
        let Some(cleared) = self.cleared else { return write(w) };
        let (set, text) = (self.set, |tokens| self.set.syntax.range_text(tokens));
        let labels: Vec<_> = set.labels.values().map(|label| (label.name, label.def.spilled)).collect();
        let instruction = instruction.map(|it| (text(it.tokens), it.family.is_some(), it.heads.is_some()));
        let uops: Vec<_> =
            uops.into_iter().map(|uop| (&uop.name, text(uop.def.tokens), set.instruction_size(uop))).collect();
        let (mut written, warnings) = (Ok(()), w.warnings.len());
        cleared.unless_known((self.generator as u8, labels, instruction, uops), || {
            written = write(w);
            written.is_ok() && w.warnings.len() == warnings
        });
        written
    }
}
