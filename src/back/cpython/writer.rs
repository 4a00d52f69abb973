//! C text, laid out as CPython's files have it.
//!
//! Copied source keeps its line breaks and the spaces within a line, and is indented afresh. The
//! oddities of that layout are all in this file; every output with code in it needs them.

use std::cell::Cell;

use super::Job;
use crate::back::text::{Put, Quoted, Spaces, Text};
use crate::dialect::Scheme;
use crate::syntax::{Diagnostic, Kind, Span, Syntax, Token, TokenId, TokenRange};

/// Arguments line up under their `(` only if it is at most this far right in the source.
const MAX_ALIGNMENT: usize = 40;

#[derive(Clone, Copy)]
enum Indent {
    Columns(usize),
    /// Few parentheses hold a line break, so their column is worked out only when one does.
    Paren(TokenId),
}

/// The source token that was written last, if nothing generated has followed it.
#[derive(Clone, Copy)]
struct Last {
    line: u32,
    end_line: u32,
    end: u32,
    ends_line: bool,
}

pub(super) struct Writer<'a> {
    pub out: String,
    pub warnings: Vec<Diagnostic>,
    job: &'a Job<'a>,
    syntax: &'a Syntax<'a>,
    indents: Vec<Indent>,
    at_line_start: bool,
    last: Option<Last>,
    /// Oddity: a bracket in a literal or a comment changes the indentation like any other, for the
    /// rest of the file. This is off if that would lead out of the left margin.
    counts_quoted_brackets: bool,
    derailed: &'a Cell<bool>,
}

impl<'a> Writer<'a> {
    /// The text that `write` produces, in a buffer with room for `expected_len` bytes.
    /// `write` returns its faults, and the warnings are added to them.
    pub fn run(
        job: &Job,
        expected_len: usize,
        mut write: impl FnMut(&mut Writer) -> Vec<Diagnostic>,
    ) -> (String, Vec<Diagnostic>) {
        let mut attempt = |counts_quoted_brackets, derailed: &Cell<bool>| {
            let mut writer = Writer {
                out: String::with_capacity(expected_len),
                warnings: Vec::new(),
                job,
                syntax: job.set.syntax,
                indents: vec![Indent::Columns(0)],
                at_line_start: true,
                last: None,
                counts_quoted_brackets,
                derailed,
            };
            let mut findings = write(&mut writer);
            findings.append(&mut writer.warnings);
            (writer.out, findings)
        };
        let derailed = Cell::new(false);
        let first = attempt(true, &derailed);
        if derailed.get() { attempt(false, &derailed) } else { first }
    }

    /// Starts afresh at `level` times four columns.
    pub fn set_level(&mut self, level: usize) {
        self.indents = (0..=level).map(|level| Indent::Columns(4 * level)).collect();
    }

    /// Whether the indentation is that of a case, and no stray bracket has had a say in it.
    pub fn is_at_first_level(&self) -> bool {
        use Indent::Columns;
        matches!(self.indents[..], [Columns(0), Columns(4), Columns(8)])
            && self.counts_quoted_brackets
            && !self.derailed.get()
    }

    /// Ends the line in hand, if any.
    pub fn line_break(&mut self) {
        if !self.at_line_start {
            self.out.push('\n');
        }
        (self.at_line_start, self.last) = (true, None);
    }

    /// Generated text, straight after whatever came before.
    pub fn inline(&mut self, text: impl Text) {
        if self.last.take().is_some_and(|last| last.ends_line) {
            self.line_break();
        }
        if std::mem::take(&mut self.at_line_start) {
            self.write_indent();
        }
        self.out.put(text);
    }

    /// Generated text that ends the line in hand.
    pub fn end_line(&mut self, text: impl Text) {
        self.inline(text);
        self.line_break();
    }

    /// A generated comment that ends the line in hand, even if that ends in a `//` comment already.
    pub fn end_line_with_comment(&mut self, text: impl Text) {
        self.last = None;
        self.end_line(text);
    }

    /// A line of its own.
    pub fn line(&mut self, text: impl Text) {
        self.line_break();
        self.end_line(text);
    }

    pub fn blank_line(&mut self) {
        self.line_break();
        self.out.push('\n');
    }

    /// A line that opens a block.
    pub fn open(&mut self, text: impl Text) {
        self.line(text);
        self.indent();
    }

    pub fn close(&mut self) {
        self.dedent();
        self.line("}");
    }

    pub fn indent(&mut self) {
        let columns = self.columns() + 4;
        self.indents.push(Indent::Columns(columns));
    }

    pub fn dedent(&mut self) {
        if self.indents.len() > 1 {
            self.indents.pop();
        } else {
            self.derailed.set(true);
        }
    }

    /// Generated text in the place of `token`. What follows is spaced as if the token stood there.
    pub fn replace(&mut self, token: TokenId, text: impl Text) {
        self.move_to(self.syntax.token(token));
        self.out.put(text);
    }

    pub fn token(&mut self, token: TokenId) {
        self.source(TokenRange::single(token));
    }

    pub fn source(&mut self, range: TokenRange) {
        let plainly_spaced = self.syntax.sources.is_plainly_spaced();
        let tokens = self.syntax.tokens(range);
        if let [first, .., last] = tokens
            && plainly_spaced
            && first.line == last.line
            && leaves_layout_alone(tokens)
        {
            self.move_to(first);
            return self.end_run(Some((first.span.to(last.span), first.line)));
        }
        // Tokens on one line are copied in one piece.
        let mut run: Option<(Span, u32)> = None;
        for (id, token) in range.iter().zip(tokens) {
            let kind = token.kind();
            if let Some(within) = self.syntax.within_directive(id) {
                self.end_run(run.take());
                self.source(within);
                continue;
            }
            let is_plain = !matches!(kind, Kind::Literal | Kind::Comment | Kind::Directive);
            if matches!(kind, Kind::RParen | Kind::RBrace | Kind::Colon) {
                self.dedent();
            }
            match &mut run {
                Some((span, line)) if is_plain && *line == token.line && plainly_spaced => {
                    span.end = token.span.end;
                }
                _ => {
                    self.end_run(run.take());
                    if is_plain {
                        self.move_to(token);
                        run = Some((token.span, token.line));
                    } else {
                        self.quoted(id, token);
                    }
                }
            }
            match kind {
                Kind::LParen => self.indents.push(Indent::Paren(id)),
                // Oddity: every `:` is laid out as a label, that of `?:` too.
                Kind::LBrace | Kind::Colon => self.indent(),
                _ => {}
            }
        }
        self.end_run(run);
    }

    fn end_run(&mut self, run: Option<(Span, u32)>) {
        if let Some((span, line)) = run {
            self.out.push_str(self.syntax.sources.text(span));
            self.last = Some(Last { line, end_line: line, end: span.end, ends_line: false });
        }
    }

    /// A literal, a comment or a directive: a token that may hold brackets and line breaks.
    fn quoted(&mut self, id: TokenId, token: &Token) {
        let text = self.syntax.sources.text(token.span);
        let kind = token.kind();
        let is_directive = kind == Kind::Directive;
        let count = |wanted| text.bytes().filter(|&byte| byte == wanted).count() as i64;
        let breaks = count(b'\n') as u32;
        let counted = self.counts_quoted_brackets && !(kind == Kind::Comment && breaks > 0);
        let (parens, braces) = if counted { (count(b'(') - count(b')'), count(b'{') - count(b'}')) } else { (0, 0) };
        [parens, braces].into_iter().filter(|&balance| balance < 0).for_each(|_| self.dedent());
        if is_directive && self.last.is_none() {
            self.line_break();
        }
        self.move_to(token);
        if breaks == 0 || kind == Kind::Literal {
            self.out.push_str(text);
        } else {
            for (index, line) in text.split_inclusive('\n').enumerate() {
                let line = line.trim_start();
                if index > 0 {
                    self.write_indent();
                    self.out.put(Spaces(if is_directive {
                        0
                    } else if line.starts_with('*') {
                        1
                    } else {
                        3
                    }));
                }
                self.out.push_str(line);
            }
        }
        // Oddity, in 3.13: what follows a comment of several lines starts a new one.
        let breaks = if self.job.set.dialect.stack.scheme == Scheme::CopiesTokens { 0 } else { breaks };
        let end_line = token.line + breaks + u32::from(is_directive);
        self.last = Some(Last { line: token.line, end_line, end: token.span.end, ends_line: text.starts_with("//") });
        if is_directive {
            self.out.push('\n');
            self.at_line_start = true;
        }
        match parens {
            1.. if is_directive => self.indent(),
            1.. => self.indents.push(Indent::Paren(id)),
            _ => {}
        }
        match braces {
            1 => self.indent(),
            2.. => self.derailed.set(true),
            _ => {}
        }
    }

    /// Writes the white space before `token`.
    fn move_to(&mut self, token: &Token) {
        let sources = self.syntax.sources;
        match self.last {
            Some(last) if last.line < token.line => {
                let breaks_line = last.end_line < token.line;
                if breaks_line {
                    self.out.push('\n');
                }
                if self.job.options.line_directives && (breaks_line || self.at_line_start) {
                    let file = &self.job.names[sources.file_of(token.span).index()].in_line_directives;
                    self.out.put(("#line ", token.line, " ", Quoted(file), "\n"));
                }
                self.write_indent();
            }
            Some(last) if last.end < token.span.start => {
                self.out.put(Spaces(sources.text(Span::new(last.end, token.span.start)).chars().count()));
            }
            None if self.at_line_start => self.write_indent(),
            _ => {}
        }
        self.at_line_start = false;
        self.last = Some(Last { line: token.line, end_line: token.line, end: token.span.end, ends_line: false });
    }

    fn write_indent(&mut self) {
        let columns = self.columns();
        self.out.put(Spaces(columns));
    }

    fn columns(&mut self) -> usize {
        match self.indents.last() {
            Some(&Indent::Columns(columns)) => columns,
            _ => self.resolve_parens(),
        }
    }

    #[cold]
    fn resolve_parens(&mut self) -> usize {
        let mut columns = 0;
        for index in 0..self.indents.len() {
            columns = match self.indents[index] {
                Indent::Columns(known) => known,
                Indent::Paren(paren) => {
                    self.source_column(paren).filter(|&column| column > columns).unwrap_or(columns + 4)
                }
            };
            self.indents[index] = Indent::Columns(columns);
        }
        columns
    }

    /// Oddity: arguments line up with where the `(` stood in the source, not in the output. On the
    /// line after a directive that is taken to be one column less.
    fn source_column(&self, paren: TokenId) -> Option<usize> {
        let sources = self.syntax.sources;
        let span = self.syntax.span(paren);
        let before = sources.text(Span::new(sources.span(sources.file_of(span)).start, span.end));
        let line = before.rsplit('\n').next()?;
        let line_start = span.end - line.len() as u32;
        let mut earlier = paren;
        while earlier != earlier.previous() && self.syntax.span(earlier).start >= line_start {
            earlier = earlier.previous();
        }
        let after_directive = !self.job.set.dialect.grammar.transparent_directives
            && self.syntax.kind(earlier) == Kind::Directive
            && self.syntax.span(earlier).end + 1 == line_start;
        Some(line.chars().count() - usize::from(after_directive)).filter(|&column| column <= MAX_ALIGNMENT)
    }
}

/// Whether the indentation is the same after `tokens` as before, as it is for most statements. This
/// does not branch on each token's kind.
fn leaves_layout_alone(tokens: &[Token]) -> bool {
    let (mut depth, mut plain) = (0, true);
    for kind in tokens.iter().map(Token::kind) {
        depth += kind.paren_change();
        let shapes_layout =
            matches!(kind, Kind::LBrace | Kind::RBrace | Kind::Colon | Kind::Literal | Kind::Comment | Kind::Directive);
        plain &= (depth >= 0) & !shapes_layout;
    }
    plain && depth == 0
}
