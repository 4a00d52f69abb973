//! The command line to files.
//!
//! A command describes its work as a [`Project`](project::Project), and [`pipeline`] turns that into
//! text. All I/O is here.

mod check;
mod cli;
mod diff;
mod dis;
mod doc;
mod dump;
mod error;
mod explain;
#[cfg(any(fuzzing, test))]
pub(crate) mod fuzz;
mod generate;
mod library;
mod locate;
mod lsp;
mod manual;
mod new;
mod pipeline;
mod project;
mod python;
mod read;
mod regen;
mod report;
mod scripts;
mod subject;
mod supers;
mod targets;
mod tree;
mod vm;
mod watch;
mod write;

use std::process::ExitCode;

use clap::Parser;
use cli::{Cli, Command};
use error::Outcome;
pub use library::Error;

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome: Outcome = match cli.command {
        Command::Regen(args) => regen::run(&cli.common, &args),
        Command::Check(args) => check::run(&cli.common, &args),
        Command::New { folder } => new::run(&cli.common, &folder),
        Command::Supers(args) => supers::run(&cli.common, &args),
        Command::Explain { name, definitions } => explain::run(&cli.common, &name, &definitions.inputs),
        Command::Dump(args) => dump::run(&cli.common, &args),
        Command::Diff { old, new, format } => diff::run(&cli.common, &old, &new, format),
        Command::Doc { output, definitions } => doc::run(&cli.common, &output, &definitions.inputs),
        Command::Dis { file, definitions, format } => dis::run(&cli.common, &file, &definitions.inputs, format),
        Command::Lsp { .. } => lsp::run(&cli.common),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
        Command::Generate(generator) => generate::run(&cli.common, generator.into_request()),
        Command::Python { arguments } => return python::run(&cli.common, &arguments),
    };
    error::exit_code(outcome)
}
