//! `casegen dump`: the instruction set as JSON.

use super::cli::{Common, Dump};
use super::error::Outcome;
use super::{locate, subject, write};
use crate::back::report::SCHEMA;

pub(super) fn run(common: &Common, args: &Dump) -> Outcome {
    if args.schema {
        return write::print(SCHEMA);
    }
    let project = locate::named(common, &args.definitions.inputs)?;
    write::print_json(&subject::with(common, &project, |subject| Ok(subject.describe()))?)
}
