//! `casegen check`: findings only.

use super::cli::{Check, Common};
use super::error::{Error, Outcome};
use super::{locate, pipeline, read, report};
use crate::check::manual;
use crate::syntax::{Diagnostic, Severity};

/// What `--deny` takes for all of them.
const WARNINGS: &str = "warnings";

pub(super) fn run(common: &Common, args: &Check) -> Outcome {
    let inputs = &args.definitions.inputs;
    let project = if inputs.is_empty() { locate::whole(common)? } else { locate::around(common, inputs)? };
    let mut findings = Vec::new();
    let sources = read::sources(&project, &mut findings)?;
    pipeline::findings(&project, &sources, &common.allowed(), &mut findings);

    if !inputs.is_empty() {
        let is_named: Vec<_> = project.inputs.iter().map(|input| locate::is_among(&input.path, inputs)).collect();
        findings.retain(|finding| {
            let mut labels = [&finding.primary].into_iter().chain(&finding.secondary);
            finding.is_error() || labels.any(|label| is_named[sources.file_of(label.span).index()])
        });
    }
    let is_denied = |finding: &&mut Diagnostic| args.deny.iter().any(|name| name == WARNINGS || name == finding.rule);
    findings.iter_mut().filter(is_denied).for_each(|finding| finding.severity = Severity::Error);
    let failed = findings.iter().any(Diagnostic::is_error);
    report::findings(common.message_format, &sources, findings);
    if failed { Err(Error::Reported) } else { Ok(()) }
}

/// The value of `--allow`.
pub(super) fn rule_name(name: &str) -> Result<String, String> {
    known_name(name, manual::names())
}

/// The value of `--deny`.
pub(super) fn rule_name_or_warnings(name: &str) -> Result<String, String> {
    known_name(name, manual::names().chain([WARNINGS]))
}

fn known_name(name: &str, known: impl Iterator<Item = &'static str>) -> Result<String, String> {
    match known.min_by_key(|known| strsim::osa_distance(name, known)).unwrap_or_default() {
        nearest if nearest == name => Ok(name.to_owned()),
        nearest => Err(format!("no rule has this name; the nearest is `{nearest}`")),
    }
}
