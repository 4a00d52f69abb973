//! Work that the outputs of one run share.
//!
//! The test interpreter is the real one with a few overrides, so most of its cases are the same text.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::steps::Written;
use super::writer::Writer;
use crate::model::{Instruction, InstructionSet, UopId};
use crate::syntax::TokenId;

#[derive(Default)]
pub(crate) struct SharedCases(Mutex<FxHashMap<Sources, String>>);

/// The definitions that a tier 1 case is made from.
#[derive(PartialEq, Eq, Hash)]
struct Sources {
    instruction: TokenId,
    uops: Vec<UopId>,
    family: Option<TokenId>,
    is_generic: bool,
    labels: Vec<TokenId>,
}

impl SharedCases {
    /// Writes the case of `instruction` with `write`, unless another output has already done so.
    pub(super) fn write(
        &self,
        set: &InstructionSet,
        instruction: &Instruction,
        w: &mut Writer,
        write: impl FnOnce(&mut Writer) -> Written,
    ) -> Written {
        if !set.dialect.output.test_interpreter || !w.is_at_first_level() {
            return write(w);
        }
        let sources = Sources {
            instruction: instruction.name_token,
            uops: instruction.uops().map(|uop| uop.id).collect(),
            family: instruction.family.map(|family| set[family].def.name),
            is_generic: instruction.heads.is_some(),
            labels: set.labels.values().map(|label| label.def.name).collect(),
        };
        let cases = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = cases().get(&sources) {
            w.out.push_str(text);
            return Ok(());
        }
        let start = w.out.len();
        write(w)?;
        if w.is_at_first_level() {
            cases().insert(sources, w.out[start..].to_owned());
        }
        Ok(())
    }
}
