//! A body as lines of text.

use crate::model::{InstructionSet, Role, Uop};
use crate::syntax::{Span, Syntax, TokenId, TokenRange, is_word_char};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line<'a> {
    pub number: u32,
    pub span: Span,
    /// Without its line end, or spaces there that are outside all tokens.
    pub text: &'a str,
}

impl<'a> Line<'a> {
    pub fn indentation(&self) -> usize {
        self.text.len() - self.text.trim_ascii_start().len()
    }

    /// The arguments, if the line is `word(arguments);` with at most a `//` comment after it. It need not
    /// be code: the middle of a comment reads the same.
    pub fn call_of(&self, word: &str) -> Option<&'a str> {
        let rest = self.text.trim_ascii_start().strip_prefix(word)?.strip_prefix('(')?;
        let ends_line = |&(at, _): &(usize, &str)| {
            let after = rest[at + 2..].trim_ascii_start();
            after.is_empty() || after.starts_with("//")
        };
        rest.match_indices(");").find(ends_line).map(|(at, _)| &rest[..at])
    }
}

pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_word_char)
}

/// Whether the byte at `offset` is part of one of `tokens`, as a space in a comment is.
pub(crate) fn is_in_token(syntax: &Syntax, tokens: TokenRange, offset: u32) -> bool {
    token_at(syntax, tokens, offset).is_some_and(|token| {
        syntax.within_directive(token).is_none_or(|within| token_at(syntax, within, offset).is_some())
    })
}

fn token_at(syntax: &Syntax, tokens: TokenRange, offset: u32) -> Option<TokenId> {
    let index = syntax.tokens(tokens).partition_point(|token| token.span.end <= offset);
    tokens.get(index).filter(|&token| syntax.span(token).start <= offset)
}

pub(crate) struct Lines<'a> {
    /// What is between the braces, less what follows.
    pub copied: Vec<Line<'a>>,
    /// The predictions, and then the check of the eval breaker, that end the body.
    pub predictions: Vec<&'a str>,
    pub eval_break: bool,
}

impl<'a> Lines<'a> {
    pub fn of(set: &InstructionSet<'a>, uop: &Uop) -> Self {
        let (syntax, block) = (set.syntax, uop.body.block);
        let inside = Span::new(syntax.span(block.open()).end, syntax.span(block.close()).start);
        let mut start = inside.start;
        let mut copied = Vec::new();
        for (number, whole) in (syntax.token(block.open()).line..).zip(syntax.sources.text(inside).split('\n')) {
            let trimmed = whole.trim_ascii_end();
            let is_quoted =
                trimmed.len() < whole.len() && is_in_token(syntax, block.tokens, start + trimmed.len() as u32);
            let text = if is_quoted { whole } else { trimmed };
            if !(start == inside.start && text.is_empty()) {
                copied.push(Line { number, span: Span::new(start, start + text.len() as u32), text });
            }
            start += whole.len() as u32 + 1;
        }
        while copied.pop_if(|line| line.text.is_empty()).is_some() {}

        let word = |role| set.dialect.vocabulary.spelling(role);
        let is_check = |line: &mut Line| line.text.trim_ascii().strip_prefix(word(Role::EvalBreak)) == Some("();");
        let eval_break = copied.pop_if(is_check).is_some();
        let mut predictions = Vec::new();
        while let Some(target) =
            copied.last().and_then(|line| line.call_of(word(Role::Predict))).filter(|text| is_name(text))
        {
            predictions.push(target);
            copied.pop();
        }
        predictions.reverse();
        Lines { copied, predictions, eval_break }
    }
}
