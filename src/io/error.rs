//! The ways in which a command can fail.

use std::io;
use std::path::PathBuf;

use crate::syntax::{Diagnostic, Sources};

pub(crate) type Outcome<T = ()> = Result<T, Error>;

/// Diagnostics, with the files that they point into.
pub(crate) struct Findings {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(thiserror::Error)]
pub(crate) enum Error {
    /// The command has already shown what is wrong, such as findings or stale files.
    #[error("the definitions have faults")]
    Reported,
    /// Errors in the definitions.
    #[error("{}", one_line_each(.0))]
    Definitions(Box<Findings>),
    /// An error in a configuration or a profile.
    #[error("{}", one_line_each(.0))]
    SetupFile(Box<Findings>),
    #[error("cannot read {}: {source}", path.display())]
    Read { path: PathBuf, source: io::Error },
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
    /// The tree's generator is not one that casegen stands in for.
    #[error("{message}")]
    UnknownGenerator { message: String, help: String },
    #[error("{message}")]
    Setup { message: String, help: String },
}

impl Error {
    pub fn setup(message: impl Into<String>, help: impl Into<String>) -> Self {
        Error::Setup { message: message.into(), help: help.into() }
    }

    pub fn in_definitions(sources: Sources, diagnostics: Vec<Diagnostic>) -> Self {
        Error::Definitions(Box::new(Findings { sources, diagnostics }))
    }

    pub fn in_setup_file(sources: Sources, fault: Diagnostic) -> Self {
        Error::SetupFile(Box::new(Findings { sources, diagnostics: vec![fault] }))
    }

    pub fn standard_output(source: io::Error) -> Self {
        Error::Write { path: "-".into(), source }
    }

    pub fn help(&self) -> Option<&str> {
        match self {
            Error::UnknownGenerator { help, .. } | Error::Setup { help, .. } => Some(help),
            _ => None,
        }
    }

    pub fn exit_status(&self) -> u8 {
        if matches!(self, Error::Reported | Error::Definitions(_)) { 1 } else { 2 }
    }
}

impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

fn one_line_each(Findings { sources, diagnostics }: &Findings) -> String {
    let line = |fault: &Diagnostic| {
        let at = sources.position(fault.primary.span);
        format!("{}:{}:{}: {}", sources.name(at.file), at.line, at.column, fault.message)
    };
    diagnostics.iter().map(line).collect::<Vec<_>>().join("\n")
}
