//! CPython's generated files, byte for byte.
//!
//! There is one module for each output. Those with code lower each body, and spell the steps through
//! `spell` and `writer`; the tables are plain text.

mod cleared;
mod excerpt;
mod expansion;
pub(crate) mod flags;
mod legacy;
mod opcode_ids;
mod opcode_metadata;
mod optimizer;
mod py_metadata;
mod recorders;
mod shared;
mod spell;
mod targets;
mod tier1;
mod tier2;
mod uop_ids;
mod uop_metadata;
mod variants;
mod writer;

pub(crate) use excerpt::Excerpts;

pub(crate) use shared::SharedCases;

use crate::back::text::{Joined, Put};
use crate::cleared::Cleared;
use crate::dialect::Scheme;
use crate::model::InstructionSet;
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Generator {
    Tier1,
    Tier2,
    Optimizer,
    OpcodeIds,
    Targets,
    UopIds,
    OpcodeMetadata,
    UopMetadata,
    PyMetadata,
    RecordFunctions,
    /// The two outputs of a dialect with a single script.
    Cases,
    CasesMetadata,
}

/// The flags of upstream's scripts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub line_directives: bool,
    /// The optimizer prints the inputs of each micro-op.
    pub debug: bool,
    /// No micro-op shares its id with an instruction.
    pub distinct_namespace: bool,
}

/// What the outputs call an input file.
#[derive(Clone, Debug)]
pub(crate) struct FileNames {
    pub in_header: String,
    pub in_line_directives: String,
}

/// Upstream's Makefile works on `NAME.new`, which then takes the place of `NAME`.
pub(crate) fn final_name(path: &str) -> &str {
    path.strip_suffix(".new").unwrap_or(path)
}

pub(crate) struct Job<'a> {
    pub generator: Generator,
    pub set: &'a InstructionSet<'a>,
    /// The optimizer's definitions.
    pub overrides: Option<&'a InstructionSet<'a>>,
    /// For each file of the sources.
    pub names: &'a [FileNames],
    /// What the output calls itself in `#line` directives.
    pub own_name: &'a str,
    pub options: Options,
    /// The same for all the outputs of one run.
    pub shared: Option<&'a SharedCases>,
    /// The cases to leave out, if only faults are wanted.
    pub cleared: Option<&'a Cleared>,
}

impl Generator {
    /// Whether its output is a table that any linked set has.
    pub fn never_fails(self) -> bool {
        matches!(self, Self::OpcodeIds | Self::Targets | Self::UopIds | Self::UopMetadata | Self::PyMetadata)
    }

    /// The script in `Tools/cases_generator` that this stands in for.
    pub fn script(self) -> &'static str {
        match self {
            Generator::Tier1 => "tier1_generator.py",
            Generator::Tier2 => "tier2_generator.py",
            Generator::Optimizer => "optimizer_generator.py",
            Generator::OpcodeIds => "opcode_id_generator.py",
            Generator::Targets => "target_generator.py",
            Generator::UopIds => "uop_id_generator.py",
            Generator::OpcodeMetadata => "opcode_metadata_generator.py",
            Generator::UopMetadata => "uop_metadata_generator.py",
            Generator::PyMetadata => "py_metadata_generator.py",
            Generator::RecordFunctions => "record_function_generator.py",
            Generator::Cases | Generator::CasesMetadata => "generate_cases.py",
        }
    }
}

/// The text of one output. It is of no use if any fault is added to `faults`.
pub(crate) fn generate(job: &Job, faults: &mut Vec<Diagnostic>) -> String {
    let is_deferred = job.set.dialect.stack.scheme == Scheme::Deferred;
    let (text, found) = match job.generator {
        Generator::Cases => legacy::cases::generate(job),
        Generator::CasesMetadata => (legacy::metadata::generate(job), Vec::new()),
        Generator::Tier1 if is_deferred => legacy::tier1::generate(job),
        Generator::Tier2 if is_deferred => legacy::tier2::generate(job),
        Generator::Optimizer if is_deferred => legacy::optimizer::generate(job),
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

impl Job<'_> {
    /// The lines at the top of an output, each starting with `comment`.
    fn banner(&self, out: &mut String, comment: &str) {
        let set = if self.generator == Generator::Optimizer { self.overrides } else { Some(self.set) };
        let inputs = set.iter().flat_map(|set| &set.files).map(|file| &self.names[file.index()].in_header);
        out.put((comment, " This file is generated by Tools/cases_generator/", self.generator.script(), "\n"));
        let separator = if self.set.dialect.output.single_script { "\n//   " } else { ", " };
        out.put((comment, " from:\n", comment, "   ", Joined(inputs, separator), "\n", comment, " Do not edit!\n"));
    }

    /// A C header with the include guard `guard`, around what `write` adds.
    fn header_file(&self, guard: &str, expected_len: usize, write: impl FnOnce(&mut String)) -> String {
        let mut out = String::with_capacity(expected_len);
        self.banner(&mut out, "//");
        out.put(("\n#ifndef ", guard, "\n#define ", guard, "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n"));
        write(&mut out);
        out.put(("\n#ifdef __cplusplus\n}\n#endif\n#endif /* !", guard, " */\n"));
        out
    }

    /// A buffer size that is `percent` of that of the definitions. Growing a large buffer would copy it.
    fn expected_len(&self, percent: usize) -> usize {
        let sources = self.set.syntax.sources;
        self.set.files.iter().map(|&file| sources.text(sources.span(file)).len()).sum::<usize>() / 100 * percent
    }
}
