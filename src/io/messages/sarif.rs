//! Diagnostics as one SARIF 2.1.0 log, which code scanning services take.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::stale::Stale;
use crate::check::manual;
use crate::io::paths::{in_repository, percent_encoded};
use crate::syntax::{Diagnostic, Label, Sources, Span};

/// A whole log. It describes each rule that has a result.
pub(super) fn log(results: Vec<Value>) -> Value {
    let names: BTreeSet<_> = results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
    let rule = |name: &str| {
        let page = manual::page(name).unwrap_or_default();
        let summary = page.split("\n\n").nth(1).unwrap_or_default().replace('\n', " ");
        json!({ "id": name, "shortDescription": { "text": summary }, "help": { "text": page, "markdown": page } })
    };
    let rules: Vec<_> = names.into_iter().map(rule).collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "casegen", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

pub(super) fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let location = |Label { span, text }: &Label| {
        let (start, end) = (sources.position(*span), sources.position(Span::new(span.end, span.end)));
        let region = json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column });
        let mut location = place(Path::new(sources.name(start.file)), region);
        if !text.is_empty() {
            location["message"] = message(text);
        }
        location
    };
    let related = diagnostic.secondary.iter().enumerate().map(|(id, label)| {
        let mut related = location(label);
        related["id"] = id.into();
        related
    });
    let help = diagnostic.help.as_ref().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
    json!({
        "ruleId": diagnostic.rule,
        "level": diagnostic.severity.name(),
        "message": message(&format!("{}{help}", diagnostic.message)),
        "locations": [location(&diagnostic.primary)],
        "relatedLocations": related.collect::<Value>(),
    })
}

pub(super) fn stale(stale: &Stale) -> Value {
    json!({
        "ruleId": Stale::RULE,
        "level": "error",
        "message": message(&format!("{}\nhelp: {}", stale.message(), Stale::HELP)),
        "locations": [place(stale.path, json!({ "startLine": stale.first_line() }))],
    })
}

fn place(file: &Path, region: Value) -> Value {
    let path = percent_encoded(&in_repository(file));
    let uri = if path.starts_with('/') { format!("file://{path}") } else { path };
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}

/// In a message's text, `[text](target)` is a link. So the brackets of C that could read as one are escaped.
fn message(text: &str) -> Value {
    json!({ "text": if text.contains("](") { text.replace('[', "\\[").replace(']', "\\]") } else { text.to_owned() } })
}
