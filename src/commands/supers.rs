//! `casegen supers`: the superinstructions that some profiles ask for.

use super::cli::{Common, Supers};
use crate::analysis::vm::Machine;
use crate::back::vm;
use crate::io::{Error, Outcome, messages, read, streams};
use crate::pipeline;
use crate::project::locate;
use crate::project::vm::CONFIG;
use crate::syntax::{Diagnostic, Sources};

pub(super) fn run(common: &Common, args: &Supers) -> Outcome {
    let project = locate::whole(&common.selection())?;
    if project.dialect.vm.is_none() {
        return Err(Error::setup(
            "superinstructions are for your own VM",
            format!("run this in a project with a {CONFIG}"),
        ));
    }
    let (mut profiles, mut lines) = (Sources::default(), Vec::new());
    for path in &args.profiles {
        let parsed = profiles
            .add(path.to_string_lossy(), read::file(path)?)
            .and_then(|file| vm::profile::parse(&profiles, file));
        match parsed {
            Ok(parsed) => lines.extend(parsed),
            Err(fault) => return Err(Error::in_setup_file(profiles, *fault)),
        }
    }

    let (mut faults, mut warnings) = (Vec::new(), Vec::new());
    let sources = project.read_sources(&mut faults)?;
    let definitions = pipeline::analyse(&project, &sources, &mut faults, |sets, _| {
        let machine = Machine::new(&sets[0], None)?;
        Some(vm::profile::definitions(&machine, &profiles, &lines, args.max_parts.into(), args.count, &mut warnings))
    });
    faults.retain(Diagnostic::is_error);
    if !faults.is_empty() {
        return Err(Error::in_definitions(sources, faults));
    }
    if !warnings.is_empty() {
        messages::diagnostics(common.message_format, &profiles, warnings)?;
    }
    streams::print(&definitions.unwrap_or_default())
}
