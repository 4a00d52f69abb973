//! What `casegen check` finds, as the protocol's diagnostics.

use serde_json::{Value, json};

use super::text::range;
use crate::check::Allowed;
use crate::pipeline;
use crate::project::Project;
use crate::syntax::{Diagnostic, Label, Sources, put_in_order};

/// The findings in each of the project's inputs, which have these `uris`.
pub(super) fn by_file(
    project: &Project,
    sources: &Sources,
    allowed: &Allowed,
    mut faults: Vec<Diagnostic>,
    uris: &[String],
) -> Vec<Vec<Value>> {
    pipeline::findings(project, sources, allowed, &mut faults);
    put_in_order(&mut faults);

    let mut lists = vec![Vec::new(); uris.len()];
    let related = |Label { span, text }: &Label| {
        let uri = &uris[sources.file_of(*span).index()];
        json!({ "location": { "uri": uri, "range": range(sources, *span) }, "message": text })
    };
    for fault in &faults {
        let help = fault.help.as_ref().map(|help| format!("help: {help}"));
        let message =
            [fault.message.clone(), fault.primary.text.clone()].into_iter().chain(help).filter(|line| !line.is_empty());
        lists[sources.file_of(fault.primary.span).index()].push(json!({
            "range": range(sources, fault.primary.span),
            "severity": if fault.is_error() { 1 } else { 2 },
            "code": fault.rule,
            "source": "casegen",
            "message": message.collect::<Vec<_>>().join("\n"),
            "relatedInformation": fault.secondary.iter().map(related).collect::<Value>(),
        }));
    }
    lists
}
