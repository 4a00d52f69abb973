//! `casegen explain`: all about one definition, or one rule.

use std::path::PathBuf;

use super::cli::Common;
use crate::back::report::{Inventory, Item, explain};
use crate::check::manual;
use crate::io::{Error, Outcome, streams};
use crate::pipeline::reports;
use crate::project::locate;
use crate::syntax::suggestion;

pub(super) fn run(common: &Common, name: &str, inputs: &[PathBuf]) -> Outcome {
    if let Some(page) = manual::page(name) {
        return streams::print(&page);
    }
    let project = locate::named(&common.selection(), inputs)?;
    streams::print(&reports::with(&project, |inventory| Ok(explain::full(inventory, resolve(inventory, name)?)))?)
}

/// By its name, its name in another case, or its opcode.
fn resolve<'a>(inventory: &Inventory<'a>, name: &str) -> Outcome<Item<'a>> {
    let (items, opcode) = (inventory.items(), name.parse().ok());
    let fits = |&item: &Item<'a>| {
        inventory.name(item).eq_ignore_ascii_case(name) || (opcode.is_some() && inventory.opcode(item) == opcode)
    };
    inventory.find(name).or_else(|| items.iter().copied().find(fits)).ok_or_else(|| {
        let fallback = "`casegen dump` lists the instructions and micro-ops";
        let reserved = inventory.describe().reserved_opcodes;
        if let Some(reserved) =
            reserved.iter().find(|it| it.name.eq_ignore_ascii_case(name) || Some(it.opcode) == opcode)
        {
            return Error::setup(
                format!("`{}` is reserved as opcode {}, and has no definition", reserved.name, reserved.opcode),
                fallback,
            );
        }
        let known = items.iter().map(|&item| inventory.name(item));
        let help = suggestion(&name.to_ascii_uppercase(), known, fallback);
        Error::setup(format!("no instruction, micro-op or rule is named `{name}`"), help)
    })
}
