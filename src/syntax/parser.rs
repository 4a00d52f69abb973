//! The parser's cursor. The grammar is in `definition` and `body`, and the loop over a file is in `file`.

use super::{Diagnostic, Directive, Fault, Grammar, Kind, Syntax, TokenId, TokenRange};

pub(super) type Parsed<T> = Result<T, Fault>;

pub(super) struct Parser<'a, 's> {
    pub syntax: &'a Syntax<'s>,
    pub grammar: &'a Grammar,
    /// The next token; never a comment.
    pub at: TokenId,
    /// The last token taken.
    pub last: TokenId,
    /// The name of the current definition, once it is known.
    pub name: Option<TokenId>,
    /// How many statements enclose the next token.
    pub depth: usize,
    /// The word of the current definition that casegen has never seen, if there is one.
    pub unfamiliar: Option<TokenId>,
    pub faults: &'a mut Vec<Diagnostic>,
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
