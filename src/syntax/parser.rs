//! The parser's cursor, and its loop over a file. The grammar is in `definition` and `body`.

use super::{Definition, Diagnostic, Directive, Fault, Grammar, Kind, Syntax, TokenId, TokenRange};
use crate::threads;

/// About how many tokens a thread parses at a time.
const PIECE: usize = 4096;

pub(super) type Parsed<T> = Result<T, Fault>;

pub(super) struct Parser<'a, 's> {
    pub syntax: &'a Syntax<'s>,
    pub grammar: &'a Grammar,
    /// The next token; never a comment.
    pub at: TokenId,
    /// The last token taken.
    pub last: TokenId,
    /// The name of the definition in hand, once it is known.
    pub name: Option<TokenId>,
    /// How many statements enclose the next token.
    pub depth: usize,
}

/// The definitions of each file, given its tokens.
pub(super) fn parse(
    syntax: &Syntax,
    files: &[TokenRange],
    grammar: &Grammar,
    faults: &mut Vec<Diagnostic>,
) -> Vec<Vec<Definition>> {
    let from = |at| Parser { syntax, grammar, at, last: at, name: None, depth: 0 };
    let mut pieces = Vec::new();
    for (file, &tokens) in files.iter().enumerate() {
        let mut next = syntax.code(tokens).next();
        while let Some(start) = next {
            next = TokenRange::new(start, tokens.end).iter().nth(PIECE).and_then(|far| from(far).likely_start());
            pieces.push(Piece { file, start, stop: next.unwrap_or(tokens.end) });
        }
    }
    let parsed = threads::map(&pieces, |piece| from(piece.start).definitions(piece.stop));

    let mut definitions: Vec<Vec<Definition>> = files.iter().map(|_| Vec::new()).collect();
    let mut reached = TokenId(0);
    for (piece, mut stretch) in pieces.iter().zip(parsed) {
        // What looked like a start may have been in the middle of a definition.
        if piece.start < reached {
            stretch = from(reached).definitions(piece.stop);
        }
        definitions[piece.file].extend(stretch.definitions);
        faults.extend(stretch.faults);
        reached = stretch.end;
    }
    definitions
}

/// A part of a file for one thread to parse.
struct Piece {
    file: usize,
    start: TokenId,
    stop: TokenId,
}

/// Consecutive definitions.
struct Stretch {
    definitions: Vec<Definition>,
    faults: Vec<Diagnostic>,
    /// The token after them.
    end: TokenId,
}

impl Parser<'_, '_> {
    /// The definitions that start before `stop`.
    fn definitions(mut self, stop: TokenId) -> Stretch {
        let (mut definitions, mut faults) = (Vec::new(), Vec::new());
        while self.peek() != Kind::End && self.at < stop {
            if self.grammar.editor_directives && self.peek_directive() == Some(Directive::Other) {
                self.bump();
                continue;
            }
            let start = self.at;
            (self.name, self.depth) = (None, 0);
            definitions.push(self.definition().unwrap_or_else(|fault| self.recover(start, *fault, &mut faults)));
        }
        Stretch { definitions, faults, end: self.at }
    }

    /// The next place that looks like the start of a definition.
    fn likely_start(mut self) -> Option<TokenId> {
        while self.peek() != Kind::End {
            self.bump();
            if self.at_definition() {
                return Some(self.at);
            }
        }
        None
    }
}

impl<'s> Parser<'_, 's> {
    pub fn peek(&self) -> Kind {
        self.syntax.kind(self.at)
    }

    pub fn peek_text(&self) -> &'s str {
        self.syntax.text(self.at)
    }

    pub fn peek_directive(&self) -> Option<Directive> {
        (self.peek() == Kind::Directive).then(|| Directive::of(self.peek_text()))
    }

    pub fn bump(&mut self) -> TokenId {
        self.last = self.at;
        self.at = self.syntax.after(self.at);
        self.last
    }

    pub fn eat(&mut self, kind: Kind) -> Option<TokenId> {
        (self.peek() == kind).then(|| self.bump())
    }

    /// Takes a token of `kind`, which messages call `what`; `form` shows the construct written right.
    pub fn expect(&mut self, kind: Kind, what: &str, form: &str) -> Parsed<TokenId> {
        self.eat(kind).ok_or_else(|| self.expected(what, form))
    }

    pub fn expected(&self, what: &str, form: &str) -> Fault {
        let found = match self.peek() {
            Kind::End => "the end of the definitions".to_owned(),
            _ => format!("`{}`", self.peek_text().lines().next().unwrap_or_default()),
        };
        // What is missing from the end of a line is shown there, not on the line after it.
        let next_line = self.syntax.token(self.at).line > self.syntax.token(self.last).line;
        let (place, label) = match next_line {
            true => (self.last, format!("expected {what} after this")),
            false => (self.at, format!("expected {what}")),
        };
        self.error(place, format!("expected {what}, found {found}"))
            .label(label)
            .help(format!("the form is `{form}`"))
            .into()
    }

    pub fn error(&self, token: TokenId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("syntax", self.syntax.span(token), message)
    }

    /// Refuses the construct at the next token unless the dialect has it.
    pub fn require(&self, supported: bool, what: &str, help: &str) -> Parsed<()> {
        if supported {
            return Ok(());
        }
        let message = format!("this dialect has no {what}");
        Err(Diagnostic::error("unsupported", self.syntax.span(self.at), message).help(help).into())
    }

    /// The tokens from `start` to the last one taken.
    pub fn since(&self, start: TokenId) -> TokenRange {
        TokenRange::inclusive(start, self.last)
    }
}
