//! Remembering which cases had no fault, for a caller that runs again and again and wants only faults.
//!
//! Lowering is over half of a run, and a keystroke changes one definition. A case is known by a hash of
//! all the text that it is made from. One with a fault or a warning is never remembered, so no finding
//! has to be moved when the text before it changes.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::Xxh3Default;

use super::Job;
use super::spell::Written;
use super::writer::Writer;
use crate::model::{Instruction, Uop};

/// For one dialect.
#[derive(Default)]
pub(crate) struct SoundCases(Mutex<FxHashSet<u128>>);

impl Job<'_> {
    /// Calls `write` for the case that `uops` make, unless it is known to be sound. It is then left out.
    pub(super) fn unless_sound<'u>(
        &self,
        instruction: Option<&Instruction>,
        uops: impl IntoIterator<Item = &'u Uop<'u>>,
        w: &mut Writer,
        write: impl FnOnce(&mut Writer) -> Written,
    ) -> Written {
        let Some(SoundCases(sound)) = self.sound else { return write(w) };
        let (set, syntax, mut hasher) = (self.set, self.set.syntax, Xxh3Default::new());
        (self.generator as u8).hash(&mut hasher);
        set.labels.values().for_each(|label| (label.name, label.def.spilled).hash(&mut hasher));
        instruction.map(|it| (syntax.range_text(it.tokens), it.family.is_some(), it.heads.is_some())).hash(&mut hasher);
        for uop in uops {
            (&uop.name, syntax.range_text(uop.def.tokens), set.instruction_size(uop)).hash(&mut hasher);
        }

        let (key, warnings) = (hasher.digest128(), w.warnings.len());
        let sound = || sound.lock().unwrap_or_else(PoisonError::into_inner);
        if !sound().contains(&key) {
            write(w)?;
            sound().extend((w.warnings.len() == warnings).then_some(key));
        }
        Ok(())
    }
}
