//! C text, laid out as CPython's files have it.
//!
//! Copied source keeps its line breaks and the spaces within a line, and is indented afresh. The
//! oddities of that layout are all in this file; every output with code in it needs them.

use super::Job;
use crate::back::text::{Put, Quoted, Spaces, Text};
use crate::dialect::Scheme;
use crate::syntax::{Diagnostic, Kind, Span, Syntax, Token, TokenId, TokenRange};

/// Arguments line up under their `(` only if it is at most this far right in the source.
const MAX_ALIGNMENT: usize = 40;
/// Stray brackets can indent each line further than the last. They stop counting in a file that gets this long.
const MAX_LEN_WITH_STRAY_BRACKETS: usize = 16 << 20;

#[derive(Clone, Copy)]
enum Indent {
    Columns(usize),
    /// The lines after a `(`. Its column is worked out when the first of them is written.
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
    /// rest of the file. This is turned off for a file in which that goes wrong.
    counts_quoted_brackets: bool,
    /// Counting those brackets has gone wrong, so the file has to be written again.
    derailed: bool,
}

impl<'a> Writer<'a> {
    /// Returns the text that `write` produces, with the faults that it returns and its warnings.
    pub fn write_file(job: &Job, mut write: impl FnMut(&mut Writer) -> Vec<Diagnostic>) -> (String, Vec<Diagnostic>) {
        let mut attempt = |counts_quoted_brackets| {
            let mut writer = Writer {
                out: String::new(),
                warnings: Vec::new(),
                job,
                syntax: job.set.syntax,
                indents: vec![Indent::Columns(0)],
                at_line_start: true,
                last: None,
                counts_quoted_brackets,
                derailed: false,
            };
            let mut findings = write(&mut writer);
            findings.append(&mut writer.warnings);
            (!writer.derailed || !counts_quoted_brackets).then_some((writer.out, findings))
        };
        attempt(true).or_else(|| attempt(false)).unwrap_or_default()
    }

    /// Starts afresh at `level` times four columns.
    pub fn set_level(&mut self, level: usize) {
        self.indents = (0..=level).map(|level| Indent::Columns(4 * level)).collect();
    }

    /// Ends the current line, if any.
    pub fn line_break(&mut self) {
        if !self.at_line_start {
            self.out.push('\n');
        }
        (self.at_line_start, self.last) = (true, None);
    }

    /// Writes generated text straight after whatever came before.
    pub fn inline(&mut self, text: impl Text) {
        if self.last.take().is_some_and(|last| last.ends_line) {
            self.line_break();
        }
        if std::mem::take(&mut self.at_line_start) {
            self.write_indent();
        }
        self.out.put(text);
    }

    /// Writes generated text, and ends the current line.
    pub fn end_line(&mut self, text: impl Text) {
        self.inline(text);
        self.line_break();
    }

    /// Ends the current line with a comment, even if it has a `//` comment already.
    pub fn end_line_with_comment(&mut self, text: impl Text) {
        self.last = None;
        self.end_line(text);
    }

    /// Writes `text` on a line of its own.
    pub fn line(&mut self, text: impl Text) {
        self.line_break();
        self.end_line(text);
    }

    pub fn blank_line(&mut self) {
        self.line_break();
        self.out.push('\n');
    }

    /// Writes a line that opens a block.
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
            self.derailed = true;
        }
    }

    /// Writes generated text in the place of `token`. What follows is spaced as if the token stood there.
    pub fn replace(&mut self, token: TokenId, text: impl Text) {
        self.move_to(self.syntax.token(token));
        self.out.put(text);
    }

    pub fn token(&mut self, token: TokenId) {
        self.source(TokenRange::single(token));
    }

    pub fn source(&mut self, range: TokenRange) {
        // Neighbours on a line keep their spacing, so they are copied in one piece.
        let mut uncopied: Option<Span> = None;
        for (id, token) in range.iter().zip(self.syntax.tokens(range)) {
            let kind = token.kind();
            if matches!(kind, Kind::Literal | Kind::Comment | Kind::Directive) {
                self.copy(uncopied.take());
                match self.syntax.within_directive(id) {
                    Some(within) => self.source(within),
                    None => self.quoted(id, token),
                }
                continue;
            }
            if matches!(kind, Kind::RParen | Kind::RBrace | Kind::Colon) {
                self.dedent();
            }
            let start = token.span.start;
            match &mut uncopied {
                Some(span) if span.end == start || self.syntax.sources.text(Span::new(span.end, start)) == " " => {
                    span.end = token.span.end;
                }
                _ => {
                    self.copy(uncopied.replace(token.span));
                    self.move_to(token);
                }
            }
            match kind {
                Kind::LParen => self.indents.push(Indent::Paren(id)),
                // Oddity: every `:` is laid out as a label, that of `?:` too.
                Kind::LBrace | Kind::Colon => self.indent(),
                _ => {}
            }
        }
        self.copy(uncopied);
    }

    /// Copies text that starts with the token that was moved to last.
    fn copy(&mut self, span: Option<Span>) {
        if let Some((span, last)) = span.zip(self.last.as_mut()) {
            self.out.push_str(self.syntax.sources.text(span));
            last.end = span.end;
        }
    }

    /// Copies a literal, a comment or a directive. These tokens may hold brackets and line breaks.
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
            2.. => self.derailed = true,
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
        if self.counts_quoted_brackets && self.out.len() > MAX_LEN_WITH_STRAY_BRACKETS {
            self.derailed = true;
            return;
        }
        let columns = self.columns();
        self.out.put(Spaces(columns));
    }

    /// The current indentation.
    fn columns(&mut self) -> usize {
        let known = self.indents.iter().rposition(|indent| matches!(indent, Indent::Columns(_)));
        let mut columns = 0;
        for index in known.unwrap_or(0)..self.indents.len() {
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
        // A `(` that is further right than this is not lined up with, so the search can stop there.
        let within_reach: usize = before.chars().rev().take(MAX_ALIGNMENT + 2).map(char::len_utf8).sum();
        let line = before[before.len() - within_reach..].rsplit('\n').next()?;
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
