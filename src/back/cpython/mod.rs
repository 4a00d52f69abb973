//! CPython's generated files, byte for byte.
//!
//! There is one module for each output. An output with code lowers each body, turns the steps into C with
//! `steps`, and lays that out with `writer`. The tables are plain text.

mod declarations;
mod excerpt;
mod expansion;
pub(crate) mod flags;
mod job;
mod legacy;
mod miscompiles;
mod opcode_ids;
mod opcode_metadata;
mod optimizer;
mod py_metadata;
mod recorders;
mod steps;
mod targets;
mod tier1;
mod tier2;
mod uop_ids;
mod uop_metadata;
mod variants;
mod writer;

pub(crate) use excerpt::Excerpts;
pub(crate) use job::{FileNames, Generator, Job, Options, final_name};

use crate::dialect::Scheme;
use crate::syntax::Diagnostic;

/// The text of one output. It is of no use if any fault is added to `faults`.
pub(crate) fn generate(job: &Job, faults: &mut Vec<Diagnostic>) -> String {
    let is_legacy = job.set.dialect.stack.scheme == Scheme::CopiesTokens;
    let (text, found) = match job.generator {
        Generator::Cases => legacy::cases::generate(job),
        Generator::CasesMetadata => (legacy::metadata::generate(job), Vec::new()),
        Generator::Tier1 if is_legacy => legacy::tier1::generate(job),
        Generator::Tier2 if is_legacy => legacy::tier2::generate(job),
        Generator::Optimizer if is_legacy => legacy::optimizer::generate(job),
        Generator::Tier1 => tier1::generate(job),
        Generator::Tier2 => tier2::generate(job),
        Generator::Optimizer => optimizer::generate(job),
        Generator::RecordFunctions => recorders::generate(job),
        Generator::OpcodeMetadata => opcode_metadata::generate(job),
        Generator::OpcodeIds => (opcode_ids::generate(job), Vec::new()),
        Generator::Targets => (targets::generate(job), Vec::new()),
        Generator::UopIds => (uop_ids::generate(job), Vec::new()),
        Generator::UopMetadata => (uop_metadata::generate(job), Vec::new()),
        Generator::PyMetadata => (py_metadata::generate(job), Vec::new()),
    };
    faults.extend(found);
    text
}
