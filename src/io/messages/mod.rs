//! What casegen tells its user: diagnostics in the chosen format, notes and status.
//!
//! A failure to write to standard output is an error, because a program may be reading the findings there.

mod github;
mod human;
mod json;
mod sarif;
mod stale;

use std::io::Write;

use annotate_snippets::Level;
pub(crate) use stale::Stale;

use super::{Error, Outcome, streams};
use crate::syntax::{Diagnostic, Severity, Sources, counted, put_in_order};

/// People stop reading long before this many diagnostics.
const MAX_SHOWN: usize = 100;
/// A SARIF log is built in memory, so it has a limit too. The formats with one line for each diagnostic show all.
const MAX_IN_SARIF: usize = 25_000;

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum MessageFormat {
    /// With the source, on standard error
    #[default]
    Human,
    /// One object a line, on standard output
    Json,
    /// Annotations for GitHub Actions, on standard output
    Github,
    /// One SARIF 2.1.0 log, on standard output
    Sarif,
}

/// Prints `diagnostics` in source order, each once.
pub(crate) fn diagnostics(format: MessageFormat, sources: &Sources, mut diagnostics: Vec<Diagnostic>) -> Outcome {
    put_in_order(&mut diagnostics);
    let most = match format {
        MessageFormat::Human => MAX_SHOWN,
        MessageFormat::Sarif => MAX_IN_SARIF,
        MessageFormat::Json | MessageFormat::Github => usize::MAX,
    };
    let hidden = diagnostics.len().saturating_sub(most);
    if hidden > 0 {
        // No warning takes the place of an error.
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        diagnostics.truncate(most);
        put_in_order(&mut diagnostics);
    }
    let mut shown = diagnostics.iter().map(|diagnostic| render(format, sources, diagnostic));
    match format {
        MessageFormat::Sarif => {
            streams::print_json(&sarif::log(diagnostics.iter().map(|it| sarif::diagnostic(sources, it)).collect()))?
        }
        _ if diagnostics.is_empty() => {}
        MessageFormat::Human => streams::to_stderr(&shown.collect::<Vec<_>>().join("\n")),
        _ => streams::stream(|out| shown.try_for_each(|line| writeln!(out, "{line}")))?,
    }
    if hidden > 0 {
        note(&format!("{hidden} more are not shown; `--message-format json` shows all"));
    }
    Ok(())
}

/// Prints what `check` has found. People also get a count.
pub(crate) fn findings(format: MessageFormat, sources: &Sources, mut findings: Vec<Diagnostic>) -> Outcome {
    put_in_order(&mut findings);
    let count =
        |severity: Severity| counted(findings.iter().filter(|it| it.severity == severity).count(), severity.name());
    let summary = findings.iter().find(|finding| finding.is_error()).or(findings.first()).map(|first| {
        let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
        format!("{errors} and {warnings}; for a rule's page, run `casegen explain {}`", first.rule)
    });
    diagnostics(format, sources, findings)?;
    if let Some(summary) = summary.filter(|_| format == MessageFormat::Human) {
        note(&summary);
    }
    Ok(())
}

pub(crate) fn render(format: MessageFormat, sources: &Sources, diagnostic: &Diagnostic) -> String {
    match format {
        MessageFormat::Human => human::diagnostic(sources, diagnostic) + "\n",
        MessageFormat::Json => json::diagnostic(sources, diagnostic).to_string(),
        MessageFormat::Github => github::diagnostic(sources, diagnostic),
        MessageFormat::Sarif => sarif::diagnostic(sources, diagnostic).to_string(),
    }
}

pub(crate) fn stale(format: MessageFormat, files: &[Stale]) -> Outcome {
    let mut files = files.iter();
    match format {
        MessageFormat::Human => files.try_for_each(|stale| streams::print_line(stale.short_diff())),
        MessageFormat::Json => files.try_for_each(|stale| streams::print_line(json::stale(stale))),
        MessageFormat::Github => files.try_for_each(|stale| streams::print_line(github::stale(stale))),
        MessageFormat::Sarif => streams::print_json(&sarif::log(files.map(sarif::stale).collect())),
    }
}

/// Shows why a command failed, unless it has been shown, and gives the exit status.
pub(crate) fn failure(format: MessageFormat, error: Error) -> u8 {
    let status = error.exit_status();
    match error {
        Error::Reported => {}
        Error::Definitions(found) | Error::SetupFile(found) => {
            if let Err(unwritten) = diagnostics(format, &found.sources, found.diagnostics) {
                return failure(format, unwritten);
            }
        }
        error => streams::to_stderr(&human::unplaced(Level::ERROR, &error.to_string(), error.help())),
    }
    status
}

pub(crate) fn error(text: &str) {
    streams::to_stderr(&human::unplaced(Level::ERROR, text, None));
}

pub(crate) fn warning(text: &str) {
    streams::to_stderr(&human::unplaced(Level::WARNING, text, None));
}

pub(crate) fn note(text: &str) {
    streams::to_stderr(&human::unplaced(Level::NOTE, text, None));
}

/// Says what a command did. That goes to standard error if a program is reading standard output.
pub(crate) fn status(format: MessageFormat, text: &str) -> Outcome {
    if format == MessageFormat::Human {
        return streams::print_line(text);
    }
    streams::to_stderr(text);
    Ok(())
}
