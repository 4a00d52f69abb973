//! `casegen check`: findings only.

use std::path::PathBuf;

use super::cli::{Check, Common, WARNINGS};
use crate::check::baseline::{self, Identity};
use crate::check::magic_number::{self, StoredFormat};
use crate::check::{Allowed, manual};
use crate::io::{Error, Outcome, interrupts, messages, paths};
use crate::pipeline;
use crate::project::cpython::tree::Tree;
use crate::project::locate::MARKS;
use crate::project::revision::Revision;
use crate::project::{Project, Selection, locate, side_files};
use crate::syntax::{Diagnostic, Severity, Sources, put_in_order};

pub(super) fn run(common: &Common, args: &Check) -> Outcome {
    let inputs = &args.definitions.inputs;
    let mut checked = Checked::new(&common.selection(), inputs, &common.allowed())?;
    if let Some(revision) = &args.since {
        let earlier = interrupts::deferred(|| at_revision(common, inputs, &checked.project, revision))?;
        checked.keep_new(earlier, revision, &common.allowed());
    }
    let Checked { project, sources, mut findings } = checked;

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

struct Checked {
    project: Project,
    sources: Sources,
    findings: Vec<Diagnostic>,
}

/// What `--since` compares between two revisions.
#[derive(Default)]
struct Summary {
    findings: Vec<Identity>,
    format: Option<StoredFormat>,
}

impl Checked {
    fn new(selection: &Selection, inputs: &[PathBuf], allowed: &Allowed) -> Outcome<Checked> {
        let project = if inputs.is_empty() { locate::whole(selection)? } else { locate::around(selection, inputs)? };
        let mut findings = Vec::new();
        let mut sources = project.read_sources(&mut findings)?;
        pipeline::findings(&project, &mut sources, &side_files::read(&project), allowed, &mut findings);
        put_in_order(&mut findings);
        Ok(Checked { project, sources, findings })
    }

    fn summary(&self) -> Summary {
        let magic = self.project.root.clone().and_then(|root| Tree { root }.magic());
        pipeline::analyse(&self.project, &self.sources, &mut Vec::new(), |sets, _| Summary {
            findings: baseline::identities(sets[0].syntax, &self.findings),
            format: magic.and_then(|magic| StoredFormat::of(&sets[0], magic)),
        })
    }

    fn keep_new(&mut self, earlier: Summary, revision: &str, allowed: &Allowed) {
        let now = self.summary();
        let mut is_new = baseline::are_new(earlier.findings, now.findings).into_iter();
        self.findings.retain(|_| is_new.next() == Some(true));
        let stale = earlier.format.zip(now.format).and_then(|(old, new)| magic_number::check(&old, &new, revision));
        self.findings.extend(stale.filter(|finding| !allowed.0.iter().any(|name| manual::covers(name, finding.rule))));
    }
}

/// Checks the same project or files as they were at the revision called `name`.
fn at_revision(common: &Common, inputs: &[PathBuf], project: &Project, name: &str) -> Outcome<Summary> {
    let anchor = &project.inputs[0].path;
    let mut revision = Revision::find(name, anchor)?;
    let root = locate::root(&common.selection(), anchor.parent().unwrap_or(anchor), &MARKS)?;
    let root = root.or_else(|| project.root.clone()).and_then(|root| revision.path_of(&root));
    let mut old_inputs: Vec<_> = inputs.iter().filter_map(|input| revision.path_of(input)).collect();
    revision.fetch(old_inputs.clone())?;
    old_inputs.retain(|input| input.exists());
    if let Some(root) = &root {
        // One file may name others, so this goes on until the list stops growing.
        while revision.fetch(locate::dependencies(root))? {}
        revision.fetch(side_files::candidates(root).chain(Tree { root: root.clone() }.format_files()))?;
    }
    if old_inputs.is_empty() && (root.is_none() || !inputs.is_empty()) {
        return Ok(Summary::default());
    }
    // If the project could not be loaded then, it had no findings, and all of today's are new.
    let checked = Checked::new(&Selection { root, ..common.selection() }, &old_inputs, &common.allowed());
    Ok(checked.map(|checked| checked.summary()).unwrap_or_default())
}
