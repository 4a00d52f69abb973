//! The blocks and functions of a file.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::tokens::{Directive, closing, directive, is_name, opening, split, tokenize};
use crate::syntax;

pub struct Outline<'t> {
    pub text: &'t str,
    pub tokens: Vec<&'t str>,
    /// For each token, the innermost `{` that is open before it.
    parents: Vec<Option<usize>>,
    closers: FxHashMap<usize, usize>,
}

/// The parts of a function's definition, as ranges of tokens.
pub struct FunctionOutline<'t> {
    pub name: &'t str,
    pub result: Range<usize>,
    pub parameters: Range<usize>,
    pub body: Range<usize>,
}

/// An `#if` that is being read.
struct Conditional {
    before: Option<(usize, usize)>,
    /// This is the first arm of an `#if 0`, whose braces count for nothing.
    is_disabled: bool,
    /// The innermost block and the depth after the arm that has changed the depth the most.
    after: Option<Option<(usize, usize)>>,
}

/// The parts of a loop that run in each round.
pub struct Loop<'s, 't> {
    /// Empty if the loop never ends by itself.
    pub condition: &'s [&'t str],
    /// The third part of a `for`.
    pub step: &'s [&'t str],
}

impl<'t> Outline<'t> {
    /// The arms of an `#if` may open different numbers of braces, as when one has a `switch` and the other has computed
    /// gotos. The arm that opens or closes the most is then the one that counts.
    pub fn of(text: &'t str) -> Self {
        let tokens = tokenize(text);
        let (mut parents, mut closers) = (Vec::<Option<usize>>::with_capacity(tokens.len()), FxHashMap::default());
        let (mut open, mut conditionals) = (None::<(usize, usize)>, Vec::new());
        let depth = |open: Option<(usize, usize)>| open.map_or(0, |(_, depth)| depth);
        for (at, &token) in tokens.iter().enumerate() {
            parents.push(open.map(|(brace, _)| brace));
            match (token, directive(token)) {
                ("{", _) if !tokens[..at].ends_with(&["extern", "\"C\""]) => open = Some((at, depth(open) + 1)),
                ("}", _) => {
                    let Some((brace, depth)) = open else { continue };
                    closers.insert(brace, at);
                    open = parents[brace].map(|parent| (parent, depth - 1));
                }
                (_, Some(Directive::If)) => {
                    conditionals.push(Conditional { before: open, is_disabled: syntax::is_if_zero(token), after: None })
                }
                (_, Some(kind @ (Directive::Else | Directive::Endif))) => {
                    let Some(Conditional { before, is_disabled, after }) = conditionals.pop() else { continue };
                    open = if is_disabled { before } else { open };
                    let change = |after| depth(after).abs_diff(depth(before));
                    let after = after.filter(|&earlier| change(earlier) >= change(open)).unwrap_or(open);
                    open = if kind == Directive::Else { before } else { after };
                    conditionals.extend((kind == Directive::Else).then_some(Conditional {
                        before,
                        is_disabled: false,
                        after: Some(after),
                    }));
                }
                _ => {}
            }
        }
        Outline { text, tokens, parents, closers }
    }

    /// The token at `at`, or nothing past the end.
    pub fn token(&self, at: usize) -> &'t str {
        self.tokens.get(at).copied().unwrap_or_default()
    }

    /// The last token before `at` that is not a preprocessor line.
    pub fn code_before(&self, at: usize) -> Option<usize> {
        (0..at).rev().find(|&at| directive(self.tokens[at]).is_none())
    }

    /// The first token from `at` on that is not a preprocessor line.
    pub fn code_from(&self, at: usize) -> usize {
        (at..self.tokens.len()).find(|&at| directive(self.tokens[at]).is_none()).unwrap_or(self.tokens.len())
    }

    /// The `{` of each block around `at`, from the innermost.
    pub fn blocks_around(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.parents[at], |&brace| self.parents[brace])
    }

    /// The `}` of the block that starts at `brace`, or the end of the file if it has none.
    pub fn end_of(&self, brace: usize) -> usize {
        self.closers.get(&brace).copied().unwrap_or(self.tokens.len())
    }

    /// What introduces the block at `brace`: the place of a word, and what is in any parentheses after that.
    pub fn header(&self, brace: usize) -> Option<(usize, Range<usize>)> {
        let last = self.code_before(brace)?;
        if self.tokens[last] != ")" {
            return Some((last, brace..brace));
        }
        let open = opening(&self.tokens, last)?;
        Some((open.checked_sub(1)?, open + 1..last))
    }

    /// The loop whose body is the statement from `first` to `last`.
    pub fn loop_around(&self, first: usize, last: usize) -> Option<Loop<'_, 't>> {
        let (word, header) = self.header(first)?;
        let (condition, step) = match (self.token(word), &*split(&self.tokens[header], &[";"])) {
            ("for", &[_, condition, step]) => (condition, step),
            ("while", &[condition]) => (condition, &[][..]),
            ("do", _) => (closing(&self.tokens, last + 2).map(|close| &self.tokens[last + 3..close])?, &[][..]),
            _ => return None,
        };
        Some(Loop { condition: if matches!(condition, ["1" | "true" | "TRUE"]) { &[] } else { condition }, step })
    }

    /// The function whose body starts at `brace`.
    pub fn function(&self, brace: usize) -> Option<FunctionOutline<'t>> {
        let (name, parameters) = self.header(brace).filter(|(_, parameters)| parameters.end != brace)?;
        // As in `WRAPPER(name)(parameters)`.
        let name = if self.tokens[name] == ")" { name.checked_sub(1)? } else { name };
        let ends_other = |token: &&str| matches!(*token, ";" | "}" | ")") || directive(token).is_some();
        let start = self.tokens[..name].iter().rposition(ends_other).map_or(0, |end| end + 1);
        let (result, body) = (start..name, brace + 1..self.end_of(brace));
        is_name(self.tokens[name]).then(|| FunctionOutline { name: self.tokens[name], result, parameters, body })
    }

    pub fn functions(&self) -> impl Iterator<Item = FunctionOutline<'t>> {
        let outer_blocks = (0..self.tokens.len()).filter(|&at| self.tokens[at] == "{" && self.parents[at].is_none());
        outer_blocks.filter_map(|brace| self.function(brace))
    }
}
