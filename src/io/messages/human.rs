//! Diagnostics for people, laid out as rustc's are.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::syntax::{Diagnostic, Severity, Sources, Span};

/// Labels that are fewer bytes apart than this share a snippet.
const NEAR: u32 = 2000;
/// If the lines of a label are longer than this, a message gives its place and does not show them.
const MAX_SHOWN_LEN: u32 = 64 << 10;

/// A message that has no place in a file.
pub(super) fn unplaced(level: Level, text: &str, help: Option<&str>) -> String {
    let group = Group::with_title(level.primary_title(text)).elements(help.map(|help| Level::HELP.message(help)));
    Renderer::styled().render(&[group])
}

pub(super) fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.rule);
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(help));
    let labels = || {
        [(&diagnostic.primary, AnnotationKind::Primary)]
            .into_iter()
            .chain(diagnostic.secondary.iter().map(|label| (label, AnnotationKind::Context)))
    };
    if labels().map(|(label, _)| sources.whole_lines(label.span)).any(|lines| lines.end - lines.start > MAX_SHOWN_LEN) {
        let at = sources.position(diagnostic.primary.span);
        let place = Origin::path(sources.name(at.file)).line(at.line).char_column(at.column);
        return Renderer::styled().render(&[Group::with_title(title).element(place).elements(help)]);
    }
    // The renderer takes time for all the text that it is given, so each snippet has only the lines near its labels.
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
    Renderer::styled().render(&[Group::with_title(title).elements(snippets).elements(help)])
}
