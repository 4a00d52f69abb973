//! Tokens, and ranges of them.

use super::{Span, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Any name but a C keyword. The words of the definition language are ordinary names.
    Ident,
    If,
    Else,
    For,
    While,
    Do,
    Switch,
    Case,
    Default,
    Goto,
    Return,
    Break,
    Continue,
    /// Any other C keyword.
    Keyword,
    Number,
    /// A string or character literal.
    Literal,
    Comment,
    /// A whole preprocessor line, without its line end.
    Directive,
    LParen,
    RParen,
    LBracket,
    RBracket,
    LBrace,
    RBrace,
    Comma,
    Semi,
    Colon,
    Assign,
    Amp,
    Star,
    Slash,
    Plus,
    Minus,
    MinusMinus,
    /// Any other operator.
    Operator,
    /// Text that the lexer has reported.
    Invalid,
    /// The end of a file's definitions.
    End,
}

impl Kind {
    /// What the token does to the depth of parentheses.
    pub fn paren_change(self) -> isize {
        isize::from(self == Kind::LParen) - isize::from(self == Kind::RParen)
    }

    pub(super) fn may_end_statement(self) -> bool {
        use Kind::*;
        matches!(self, Semi | LBrace | RBrace | If | For | While | Do | Switch | Invalid | End)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    /// `#if`, `#ifdef` or `#ifndef`.
    If,
    Elif,
    Else,
    Endif,
    Other,
}

impl Directive {
    /// What the preprocessor line `text` is.
    pub(super) fn of(text: &str) -> Directive {
        match text[1..].trim_start().split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default() {
            "if" | "ifdef" | "ifndef" => Directive::If,
            "elif" | "elifdef" | "elifndef" => Directive::Elif,
            "else" => Directive::Else,
            "endif" => Directive::Endif,
            _ => Directive::Other,
        }
    }
}

/// Sixteen bytes, as touching fresh memory is a good part of a run's time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub span: Span,
    /// The line that the token starts on, from 1.
    pub line: u32,
    symbol: [u8; 3],
    kind: Kind,
}

impl Token {
    pub(super) fn new(kind: Kind, symbol: Symbol, span: Span, line: u32) -> Self {
        let [low, middle, high, _] = symbol.0.to_le_bytes();
        Token { span, line, symbol: [low, middle, high], kind }
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn symbol(&self) -> Symbol {
        let [low, middle, high] = self.symbol;
        Symbol(u32::from_le_bytes([low, middle, high, 0]))
    }
}

/// A token's place in [`Syntax`](super::Syntax). Ids grow in source order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TokenId(pub(super) u32);

impl TokenId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn next(self) -> TokenId {
        TokenId(self.0 + 1)
    }

    /// The token before this one; the very first is its own predecessor.
    pub fn previous(self) -> TokenId {
        TokenId(self.0.saturating_sub(1))
    }
}

/// Consecutive tokens, comments included; `end` is not one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TokenRange {
    pub start: TokenId,
    pub end: TokenId,
}

impl TokenRange {
    pub fn new(start: TokenId, end: TokenId) -> Self {
        TokenRange { start, end }
    }

    pub fn inclusive(first: TokenId, last: TokenId) -> Self {
        TokenRange::new(first, last.next())
    }

    pub fn single(token: TokenId) -> Self {
        TokenRange::inclusive(token, token)
    }

    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    pub fn contains(self, token: TokenId) -> bool {
        self.start <= token && token < self.end
    }

    pub fn last(self) -> Option<TokenId> {
        (!self.is_empty()).then(|| self.end.previous())
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = TokenId> + ExactSizeIterator {
        (self.start.0..self.end.0).map(TokenId)
    }
}
