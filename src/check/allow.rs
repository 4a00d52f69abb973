//! Silencing a rule: everywhere with `--allow`, or on one line with a comment.

use rustc_hash::FxHashSet;

use super::rules::unknown_rule;
use crate::syntax::{Diagnostic, FileId, Span, Syntax};

const OPENING: &str = "casegen: allow(";

/// The rules that are silenced everywhere.
#[derive(Clone, Default)]
pub(crate) struct Allowed(pub Vec<String>);

/// One rule name in a `casegen: allow(...)` comment.
struct Mention<'s> {
    rule: &'s str,
    span: Span,
    /// The line that it silences.
    place: (FileId, usize),
}

impl Allowed {
    /// Removes the findings that are silenced.
    pub(super) fn silence(&self, syntax: &Syntax, findings: &mut Vec<Diagnostic>) {
        findings.retain(|finding| !self.0.iter().any(|rule| rule == finding.rule));
        if findings.is_empty() {
            return;
        }
        let silenced: FxHashSet<_> =
            mentions(syntax).into_iter().map(|mention| (mention.rule, mention.place)).collect();
        if !silenced.is_empty() {
            findings.retain(|finding| {
                let position = syntax.sources.position(finding.primary.span);
                !silenced.contains(&(finding.rule, (position.file, position.line)))
            });
        }
    }
}

/// A finding for each name in a comment that is no rule's.
pub(super) fn misspellings(syntax: &Syntax) -> Vec<Diagnostic> {
    mentions(syntax).into_iter().filter_map(|mention| unknown_rule::check(mention.rule, mention.span)).collect()
}

fn mentions<'s>(syntax: &Syntax<'s>) -> Vec<Mention<'s>> {
    let (sources, mut mentions) = (syntax.sources, Vec::new());
    for comment in syntax.comments() {
        let (text, span) = (syntax.text(comment), syntax.span(comment));
        let Some((before, rest)) = text.split_once(OPENING) else { continue };
        let Some((names, _)) = rest.split_once(')') else { continue };
        let own_line = syntax.token(comment).line;
        let previous = comment.previous();
        let trails = previous != comment
            && syntax.token(previous).line == own_line
            && sources.file_of(syntax.span(previous)) == sources.file_of(span);
        let line = if trails { own_line } else { syntax.token(syntax.after(comment)).line };
        let mut start = span.start + (before.len() + OPENING.len()) as u32;
        for name in names.split(',') {
            let span = Span::new(start + (name.len() - name.trim_start().len()) as u32, start + name.len() as u32);
            mentions.push(Mention { rule: name.trim(), span, place: (sources.file_of(span), line as usize) });
            start = span.end + 1;
        }
    }
    mentions
}
