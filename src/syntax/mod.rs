//! Bytes to trees.
//!
//! [`Sources`] decodes files, the lexer cuts them into [`Token`]s, and the parser builds
//! [`Definition`]s whose bodies are statement trees over token ranges. No C preprocessor runs, and
//! expressions stay flat: later stages copy them and look only for a few words.

mod body;
mod decode;
mod definition;
mod diagnostic;
mod expansion;
mod file;
mod foreign;
mod grammar;
mod lexemes;
mod lexer;
mod limits;
mod lists;
mod lookahead;
mod names;
mod operand;
mod parser;
pub(crate) mod python;
mod source;
mod span;
mod suggestion;
mod token;
mod tree;

pub(crate) use decode::decode_text;
pub(crate) use diagnostic::{Diagnostic, Fault, Label, Severity, UNFAMILIAR_WORD, counted, put_in_order};
pub(crate) use grammar::{Grammar, UnknownGenerator};
pub(crate) use lexemes::{is_comment, is_if_zero, is_in_capitals, is_word_char, lexemes};
pub(crate) use lexer::{BEGIN_MARKER, END_MARKER};
pub(crate) use limits::{MAX_DEFINITIONS, MAX_EXPANDED_SIZE, MAX_FILE_SIZE, MAX_RETRIED_LOOP_DEPTH, MAX_SCALARS};
pub(crate) use names::Names;
pub(crate) use source::{FileId, Sources};
pub(crate) use span::Span;
pub(crate) use suggestion::suggestion;
pub(crate) use token::{Directive, Kind, Symbol, Token, TokenId, TokenRange};
pub(crate) use tree::*;

/// Every input file, parsed. Token ids and symbols are shared by all of them.
pub(crate) struct Syntax<'s> {
    pub sources: &'s Sources,
    pub names: Names<'s>,
    tokens: Vec<Token>,
    definitions: Vec<Vec<Definition>>,
    /// Each transparent preprocessor line, in order, with the tokens inside it. Those are stored after their file's.
    directives: Vec<(TokenId, TokenRange)>,
    has_labelled_guards: bool,
}

impl<'s> Syntax<'s> {
    /// Parses every file. A faulty definition is reported and becomes [`Definition::Broken`]. If the
    /// definitions as a whole are over a limit, that is the only fault, and there are none.
    pub fn parse(sources: &'s Sources, grammar: &Grammar, faults: &mut Vec<Diagnostic>) -> Self {
        let mut syntax = Syntax {
            sources,
            names: Names::new(),
            tokens: Vec::new(),
            definitions: Vec::new(),
            directives: Vec::new(),
            has_labelled_guards: grammar.unknown_generator.as_ref().is_some_and(|it| it.has_labelled_guards),
        };
        let earlier_faults = faults.len();
        let files: Vec<_> = sources.files().map(|file| lexer::lex(&mut syntax, file, grammar, faults)).collect();
        syntax.definitions = files.into_iter().map(|tokens| file::parse(&syntax, tokens, grammar, faults)).collect();
        if let Some(refusal) = expansion::check(&syntax) {
            syntax.definitions.iter_mut().for_each(Vec::clear);
            faults.splice(earlier_faults.., [refusal]);
        }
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

    /// Splits `(condition, label)` into the condition and the label. If the last argument is not one name, it gives
    /// all the arguments and `None`.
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

    /// Whether `condition` is just `true` or `1`. Where guards have labels, a label may follow it.
    pub fn is_constant_true(&self, condition: TokenRange) -> bool {
        let mut code = self.code(condition);
        matches!(code.next().map(|id| self.text(id)), Some("true" | "1"))
            && code.next().is_none_or(|next| self.has_labelled_guards && self.kind(next) == Kind::Comma)
    }
}
