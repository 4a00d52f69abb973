//! Diagnostics as annotations for GitHub Actions, which finds a file by its path in the repository.

use std::path::Path;

use super::stale::Stale;
use crate::io::paths::in_repository;
use crate::syntax::{Diagnostic, Severity, Sources, Span};

pub(super) fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.primary.span;
    let (start, end) = (sources.position(span), sources.position(Span::new(span.end, span.end)));
    let [line, end_line, column, end_column] =
        [start.line, end.line, start.column, end.column].map(|it| it.to_string());
    let file = in_repository(Path::new(sources.name(start.file)));
    let mut properties = vec![("file", &*file), ("line", &line), ("endLine", &end_line)];
    // GitHub takes columns only within one line.
    if start.line == end.line {
        properties.extend([("col", &*column), ("endColumn", &end_column)]);
    }
    properties.push(("title", diagnostic.rule));
    let related = diagnostic.secondary.iter().filter(|label| !label.text.is_empty()).map(|label| {
        let at = sources.position(label.span);
        format!("{}:{}: {}", in_repository(Path::new(sources.name(at.file))), at.line, label.text)
    });
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let lines: Vec<_> = [diagnostic.message.clone()].into_iter().chain(related).chain(help).collect();
    let command = if diagnostic.severity == Severity::Note { "notice" } else { diagnostic.severity.name() };
    workflow_command(command, &properties, &lines.join("\n"))
}

pub(super) fn stale(stale: &Stale) -> String {
    let (file, line) = (in_repository(stale.path), stale.first_line().to_string());
    let properties = [("file", &*file), ("line", &line), ("title", Stale::RULE)];
    workflow_command("error", &properties, &format!("{}\nhelp: {}", stale.message(), Stale::HELP))
}

/// One line, whatever the texts hold, so that none can start a command of its own.
fn workflow_command(command: &str, properties: &[(&str, &str)], message: &str) -> String {
    let escaped = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property =
        |(name, value): &(&str, &str)| format!("{name}={}", escaped(value).replace(':', "%3A").replace(',', "%2C"));
    format!("::{command} {}::{}", properties.iter().map(property).collect::<Vec<_>>().join(","), escaped(message))
}
