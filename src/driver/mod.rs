//! The command line to files.
//!
//! A command describes its work as a [`Project`](project::Project), and [`pipeline`] turns that into
//! text. All I/O is here.

mod cli;
mod error;
mod files;
mod generate;
mod manual;
mod pipeline;
mod project;
mod python;
mod regen;
mod report;
mod scripts;
mod threads;
mod tree;
mod vm;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use cli::{Cli, Command};
use error::Outcome;

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome: Outcome = match cli.command {
        Command::Regen(args) => regen::run(&cli.common, &args),
        Command::New { folder } => vm::new(&cli.common, &folder),
        Command::Supers(args) => vm::supers(&cli.common, &args),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
        Command::Generate(generator) => generate::run(&cli.common, generator.into_request()),
        Command::Python { arguments } => return python::run(&cli.common, &arguments),
    };
    error::exit_code(outcome)
}
