//! Printing diagnostics and status.

use std::io::Write;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstream::ColorChoice;
use anstream::adapter::strip_str;
use serde_json::{Value, json};

use super::cli::MessageFormat;
use super::error::Error;
use super::write;
use crate::syntax::{Diagnostic, Label, Severity, Sources, Span, counted};

/// People stop reading long before this. Other formats show all.
const MAX_SHOWN: usize = 100;
/// In bytes: labels that are closer than this share a snippet.
const NEAR: u32 = 2000;

/// Sorts `diagnostics` by their places, and keeps each once.
pub(super) fn put_in_order(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.rule, !diagnostic.is_error()));
    // Several outputs, and several instructions, may meet the same fault in one body.
    diagnostics.dedup_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.rule));
}

/// Prints `diagnostics` in source order, each once.
pub(super) fn diagnostics(format: MessageFormat, sources: &Sources, mut diagnostics: Vec<Diagnostic>) {
    put_in_order(&mut diagnostics);
    let mut hidden = 0;
    if format == MessageFormat::Human && diagnostics.len() > MAX_SHOWN {
        // No warning takes the place of an error.
        hidden = diagnostics.len() - MAX_SHOWN;
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        diagnostics.truncate(MAX_SHOWN);
        put_in_order(&mut diagnostics);
    }
    let shown: Vec<_> = diagnostics.iter().map(|diagnostic| render(format, sources, diagnostic)).collect();
    match format {
        _ if shown.is_empty() => {}
        MessageFormat::Human => to_stderr(&shown.join("\n")),
        MessageFormat::Json | MessageFormat::Github => to_stdout(shown.join("\n")),
    }
    if hidden > 0 {
        note(&format!("{hidden} more are not shown; `--message-format json` shows all"));
    }
}

/// Prints what `check` has found, and for people how much that is.
pub(super) fn findings(format: MessageFormat, sources: &Sources, mut findings: Vec<Diagnostic>) {
    put_in_order(&mut findings);
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    let summary = findings.iter().find(|finding| finding.is_error()).or(findings.first()).map(|first| {
        let (errors, warnings) = (counted(errors, "error"), counted(findings.len() - errors, "warning"));
        format!("{errors} and {warnings}; for a rule's page, run `casegen explain {}`", first.rule)
    });
    diagnostics(format, sources, findings);
    summary.filter(|_| format == MessageFormat::Human).into_iter().for_each(|summary| note(&summary));
}

pub(super) fn render(format: MessageFormat, sources: &Sources, diagnostic: &Diagnostic) -> String {
    match format {
        MessageFormat::Human => for_people(sources, diagnostic) + "\n",
        MessageFormat::Json => as_json(sources, diagnostic).to_string(),
        MessageFormat::Github => for_github(sources, diagnostic),
    }
}

/// Prints a fault in a file that is not definitions, and gives the error that it is.
pub(super) fn refuse(format: MessageFormat, sources: &Sources, fault: Diagnostic) -> Error {
    diagnostics(format, sources, vec![fault]);
    Error::SetupReported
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
    let message = if old.is_some() { "this generated file is stale" } else { "this generated file is missing" };
    let rule = "stale-output";
    let help = "run `casegen regen`";
    match format {
        MessageFormat::Human => to_stdout(diff),
        MessageFormat::Github => {
            let properties = [("file", &*path.to_string_lossy()), ("line", &line.to_string()), ("title", rule)];
            to_stdout(workflow_command("error", &properties, &format!("{message}\nhelp: {help}")));
        }
        MessageFormat::Json => to_stdout(json!({
            "severity": "error",
            "rule": rule,
            "message": message,
            "file": path.to_string_lossy(),
            "line": line,
            "column": 1,
            "help": help,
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
    // The renderer's time goes with the text that it is given, so each snippet has only the lines near its labels.
    let mut stretches: Vec<Span> = Vec::new();
    for lines in labels().map(|(label, _)| sources.whole_lines(label.span)) {
        let is_near = |stretch: &&mut Span| {
            sources.file_of(**stretch) == sources.file_of(lines)
                && lines.start.saturating_sub(stretch.end).max(stretch.start.saturating_sub(lines.end)) < NEAR
        };
        match stretches.iter_mut().find(is_near) {
            Some(stretch) => *stretch = Span::new(stretch.start.min(lines.start), stretch.end.max(lines.end)),
            None => stretches.push(lines),
        }
    }
    let stretch_of = |span: Span| stretches.iter().position(|it| it.start <= span.start && span.end <= it.end);
    let snippets = stretches.iter().enumerate().map(|(index, &stretch)| {
        let annotations = labels().filter(|(label, _)| stretch_of(label.span) == Some(index)).map(|(label, kind)| {
            let range = (label.span.start - stretch.start) as usize..(label.span.end - stretch.start) as usize;
            kind.span(range).label(Some(label.text.as_str()).filter(|text| !text.is_empty()))
        });
        let start = sources.position(stretch);
        Snippet::source(sources.text(stretch))
            .line_start(start.line)
            .path(sources.name(start.file))
            .annotations(annotations)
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
    object["severity"] = json!(severity(diagnostic));
    object["rule"] = json!(diagnostic.rule);
    object["message"] = json!(diagnostic.message);
    object["help"] = json!(diagnostic.help);
    object["related"] = diagnostic.secondary.iter().map(place).collect();
    object
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() { "error" } else { "warning" }
}

fn for_github(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.primary.span;
    let (start, end) = (sources.position(span), sources.position(Span::new(span.end, span.end)));
    let [line, end_line, column, end_column] =
        [start.line, end.line, start.column, end.column].map(|it| it.to_string());
    let mut properties = vec![("file", sources.name(start.file)), ("line", &line), ("endLine", &end_line)];
    // GitHub takes columns only within one line.
    if start.line == end.line {
        properties.extend([("col", &*column), ("endColumn", &end_column)]);
    }
    properties.push(("title", diagnostic.rule));
    let related = diagnostic.secondary.iter().filter(|label| !label.text.is_empty()).map(|label| {
        let at = sources.position(label.span);
        format!("{}:{}: {}", sources.name(at.file), at.line, label.text)
    });
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let lines: Vec<_> = [diagnostic.message.clone()].into_iter().chain(related).chain(help).collect();
    workflow_command(severity(diagnostic), &properties, &lines.join("\n"))
}

/// One line, whatever the texts hold, so that none can start a command of its own.
fn workflow_command(command: &str, properties: &[(&str, &str)], message: &str) -> String {
    let escaped = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property =
        |(name, value): &(&str, &str)| format!("{name}={}", escaped(value).replace(':', "%3A").replace(',', "%2C"));
    format!("::{command} {}::{}", properties.iter().map(property).collect::<Vec<_>>().join(","), escaped(message))
}

// If a stream is closed there is nowhere left to say so, and the exit status still tells.

fn to_stdout(line: impl std::fmt::Display) {
    let _ = write::print(&format!("{line}\n"));
}

fn to_stderr(line: &str) {
    let mut stream = anstream::stderr();
    // Left to strip the styles, the stream would make a system call for each piece between two.
    let _ = match stream.current_choice() {
        ColorChoice::Never => stream.write_all(format!("{}\n", strip_str(line)).as_bytes()),
        _ => writeln!(stream, "{line}"),
    };
}
