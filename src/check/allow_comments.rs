//! Finds the comments that silence a rule, as in `// casegen: allow(use-after-release)`.

use crate::syntax::{FileId, Span, Syntax};

const OPENING: &str = "casegen: allow(";

/// One name in such a comment. It should be that of a rule or a group.
pub(super) struct AllowedName<'s> {
    pub text: &'s str,
    pub span: Span,
    /// The line that the comment silences: its own if it follows code, and otherwise the next line of code.
    pub place: (FileId, usize),
}

/// Every name in every such comment.
pub(super) fn names<'s>(syntax: &Syntax<'s>) -> Vec<AllowedName<'s>> {
    let (sources, mut found) = (syntax.sources, Vec::new());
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
            found.push(AllowedName { text: name.trim(), span, place: (sources.file_of(span), line as usize) });
            start = span.end + 1;
        }
    }
    found
}
