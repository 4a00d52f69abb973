//! The commands and their flags. The doc comments are the help text.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::cli_generators::GeneratorCommand;
use crate::check::{Allowed, manual};
use crate::io::messages::MessageFormat;
use crate::project::Selection;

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
    #[arg(long, global = true, value_name = "RULE", value_delimiter = ',', value_parser = rule_name)]
    pub allow: Vec<String>,
}

impl Common {
    pub fn selection(&self) -> Selection {
        Selection { root: self.root.clone(), dialect: self.dialect.clone() }
    }

    pub fn allowed(&self) -> Allowed {
        Allowed(self.allow.clone())
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write every output of the tree or project
    Regen(Regen),
    /// Report errors and warnings, and write nothing
    Check(Check),
    /// Start a VM of your own
    New {
        /// Start a register machine, and not a stack machine
        #[arg(long)]
        registers: bool,
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Move the cases of an interpreter that is written by hand into a project
    Import(Import),
    /// Propose the superinstructions that save your VM the most dispatches
    Supers(Supers),
    /// Make your VM's JIT, with the help of clang 19 or later
    Jit(Jit),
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

#[derive(Args)]
pub(super) struct Jit {
    /// The header to write, such as build/jit/vm_jit.h. The C of the stencils goes beside it
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The compiler, the flags of your build, and the C file that includes the interpreter
    #[arg(value_name = "COMPILER", required = true, last = true)]
    pub compiler: Vec<OsString>,
}

#[derive(Args)]
pub(super) struct Regen {
    /// Write nothing; show what is stale, and exit 1 if anything is
    #[arg(long)]
    pub check: bool,
    /// Stay running, and do it again whenever an input is saved
    #[arg(long)]
    pub watch: bool,
    /// Never run the tree's own scripts: fail if casegen does not know its generator
    #[arg(long)]
    pub native: bool,
    /// Also write a rule for make or ninja that lists your VM's inputs
    #[arg(long, value_name = "FILE", conflicts_with = "check")]
    pub depfile: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Check {
    /// Make errors of all `warnings`, or of one rule's; may be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule_name_or_warnings)]
    pub deny: Vec<String>,
    /// Report only what is new since this git revision, and bytecode that changed without its magic number
    #[arg(long, value_name = "REF")]
    pub since: Option<String>,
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
pub(super) struct Import {
    /// The C file that holds the dispatch loop; it is not changed
    pub file: PathBuf,
    /// The folder to start the project in
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Take the loop in this function, where the file has several
    #[arg(long, value_name = "NAME")]
    pub function: Option<String>,
    /// Take the loop whose cases are around this line
    #[arg(long, value_name = "N")]
    pub line: Option<usize>,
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

/// What `--deny` takes for all of them.
pub(super) const WARNINGS: &str = "warnings";

/// The value of `--allow`.
fn rule_name(name: &str) -> Result<String, String> {
    known_name(name, manual::names())
}

/// The value of `--deny`.
fn rule_name_or_warnings(name: &str) -> Result<String, String> {
    known_name(name, manual::names().chain([WARNINGS]))
}

fn known_name(name: &str, known: impl Iterator<Item = &'static str>) -> Result<String, String> {
    match known.min_by_key(|known| strsim::osa_distance(name, known)).unwrap_or_default() {
        nearest if nearest == name => Ok(name.to_owned()),
        nearest => Err(format!("no rule has this name; the nearest is `{nearest}`")),
    }
}
