//! Printing diagnostics and status.

use std::io::Write;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};

use super::cli::MessageFormat;
use super::error::Error;
use super::files;
use crate::syntax::{Diagnostic, Label, Severity, Sources, Span};

/// People stop reading long before this. Other formats show all.
const MAX_SHOWN: usize = 100;

/// Prints `diagnostics` in source order, each once.
pub(super) fn diagnostics(format: MessageFormat, sources: &Sources, mut diagnostics: Vec<Diagnostic>) {
    diagnostics.sort_by(|a, b| (a.primary.span, a.rule).cmp(&(b.primary.span, b.rule)));
    // Several outputs, and several instructions, may meet the same fault in one body.
    diagnostics.dedup_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.rule));
    match format {
        MessageFormat::Human => {
            diagnostics
                .iter()
                .take(MAX_SHOWN)
                .for_each(|diagnostic| to_stderr(&(for_people(sources, diagnostic) + "\n")));
            if diagnostics.len() > MAX_SHOWN {
                note(&format!("{} more are not shown", diagnostics.len() - MAX_SHOWN));
            }
        }
        MessageFormat::Json => diagnostics.iter().for_each(|diagnostic| to_stdout(as_json(sources, diagnostic))),
    }
}

/// An error of set-up or I/O, which has no place in the definitions.
pub(super) fn error(error: &Error) {
    let group = Group::with_title(Level::ERROR.primary_title(error.to_string()))
        .elements(error.help().map(|help| Level::HELP.message(help)));
    to_stderr(&Renderer::styled().render(&[group]));
}

pub(super) fn note(text: &str) {
    to_stderr(&Renderer::styled().render(&[Group::with_title(Level::NOTE.primary_title(text))]));
}

/// What a command did. It gives way to a format for programs.
pub(super) fn status(format: MessageFormat, text: &str) {
    if format == MessageFormat::Human { to_stdout(text) } else { to_stderr(text) }
}

/// A generated file that is not what it would be now. `old` is `None` if it is missing.
pub(super) fn stale(format: MessageFormat, path: &Path, old: Option<&str>, new: &str, diff: &str) {
    let line = 1 + old
        .unwrap_or_default()
        .split_inclusive('\n')
        .zip(new.split_inclusive('\n'))
        .take_while(|(old, new)| old == new)
        .count();
    match format {
        MessageFormat::Human => to_stdout(diff),
        MessageFormat::Json => to_stdout(json!({
            "severity": "error",
            "rule": "stale-output",
            "message": if old.is_some() { "this generated file is stale" } else { "this generated file is missing" },
            "file": path.to_string_lossy(),
            "line": line,
            "column": 1,
            "help": "run `casegen regen`",
        })),
    }
}

fn for_people(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let labels = || {
        [(&diagnostic.primary, AnnotationKind::Primary)]
            .into_iter()
            .chain(diagnostic.secondary.iter().map(|label| (label, AnnotationKind::Context)))
    };
    let mut files = Vec::new();
    for file in labels().map(|(label, _)| sources.file_of(label.span)) {
        if !files.contains(&file) {
            files.push(file);
        }
    }
    let snippets = files.into_iter().map(|file| {
        let whole = sources.span(file);
        let annotations = labels().filter(|(label, _)| sources.file_of(label.span) == file).map(|(label, kind)| {
            let range = (label.span.start - whole.start) as usize..(label.span.end - whole.start) as usize;
            kind.span(range).label(Some(label.text.as_str()).filter(|text| !text.is_empty()))
        });
        Snippet::source(sources.text(whole)).path(sources.name(file)).annotations(annotations)
    });
    let title = level.primary_title(&diagnostic.message).id(diagnostic.rule);
    let group = Group::with_title(title)
        .elements(snippets)
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    Renderer::styled().render(&[group])
}

fn as_json(sources: &Sources, diagnostic: &Diagnostic) -> Value {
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
    object["severity"] = json!(if diagnostic.is_error() { "error" } else { "warning" });
    object["rule"] = json!(diagnostic.rule);
    object["message"] = json!(diagnostic.message);
    object["help"] = json!(diagnostic.help);
    object["related"] = diagnostic.secondary.iter().map(place).collect();
    object
}

// If a stream is closed there is nowhere left to say so, and the exit status still tells.

fn to_stdout(line: impl std::fmt::Display) {
    let _ = files::print(&format!("{line}\n"));
}

fn to_stderr(line: &str) {
    let _ = writeln!(anstream::stderr(), "{line}");
}
