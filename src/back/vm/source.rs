//! Copying the author's C into a generated file.

use super::names::Names;
use crate::syntax::{Kind, Span, Syntax, TokenId, TokenRange};

/// The tokens as they were written, comments included. Later lines are indented relative to the first.
pub(super) fn copy(syntax: &Syntax, names: &Names, tokens: TokenRange) -> String {
    copy_with(syntax, names, tokens, |_| None)
}

/// The same, but `replace` may give other text for a token and for those up to the one that it returns.
pub(super) fn copy_with(
    syntax: &Syntax,
    names: &Names,
    tokens: TokenRange,
    mut replace: impl FnMut(TokenId) -> Option<(String, TokenId)>,
) -> String {
    let (mut text, mut token, mut margin) = (String::new(), tokens.start, None);
    while token < tokens.end {
        if token > tokens.start {
            let gap = syntax.sources.text(Span::new(syntax.span(token.previous()).end, syntax.span(token).start));
            match gap.rsplit_once('\n') {
                Some((before, indent)) => {
                    let margin = *margin.get_or_insert_with(|| margin_of(syntax, tokens.start));
                    text.extend(std::iter::repeat_n('\n', 1 + before.matches('\n').count()));
                    text.push_str(indent.strip_prefix(margin).unwrap_or(""));
                }
                None => text.push_str(gap),
            }
        }
        match replace(token) {
            Some((replacement, last)) => {
                text.push_str(&replacement);
                token = last;
            }
            None => text.push_str(names.of_token(syntax, token)),
        }
        token = token.next();
    }
    // What is written next must not become part of a comment or a directive.
    if tokens.last().is_some_and(|last| match syntax.kind(last) {
        Kind::Comment => syntax.text(last).starts_with("//"),
        kind => kind == Kind::Directive && last != tokens.start,
    }) {
        text.push('\n');
    }
    text
}

/// The white space that starts the line of `token`.
fn margin_of<'s>(syntax: &Syntax<'s>, token: TokenId) -> &'s str {
    let (_, line) = syntax.sources.line_up_to(syntax.span(token).start);
    &line[..line.len() - line.trim_start().len()]
}
