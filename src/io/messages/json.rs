//! Diagnostics as JSON objects, one a line.

use serde_json::{Value, json};

use super::stale::Stale;
use crate::syntax::{Diagnostic, Label, Sources, Span};

pub(super) fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let place = |label: &Label| {
        let (start, end) = (sources.position(label.span), sources.position(Span::new(label.span.end, label.span.end)));
        json!({
            "file": sources.name(start.file),
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "label": label.text,
        })
    };
    let mut object = place(&diagnostic.primary);
    object["severity"] = json!(diagnostic.severity.name());
    object["rule"] = json!(diagnostic.rule);
    object["message"] = json!(diagnostic.message);
    object["help"] = json!(diagnostic.help);
    object["related"] = diagnostic.secondary.iter().map(place).collect();
    object
}

pub(super) fn stale(stale: &Stale) -> Value {
    json!({
        "severity": "error",
        "rule": Stale::RULE,
        "message": stale.message(),
        "file": stale.path.to_string_lossy(),
        "line": stale.first_line(),
        "column": 1,
        "help": Stale::HELP,
    })
}
