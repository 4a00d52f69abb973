//! Bytes to trees.
//!
//! [`Sources`] decodes files, the lexer cuts them into [`Token`]s, and the parser builds
//! [`Definition`]s whose bodies are statement trees over token ranges. No C preprocessor runs, and
//! expressions stay flat: later stages copy them and look only for a few words.

mod body;
mod decode;
mod definition;
mod diagnostic;
mod lexer;
mod names;
mod parser;
mod pieces;
pub(crate) mod python;
mod recovery;
mod runs;
mod source;
mod token;
mod tree;

pub(crate) use decode::decode_text;
pub(crate) use diagnostic::{Diagnostic, Fault, Label, Severity, counted, put_in_order, suggestion};
pub(crate) use lexer::{BEGIN_MARKER, END_MARKER};
pub(crate) use names::{Names, Symbol};
pub(crate) use pieces::{is_comment, is_in_capitals, is_word_char, pieces};
pub(crate) use source::{FileId, MAX_FILE_SIZE, Sources, Span};
use token::Directive;
pub(crate) use token::{Kind, Token, TokenId, TokenRange};
pub(crate) use tree::*;

/// The constructs that a dialect accepts, beyond those that all do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    /// A file without `// BEGIN BYTECODES //` is definitions from its first line.
    pub optional_markers: bool,
    /// `#include` and `#define` may stand between definitions, for editors, and are passed over.
    pub editor_directives: bool,
    /// `name: Type *` in a stack effect.
    pub typed_stack_items: bool,
    /// `name/4: Type *` in a stack effect.
    pub typed_cache_entries: bool,
    /// `name if (condition)` in a stack effect.
    pub conditional_stack_items: bool,
    /// `inst(NAME) { ... }`, which handles the stack by hand.
    pub effectless_instructions: bool,
    /// `pseudo` states a stack effect.
    pub pseudo_stack_effects: bool,
    /// `label(name) { ... }`.
    pub labels: bool,
    /// `super(A__B) = A + B;`.
    pub superinstructions: bool,
    /// `replicate(start:stop)`.
    pub replicate_ranges: bool,
    /// The `split` annotation.
    pub split: bool,
    /// `switch` in a body.
    pub switch: bool,
    /// A branch or loop whose body has no braces.
    pub optional_braces: bool,
    /// A body is any tokens whose brackets balance. One that is not statements is [`Block::opaque`].
    pub opaque_bodies: bool,
    /// What a preprocessor line holds is code like any other: see [`Syntax::within_directive`].
    pub transparent_directives: bool,
    /// The annotations that came later.
    pub lacks_annotations: Annotations,
    /// `pseudo` and `replicate` came later.
    pub lacks_pseudos_and_replicas: bool,
}

/// Every input file, parsed. Token ids and symbols are shared by all of them.
pub(crate) struct Syntax<'s> {
    pub sources: &'s Sources,
    pub names: Names<'s>,
    tokens: Vec<Token>,
    definitions: Vec<Vec<Definition>>,
    /// Transparent preprocessor lines, ascending, each with its own tokens. Those follow their file's.
    directives: Vec<(TokenId, TokenRange)>,
}

/// The parenthesised arguments after a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arguments {
    pub open: TokenId,
    pub close: TokenId,
}

impl Arguments {
    /// The tokens between the parentheses.
    pub fn inside(self) -> TokenRange {
        TokenRange::new(self.open.next(), self.close)
    }
}

impl<'s> Syntax<'s> {
    /// Parses every file. A faulty definition is reported and becomes [`Definition::Broken`].
    pub fn parse(sources: &'s Sources, grammar: &Grammar, faults: &mut Vec<Diagnostic>) -> Self {
        let mut syntax = Syntax {
            sources,
            names: Names::new(sources.len()),
            // CPython's definitions average seven bytes a token.
            tokens: Vec::with_capacity(sources.len() / 6),
            definitions: Vec::new(),
            directives: Vec::new(),
        };
        let files: Vec<_> = sources.files().map(|file| lexer::lex(&mut syntax, file, grammar, faults)).collect();
        syntax.definitions = parser::parse(&syntax, &files, grammar, faults);
        syntax
    }

    pub fn definitions(&self, file: FileId) -> &[Definition] {
        &self.definitions[file.index()]
    }

    /// All the tokens of a file, up to and including its [`Kind::End`].
    pub fn file_tokens(&self, file: FileId) -> TokenRange {
        let first_from = |offset| TokenId(self.tokens.partition_point(|token| token.span.start < offset) as u32);
        let whole = self.sources.span(file);
        TokenRange::new(first_from(whole.start), first_from(whole.end + 1))
    }

    /// Every comment among the definitions.
    pub fn comments(&self) -> impl Iterator<Item = TokenId> {
        (0..).zip(&self.tokens).filter(|(_, token)| token.kind() == Kind::Comment).map(|(index, _)| TokenId(index))
    }

    pub fn token(&self, id: TokenId) -> &Token {
        &self.tokens[id.index()]
    }

    pub fn tokens(&self, range: TokenRange) -> &[Token] {
        &self.tokens[range.start.index()..range.end.index()]
    }

    /// The tokens from `first` on, with their ids.
    fn tokens_from(&self, first: TokenId) -> impl Iterator<Item = (TokenId, &Token)> {
        (first.0..).map(TokenId).zip(&self.tokens[first.index()..])
    }

    pub fn kind(&self, id: TokenId) -> Kind {
        self.token(id).kind()
    }

    pub fn symbol(&self, id: TokenId) -> Symbol {
        self.token(id).symbol()
    }

    pub fn span(&self, id: TokenId) -> Span {
        self.token(id).span
    }

    pub fn text(&self, id: TokenId) -> &'s str {
        self.sources.text(self.span(id))
    }

    pub fn range_span(&self, range: TokenRange) -> Span {
        let first = self.span(range.start);
        match range.last() {
            Some(last) => first.to(self.span(last)),
            None => Span::new(first.start, first.start),
        }
    }

    /// The source from the first token of `range` to its last, as written.
    pub fn range_text(&self, range: TokenRange) -> &'s str {
        self.sources.text(self.range_span(range))
    }

    /// The tokens of `range` that are not comments.
    pub fn code(&self, range: TokenRange) -> impl DoubleEndedIterator<Item = TokenId> {
        range.iter().filter(|&id| self.kind(id) != Kind::Comment)
    }

    /// The next token that is not a comment. Each file's last token is [`Kind::End`], which is its
    /// own successor.
    pub fn after(&self, mut id: TokenId) -> TokenId {
        while self.kind(id) != Kind::End {
            id = id.next();
            if self.kind(id) != Kind::Comment {
                break;
            }
        }
        id
    }

    /// The arguments of a call of `word`, if a balanced pair of parentheses follows it.
    pub fn arguments(&self, word: TokenId) -> Option<Arguments> {
        let open = self.after(word);
        if self.kind(open) != Kind::LParen {
            return None;
        }
        let mut depth = 0usize;
        let mut close = open;
        loop {
            match self.kind(close) {
                Kind::LParen => depth += 1,
                Kind::RParen if depth == 1 => return Some(Arguments { open, close }),
                Kind::RParen => depth -= 1,
                Kind::End => return None,
                _ => {}
            }
            close = close.next();
        }
    }

    /// The arguments but the last, and the last if that is one name: `(condition, label)`. Otherwise
    /// all of them.
    pub fn split_last_name(&self, arguments: Arguments) -> (TokenRange, Option<TokenId>) {
        let inside = arguments.inside();
        let mut from_end = self.code(inside).rev();
        match (from_end.next(), from_end.next()) {
            (Some(name), Some(comma)) if self.kind(name) == Kind::Ident && self.kind(comma) == Kind::Comma => {
                (TokenRange::new(inside.start, comma), Some(name))
            }
            _ => (inside, None),
        }
    }

    /// The tokens that `token` is made of, if it is a transparent preprocessor line.
    pub fn within_directive(&self, token: TokenId) -> Option<TokenRange> {
        if self.kind(token) != Kind::Directive {
            return None;
        }
        let index = self.directives.binary_search_by_key(&token, |&(directive, _)| directive).ok()?;
        Some(self.directives[index].1)
    }

    /// The tokens of `range`, with each transparent preprocessor line spread into its own.
    pub fn spread(&self, range: TokenRange) -> impl Iterator<Item = TokenId> {
        range.iter().flat_map(|token| self.within_directive(token).unwrap_or(TokenRange::single(token)).iter())
    }

    /// Whether `condition` is just `true` or `1`.
    pub fn is_constant_true(&self, condition: TokenRange) -> bool {
        let mut code = self.code(condition);
        matches!(code.next().map(|id| self.text(id)), Some("true" | "1")) && code.next().is_none()
    }
}
