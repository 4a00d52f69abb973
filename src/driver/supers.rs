//! `casegen supers`: the superinstructions that some profiles ask for.

use super::cli::{Common, Supers};
use super::error::{Error, Outcome};
use super::vm::CONFIG;
use super::{locate, pipeline, read, report, write};
use crate::back::vm::{self, Machine};
use crate::syntax::{Diagnostic, Sources};

pub(super) fn run(common: &Common, args: &Supers) -> Outcome {
    let project = locate::whole(common)?;
    let Some(config) = &project.vm else {
        return Err(Error::setup(
            "superinstructions are for your own VM",
            format!("run this in a project with a {CONFIG}"),
        ));
    };
    let (mut profiles, mut lines) = (Sources::default(), Vec::new());
    for path in &args.profiles {
        let parsed = profiles
            .add(path.to_string_lossy(), read::file(path)?)
            .and_then(|file| vm::profile::parse(&profiles, file));
        lines.extend(parsed.map_err(|fault| report::refuse(common.message_format, &profiles, *fault))?);
    }

    let (mut faults, mut warnings) = (Vec::new(), Vec::new());
    let sources = read::sources(&project, &mut faults)?;
    let definitions = pipeline::analyse(&project, &sources, &mut faults, |sets, _| {
        let machine = Machine::new(&sets[0], None, config);
        vm::profile::definitions(&machine, &profiles, &lines, args.max_parts.into(), args.count, &mut warnings)
    });
    faults.retain(Diagnostic::is_error);
    if !faults.is_empty() {
        report::diagnostics(common.message_format, &sources, faults);
        return Err(Error::Reported);
    }
    report::diagnostics(common.message_format, &profiles, warnings);
    write::print(&definitions)
}
