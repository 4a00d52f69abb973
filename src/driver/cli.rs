//! The commands and their flags. The doc comments are the help text.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::check;
use super::generate::Request;
use crate::back::cpython::{Generator, Options};
use crate::check::Allowed;

/// Generate interpreters from instruction definitions
#[derive(Parser)]
#[command(
    name = "casegen",
    version,
    after_help = "Exit status: 0 success; 1 faults in the definitions, or stale files; 2 usage, set-up or I/O."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten, next_help_heading = "Common options")]
    pub common: Common,
}

#[derive(Args, Clone, Default)]
pub(super) struct Common {
    /// The CPython tree or project [default: the one around the current folder]
    #[arg(long, global = true, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// The CPython version to follow, such as 3.14 or 3.14.0 [default: the tree's]
    #[arg(long, global = true, value_name = "VERSION")]
    pub dialect: Option<String>,
    /// How to print diagnostics
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// Silence a rule of the checker; may be repeated
    #[arg(long, global = true, value_name = "RULE", value_delimiter = ',', value_parser = check::rule_name)]
    pub allow: Vec<String>,
}

impl Common {
    pub fn allowed(&self) -> Allowed {
        Allowed(self.allow.clone())
    }
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum MessageFormat {
    /// With the source, on standard error
    #[default]
    Human,
    /// One object a line, on standard output
    Json,
    /// Annotations for GitHub Actions, on standard output
    Github,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub(super) enum Command {
    /// Write every output of the tree or project
    Regen(Regen),
    /// Report errors and warnings, and write nothing
    Check(Check),
    /// Start a VM of your own
    New {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Propose the superinstructions that save your VM the most dispatches
    Supers(Supers),
    /// Show an instruction, a micro-op or a rule of the checker
    Explain {
        /// A name, or an opcode
        name: String,
        #[command(flatten)]
        definitions: Definitions,
    },
    /// Print the instruction set as JSON
    Dump(Dump),
    /// Show how two instruction sets differ
    Diff {
        /// A tree, a project or a file of definitions
        old: PathBuf,
        /// Another, of any dialect
        new: PathBuf,
        /// How to print the differences
        #[arg(long, default_value = "text")]
        format: Format,
    },
    /// Write a reference site for the instruction set
    Doc {
        /// The folder to write to
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        #[command(flatten)]
        definitions: Definitions,
    },
    /// Disassemble a .pyc file by the tree's definitions
    Dis {
        /// The compiled module
        #[arg(value_name = "FILE.pyc")]
        file: PathBuf,
        #[command(flatten)]
        definitions: Definitions,
        /// How to print the instructions; JSON is one object a line
        #[arg(long, default_value = "text")]
        format: Format,
    },
    /// Run the language server on standard input and output
    Lsp {
        /// Has no effect; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Stand in for PYTHON_FOR_REGEN: run generator scripts natively, and others with Python
    #[command(disable_help_flag = true)]
    Python {
        /// The script and its arguments
        #[arg(value_name = "SCRIPT [ARG]", required = true, trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    #[command(flatten)]
    Generate(GeneratorCommand),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args, Default)]
pub(super) struct Regen {
    /// Write nothing; show what is stale, and exit 1 if anything is
    #[arg(long)]
    pub check: bool,
    /// Stay running, and do it again whenever an input is saved
    #[arg(long)]
    pub watch: bool,
}

#[derive(Args)]
pub(super) struct Check {
    /// Make errors of all `warnings`, or of one rule's; may be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = check::rule_name_or_warnings)]
    pub deny: Vec<String>,
    #[command(flatten)]
    pub definitions: Definitions,
}

#[derive(Args)]
pub(super) struct Definitions {
    /// The definitions; a later file may override an earlier one [default: the tree's or project's]
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct Dump {
    #[command(flatten)]
    pub definitions: Definitions,
    /// Print the JSON schema of the output instead
    #[arg(long, conflicts_with = "inputs")]
    pub schema: bool,
}

#[derive(ValueEnum, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub(super) struct Supers {
    /// How many to propose, besides those that are defined already
    #[arg(short = 'n', value_name = "N", default_value_t = 20)]
    pub count: usize,
    /// The most instructions to fuse into one
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(2..=8))]
    pub max_parts: u8,
    /// What the VM's profiler wrote
    #[arg(value_name = "PROFILE", required = true)]
    pub profiles: Vec<PathBuf>,
}

/// One output, with the flags and the argument order of upstream's script.
#[derive(Subcommand)]
#[command(defer = true)]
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
        #[arg(short, long)]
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
        #[arg(short, long, value_name = "OUT", overrides_with = "metadata")]
        metadata: Option<PathBuf>,
    },
}

#[derive(Args)]
pub(super) struct Files {
    /// Where to write; `-` is standard output [default: the tree's usual file]
    #[arg(short, long, value_name = "OUT", overrides_with = "output")]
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
