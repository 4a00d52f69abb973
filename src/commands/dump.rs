//! `casegen dump`: the instruction set as JSON.

use super::cli::{Common, Dump};
use crate::back::report::SCHEMA;
use crate::io::{Outcome, streams};
use crate::pipeline::reports;
use crate::project::locate;

pub(super) fn run(common: &Common, args: &Dump) -> Outcome {
    if args.schema {
        return streams::print(SCHEMA);
    }
    let project = locate::named(&common.selection(), &args.definitions.inputs)?;
    streams::print_json(&reports::with(&project, |inventory| Ok(inventory.describe()))?)
}
