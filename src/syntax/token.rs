//! Tokens, and ranges of them.

use super::Span;

/// An identifier, as a small number. Equal names have equal symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

impl Symbol {
    /// The symbol of every token that is not a word.
    pub const NONE: Symbol = Symbol(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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
}

/// The longest operator or punctuation mark at the start of `bytes`, and its length.
pub(super) fn operator(bytes: &[u8]) -> Option<(Kind, usize)> {
    Some(match bytes {
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] | [b'.', b'.', b'.', ..] => (Kind::Operator, 3),
        [b'-', b'-', ..] => (Kind::MinusMinus, 2),
        [b'-', b'>', ..]
        | [b'+', b'+', ..]
        | [b'&', b'&', ..]
        | [b'|', b'|', ..]
        | [b'<', b'<', ..]
        | [b'>', b'>', ..]
        | [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!', b'=', ..] => {
            (Kind::Operator, 2)
        }
        [b'(', ..] => (Kind::LParen, 1),
        [b')', ..] => (Kind::RParen, 1),
        [b'[', ..] => (Kind::LBracket, 1),
        [b']', ..] => (Kind::RBracket, 1),
        [b'{', ..] => (Kind::LBrace, 1),
        [b'}', ..] => (Kind::RBrace, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b';', ..] => (Kind::Semi, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'=', ..] => (Kind::Assign, 1),
        [b'&', ..] => (Kind::Amp, 1),
        [b'*', ..] => (Kind::Star, 1),
        [b'/', ..] => (Kind::Slash, 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b'%' | b'|' | b'^' | b'<' | b'>' | b'!' | b'~' | b'?' | b'.' | b'\\', ..] => (Kind::Operator, 1),
        _ => return None,
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Directive {
    /// `#if`, `#ifdef` or `#ifndef`.
    If,
    Elif,
    Else,
    Endif,
    Other,
}

impl Directive {
    /// What the preprocessor line `text` is.
    pub fn of(text: &str) -> Directive {
        match text[1..].trim_start().split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default() {
            "if" | "ifdef" | "ifndef" => Directive::If,
            "elif" | "elifdef" | "elifndef" => Directive::Elif,
            "else" => Directive::Else,
            "endif" => Directive::Endif,
            _ => Directive::Other,
        }
    }
}

/// A symbol has three bytes here, so that a token fits in sixteen.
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

    pub fn get(self, index: usize) -> Option<TokenId> {
        (self.start.0..self.end.0).nth(index).map(TokenId)
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = TokenId> + ExactSizeIterator {
        (self.start.0..self.end.0).map(TokenId)
    }
}
