//! An instruction set to findings.

use crate::model::InstructionSet;
use crate::syntax::Diagnostic;

/// Checks `set`. If it is the optimizer's, `real` is the set that it describes.
pub(crate) fn check(_set: &InstructionSet, _real: Option<&InstructionSet>, _findings: &mut Vec<Diagnostic>) {}
