//! `casegen dump`: the instruction set as JSON.

use serde::Serialize;

use super::cli::{Common, Dump};
use super::error::{Error, Outcome};
use super::{files, subject};
use crate::back::report::SCHEMA;

pub(super) fn run(common: &Common, args: &Dump) -> Outcome {
    if args.schema {
        return print(SCHEMA);
    }
    let project = subject::find(common, &args.definitions.inputs)?;
    print_json(&subject::with(common, &project, |subject| Ok(subject.describe()))?)
}

pub(super) fn print(text: &str) -> Outcome {
    files::print(text).map_err(|source| Error::Write { path: "-".into(), source })
}

pub(super) fn print_json(value: &impl Serialize) -> Outcome {
    let text =
        serde_json::to_string_pretty(value).map_err(|error| Error::Write { path: "-".into(), source: error.into() })?;
    print(&(text + "\n"))
}
