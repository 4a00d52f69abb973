//! The parser's cursor, and its loop over a file. The grammar is in `definition` and `body`.

use super::{Definition, Diagnostic, Directive, Fault, Grammar, Kind, Syntax, TokenId, TokenRange};
use crate::threads;

/// Below this, waking a helper takes longer than it saves.
const MIN_TOKENS_TO_SHARE: usize = 8192;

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

pub(super) fn parse(
    syntax: &Syntax,
    first: TokenId,
    grammar: &Grammar,
    faults: &mut Vec<Diagnostic>,
) -> Vec<Definition> {
    let at = if syntax.kind(first) == Kind::Comment { syntax.after(first) } else { first };
    let from = |at| Parser { syntax, grammar, at, last: at, name: None, depth: 0 };
    let mut parser = from(at);
    let Some(middle) = from(at).definition_near_middle() else { return parser.definitions(None, faults) };
    let second_half = || {
        let mut faults = Vec::new();
        (from(middle).definitions(None, &mut faults), faults)
    };
    let (mut definitions, (rest, more_faults)) =
        threads::join(|| parser.definitions(Some(middle), faults), second_half);
    if parser.at == middle {
        definitions.extend(rest);
        faults.extend(more_faults);
    }
    definitions
}

impl Parser<'_, '_> {
    /// Parses up to the end, or up to `stop` if a definition really starts there.
    fn definitions(&mut self, stop: Option<TokenId>, faults: &mut Vec<Diagnostic>) -> Vec<Definition> {
        let mut definitions = Vec::new();
        while self.peek() != Kind::End && Some(self.at) != stop {
            if self.grammar.editor_directives && self.eat(Kind::Directive(Directive::Other)).is_some() {
                continue;
            }
            let start = self.at;
            self.name = None;
            self.depth = 0;
            definitions.push(self.definition().unwrap_or_else(|fault| self.recover(start, *fault, faults)));
        }
        definitions
    }

    /// A likely start of a definition, from which a second thread can parse a large file.
    fn definition_near_middle(mut self) -> Option<TokenId> {
        let left = self.syntax.tokens.len() - self.at.index();
        if left < MIN_TOKENS_TO_SHARE {
            return None;
        }
        self.at = TokenId(self.at.0 + (left / 2) as u32);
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
