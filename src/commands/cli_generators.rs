//! The commands that stand in for one of upstream's scripts, and their flags. The doc comments are the help text.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::back::cpython::{Generator, Options};

/// What one of these commands asks for.
pub(super) struct Request {
    pub generator: Generator,
    pub options: Options,
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    /// The second output of [`Generator::Cases`].
    pub metadata: Option<PathBuf>,
}

/// One output, with the flags and the argument order of upstream's script.
#[derive(Subcommand)]
pub(super) enum GeneratorCommand {
    /// Write the tier 1 interpreter's cases
    Tier1(CodeFiles),
    /// Write the tier 2 executor's cases
    Tier2(CodeFiles),
    /// Write the optimizer's abstract interpreter; give its definitions first and the real ones last
    Optimizer {
        #[command(flatten)]
        files: Files,
        /// Print the inputs of each micro-op as it is interpreted
        #[arg(short, long, alias = "d")]
        debug: bool,
    },
    /// Write the opcode numbers
    OpcodeIds(Files),
    /// Write the dispatch tables
    Targets(Files),
    /// Write the micro-op numbers
    UopIds {
        #[command(flatten)]
        files: Files,
        /// Give each micro-op a number of its own, from 1
        #[arg(short, long)]
        namespace: bool,
    },
    /// Write the opcode metadata for C
    OpcodeMetadata(Files),
    /// Write the micro-op metadata
    UopMetadata(Files),
    /// Write the opcode metadata for Python
    PyMetadata(Files),
    /// Write the tracer's recording functions
    RecordFunctions(Files),
    /// Write the interpreter's cases and their metadata, for CPython 3.12
    Cases {
        #[command(flatten)]
        code: CodeFiles,
        /// Where to write the metadata [default: the tree's usual file]
        #[arg(short, long, value_name = "OUT", aliases = ["m", "me"])]
        metadata: Option<PathBuf>,
    },
}

// As with Python's argparse, a long flag may be cut short and any flag may be repeated. The aliases are the
// short forms that casegen's own flags would make ambiguous.
#[derive(Args)]
#[command(infer_long_args = true, args_override_self = true)]
pub(super) struct Files {
    /// Where to write; `-` is standard output [default: the tree's usual file]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The definitions; a later file may override an earlier one [default: the tree's usual files]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct CodeFiles {
    #[command(flatten)]
    files: Files,
    /// Write #line directives that point at the definitions
    #[arg(short = 'l', long)]
    emit_line_directives: bool,
}

impl GeneratorCommand {
    pub fn into_request(self) -> Request {
        let plain = Options::default();
        let code = |generator, code: CodeFiles| {
            (generator, code.files, Options { line_directives: code.emit_line_directives, ..plain })
        };
        let mut second_output = None;
        let (generator, files, options) = match self {
            Self::Cases { code: files, metadata } => {
                second_output = metadata;
                code(Generator::Cases, files)
            }
            Self::Tier1(files) => code(Generator::Tier1, files),
            Self::Tier2(files) => code(Generator::Tier2, files),
            Self::Optimizer { files, debug } => (Generator::Optimizer, files, Options { debug, ..plain }),
            Self::OpcodeIds(files) => (Generator::OpcodeIds, files, plain),
            Self::Targets(files) => (Generator::Targets, files, plain),
            Self::UopIds { files, namespace } => {
                (Generator::UopIds, files, Options { distinct_namespace: namespace, ..plain })
            }
            Self::OpcodeMetadata(files) => (Generator::OpcodeMetadata, files, plain),
            Self::UopMetadata(files) => (Generator::UopMetadata, files, plain),
            Self::PyMetadata(files) => (Generator::PyMetadata, files, plain),
            Self::RecordFunctions(files) => (Generator::RecordFunctions, files, plain),
        };
        Request { generator, options, inputs: files.inputs, output: files.output, metadata: second_output }
    }
}

/// The subcommand that stands in for each generator's script.
pub(super) const GENERATORS: &[(&str, Generator)] = &[
    ("tier1", Generator::Tier1),
    ("tier2", Generator::Tier2),
    ("optimizer", Generator::Optimizer),
    ("opcode-ids", Generator::OpcodeIds),
    ("targets", Generator::Targets),
    ("uop-ids", Generator::UopIds),
    ("opcode-metadata", Generator::OpcodeMetadata),
    ("uop-metadata", Generator::UopMetadata),
    ("py-metadata", Generator::PyMetadata),
    ("record-functions", Generator::RecordFunctions),
    ("cases", Generator::Cases),
];
