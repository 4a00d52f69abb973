//! `casegen check`: findings only.

use super::cli::{Check, Common, WARNINGS};
use crate::check::manual;
use crate::io::{Error, Outcome, messages, paths};
use crate::pipeline;
use crate::project::{locate, side_files};
use crate::syntax::{Diagnostic, Severity};

pub(super) fn run(common: &Common, args: &Check) -> Outcome {
    let inputs = &args.definitions.inputs;
    let project = if inputs.is_empty() {
        locate::whole(&common.selection())?
    } else {
        locate::around(&common.selection(), inputs)?
    };
    let mut findings = Vec::new();
    let mut sources = project.read_sources(&mut findings)?;
    pipeline::findings(&project, &mut sources, &side_files::read(&project), &common.allowed(), &mut findings);

    if !inputs.is_empty() {
        let is_named: Vec<_> = project.inputs.iter().map(|input| paths::is_among(&input.path, inputs)).collect();
        findings.retain(|finding| {
            let mut labels = [&finding.primary].into_iter().chain(&finding.secondary);
            finding.is_error() || labels.any(|label| is_named.get(sources.file_of(label.span).index()) == Some(&true))
        });
    }
    let is_denied = |finding: &&mut Diagnostic| {
        args.deny.iter().any(|name| {
            (name == WARNINGS && finding.severity == Severity::Warning) || manual::covers(name, finding.rule)
        })
    };
    findings.iter_mut().filter(is_denied).for_each(|finding| finding.severity = Severity::Error);
    let failed = findings.iter().any(Diagnostic::is_error);
    messages::findings(common.message_format, &sources, findings)?;
    if failed { Err(Error::Reported) } else { Ok(()) }
}
