//! How a command ends.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use super::report;

pub(super) type Outcome<T = ()> = Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    /// Faults in the definitions, or stale files. They have been shown.
    #[error("the definitions have faults")]
    Reported,
    /// A fault in a configuration or a profile. It has been shown.
    #[error("the set-up has faults")]
    SetupReported,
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

    pub fn standard_output(source: io::Error) -> Self {
        Error::Write { path: "-".into(), source }
    }

    pub fn help(&self) -> Option<&str> {
        match self {
            Error::UnknownGenerator { help, .. } | Error::Setup { help, .. } => Some(help),
            _ => None,
        }
    }
}

/// Shows an error that has not been shown yet, and gives the exit status.
pub(super) fn exit_code(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Reported) => ExitCode::from(1),
        Err(Error::SetupReported) => ExitCode::from(2),
        Err(error) => {
            report::error(&error);
            ExitCode::from(2)
        }
    }
}
