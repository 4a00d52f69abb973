//! The command line. `cli` declares the commands and their flags, and each command has a file of its own.

mod check;
mod cli;
mod cli_generators;
mod diff;
mod dis;
mod doc;
mod dump;
mod explain;
mod generate;
mod import;
mod jit;
mod manual;
mod new;
mod python;
mod regen;
mod supers;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use cli::{Cli, Command, Common};

use crate::io::{Error, Outcome, messages};
use crate::lsp;

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let Cli { command, common } = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) => return show_usage(&usage),
    };
    run(&common, command).unwrap_or_else(|error| messages::failure(common.message_format, error).into())
}

fn run(common: &Common, command: Command) -> Outcome<ExitCode> {
    match command {
        Command::Regen(args) => regen::run(common, &args),
        Command::Check(args) => check::run(common, &args),
        Command::Import(args) => import::run(common, &args),
        Command::New { folder, registers } => new::run(common, &folder, registers),
        Command::Supers(args) => supers::run(common, &args),
        Command::Jit(args) => jit::run(common, &args),
        Command::Explain { name, definitions } => explain::run(common, &name, &definitions.inputs),
        Command::Dump(args) => dump::run(common, &args),
        Command::Diff { old, new, format } => diff::run(common, &old, &new, format),
        Command::Doc { output, definitions } => doc::run(common, &output, &definitions.inputs),
        Command::Dis { file, definitions, format } => dis::run(common, &file, &definitions.inputs, format),
        Command::Lsp { .. } => lsp::run(common.selection(), common.allowed()),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
        Command::Generate(generator) => generate::run(common, generator.into_request()),
        // The exit status is the script's own.
        Command::Python { arguments } => return python::run(common, &arguments),
    }?;
    Ok(ExitCode::SUCCESS)
}

/// Prints the help, the version or a usage error. clap's own way to exit would ignore a failed write.
fn show_usage(usage: &clap::Error) -> ExitCode {
    match usage.print() {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            messages::failure(Default::default(), Error::standard_output(error)).into()
        }
        _ => ExitCode::from(usage.exit_code() as u8),
    }
}
