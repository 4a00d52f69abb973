//! Text to tokens, between a file's markers.

use memchr::{memchr, memchr_iter, memmem};

use super::limits::{self, MAX_NAME, MAX_TOKENS};
use super::token::operator;
use super::{
    Diagnostic, Directive, Fault, FileId, Grammar, Kind, Span, Symbol, Syntax, Token, TokenId, TokenRange, is_word_char,
};

pub(crate) const BEGIN_MARKER: &str = "// BEGIN BYTECODES //";
pub(crate) const END_MARKER: &str = "// END BYTECODES //";

/// Appends the tokens of `file`'s definitions and a [`Kind::End`], and returns those.
pub(super) fn lex(syntax: &mut Syntax, file: FileId, grammar: &Grammar, faults: &mut Vec<Diagnostic>) -> TokenRange {
    let (first, earlier_faults) = (syntax.tokens.len(), faults.len());
    let whole = syntax.sources.span(file);
    let mut lexer = Lexer::new(syntax, file, whole, faults);
    if let Err(fault) = lexer.definitions(grammar) {
        // The tokens so far are not what the author meant. Parsing them would only give more errors.
        lexer.syntax.tokens.truncate(first);
        if fault.rule == "limit" {
            lexer.faults.truncate(earlier_faults);
        }
        lexer.faults.push(*fault);
    }
    let end = Token::new(Kind::End, Symbol::NONE, lexer.span(lexer.at), lexer.line);
    syntax.tokens.push(end);
    let tokens = TokenRange::new(TokenId(first as u32), TokenId(syntax.tokens.len() as u32));
    if grammar.transparent_directives {
        for token in tokens.iter() {
            if syntax.kind(token) == Kind::Directive {
                lex_directive(syntax, file, token);
            }
        }
    }
    tokens
}

/// Appends the tokens within a preprocessor line. It may hold any text, so nothing in it is a fault.
fn lex_directive(syntax: &mut Syntax, file: FileId, directive: TokenId) {
    let Token { span, line, .. } = *syntax.token(directive);
    let first = TokenId(syntax.tokens.len() as u32);
    drop(Lexer { line, in_directive: true, ..Lexer::new(syntax, file, span, &mut Vec::new()) }.tokens(false));
    syntax.directives.push((directive, TokenRange::new(first, TokenId(syntax.tokens.len() as u32))));
    syntax.tokens.push(Token::new(Kind::End, Symbol::NONE, Span::new(span.end, span.end), line));
}

struct Lexer<'a, 's> {
    syntax: &'a mut Syntax<'s>,
    file: FileId,
    text: &'s str,
    /// The offset of `text` in the sources.
    base: u32,
    at: usize,
    line: u32,
    in_directive: bool,
    /// The kind of quote that last opened a literal with no end, and how far the search for that end got. No such
    /// quote before that place has an end either, so the text is not searched again.
    unclosed_literal: (u8, usize),
    /// A `/*` has had no `*/` after it, so no later one has.
    has_unclosed_comment: bool,
    /// The most tokens that the directives so far can be cut into, where the dialect does that.
    directive_tokens: usize,
    /// The text is a host's C, whose names may hold more than ASCII, and whose `#if 0` may hold any prose.
    is_host_code: bool,
    /// How many conditionals are open in a host's `#if 0`, counting that.
    disabled_depth: usize,
    faults: &'a mut Vec<Diagnostic>,
}

impl<'a, 's> Lexer<'a, 's> {
    fn new(syntax: &'a mut Syntax<'s>, file: FileId, span: Span, faults: &'a mut Vec<Diagnostic>) -> Self {
        Lexer {
            text: syntax.sources.text(span),
            syntax,
            file,
            base: span.start,
            at: 0,
            line: 1,
            in_directive: false,
            unclosed_literal: (0, 0),
            has_unclosed_comment: false,
            directive_tokens: 0,
            is_host_code: false,
            disabled_depth: 0,
            faults,
        }
    }

    fn definitions(&mut self, grammar: &Grammar) -> Result<(), Fault> {
        self.is_host_code = grammar.host_code;
        let begin = if self.is_host_code { None } else { self.skip_to_begin_marker() };
        if begin.is_none() && !grammar.optional_markers {
            let message = format!("this file has no `{BEGIN_MARKER}` marker");
            return Err(Diagnostic::error("missing-marker", self.span(0), message)
                .help(format!(
                    "put `{BEGIN_MARKER}` on a line above the first definition, and `{END_MARKER}` below the last"
                ))
                .into());
        }
        let ended = self.tokens(grammar.transparent_directives)?;
        match begin {
            Some(begin) if !ended => {
                Err(Diagnostic::error("missing-marker", begin, format!("this file has no `{END_MARKER}` marker"))
                    .label("the definitions start here")
                    .help(format!("put `{END_MARKER}` on a line below the last definition"))
                    .into())
            }
            _ => Ok(()),
        }
    }

    /// Moves past the marker, or stays at the start if there is none. Any C may come before the marker, so
    /// this looks only for comments and strings.
    fn skip_to_begin_marker(&mut self) -> Option<Span> {
        let bytes = self.text.as_bytes();
        while let Some(skip) = memchr::memchr2(b'/', b'"', &bytes[self.at..]) {
            let start = self.at + skip;
            self.at = match (bytes[start], self.byte(start + 1)) {
                (b'"', _) => self.literal_end(start).unwrap_or(start + 1),
                (_, b'*') => self.block_comment_end(start).unwrap_or(bytes.len()),
                (_, b'/') => self.line_end(start),
                _ => start + 1,
            };
            if self.text[start..self.at].trim_end() == BEGIN_MARKER {
                self.count_lines(0);
                return Some(self.span(start));
            }
        }
        (self.at, self.unclosed_literal, self.has_unclosed_comment) = (0, (0, 0), false);
        None
    }

    /// Reads to the end marker, and says whether there was one.
    fn tokens(&mut self, cuts_directives: bool) -> Result<bool, Fault> {
        loop {
            let (start, line) = (self.at, self.line);
            let Some(&byte) = self.text.as_bytes().get(start) else { return Ok(false) };
            self.at += 1;
            if self.syntax.tokens.len() + self.directive_tokens > MAX_TOKENS && !self.in_directive {
                let message = format!("the definitions have more tokens than the limit of {MAX_TOKENS}");
                let span = Span::new(self.base + start as u32, self.base + start as u32);
                return Err(limits::exceeded(span, message, "move code from large bodies into functions").into());
            }
            let kind = match byte {
                b'\n' => {
                    self.line += 1;
                    self.refuse_conflict_marker()?;
                    continue;
                }
                b' ' | b'\t' | 0x0B | 0x0C => {
                    self.skip_while(|byte| byte == b' ');
                    continue;
                }
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                    self.word(start)?;
                    continue;
                }
                b'0'..=b'9' => self.number(),
                b'.' if self.byte(self.at).is_ascii_digit() => self.number(),
                b'"' | b'\'' => self.literal(start),
                b'#' if self.in_directive => self.hash(),
                b'#' => {
                    let kind = self.directive(start);
                    self.directive_tokens += if cuts_directives { self.at - start } else { 0 };
                    kind
                }
                b'/' if self.byte(self.at) == b'/' => {
                    self.at = self.line_end(start);
                    while self.is_host_code && self.text[..self.at].ends_with('\\') && self.at < self.text.len() {
                        (self.at, self.line) = (self.line_end(self.at + 1), self.line + 1);
                    }
                    if self.text[start..self.at].trim_end() == END_MARKER && !self.is_host_code {
                        self.at = start;
                        return Ok(true);
                    }
                    Kind::Comment
                }
                b'/' if self.byte(self.at) == b'*' => self.block_comment(start)?,
                _ => match operator(&self.text.as_bytes()[start..]) {
                    Some((kind, len)) => {
                        self.at = start + len;
                        kind
                    }
                    None => self.stray_character(start),
                },
            };
            let token = Token::new(kind, Symbol::NONE, self.span(start), line);
            self.syntax.tokens.push(token);
        }
    }

    fn word(&mut self, start: usize) -> Result<(), Fault> {
        self.skip_while(|byte| is_word_char(byte.into()));
        if self.at - start > MAX_NAME && !self.in_directive {
            let message = format!("this name is longer than the limit of {MAX_NAME} characters");
            return Err(limits::exceeded(self.span(start), message, "use a shorter name").into());
        }
        let (symbol, kind) = self.syntax.names.intern(&self.text[start..self.at]);
        let token = Token::new(kind, symbol, self.span(start), self.line);
        self.syntax.tokens.push(token);
        Ok(())
    }

    fn number(&mut self) -> Kind {
        loop {
            self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.');
            let digits_before = self.byte(self.at.wrapping_sub(2));
            let in_exponent = matches!(self.byte(self.at - 1), b'e' | b'E')
                && (digits_before.is_ascii_digit() || digits_before == b'.');
            if !(in_exponent && matches!(self.byte(self.at), b'+' | b'-')) {
                return Kind::Number;
            }
            self.at += 1;
        }
    }

    fn literal(&mut self, start: usize) -> Kind {
        let Some(end) = self.literal_end(start) else {
            if self.disabled_depth > 0 {
                return Kind::Operator;
            }
            self.at = self.line_end(start);
            let fault = Diagnostic::error("syntax", self.span(start), "this literal has no closing quote");
            return self.invalid(fault.help("close it on the same line"));
        };
        self.at = end;
        self.count_lines(start);
        if self.syntax.sources.has_latin1(self.file, self.span(start)) {
            let fault = Diagnostic::error("encoding", self.span(start), "this literal is not UTF-8");
            return self.invalid(fault.help("save the file as UTF-8, or write the byte as an escape such as `\\xe9`"));
        }
        Kind::Literal
    }

    fn literal_end(&mut self, start: usize) -> Option<usize> {
        let (quote, mut at) = (self.byte(start), start + 1);
        if quote == self.unclosed_literal.0 && start < self.unclosed_literal.1 {
            return None;
        }
        loop {
            match self.byte(at) {
                b'\n' | 0 => break,
                b'\\' => at += 2,
                byte if byte == quote => return Some(at + 1),
                _ => at += 1,
            }
        }
        self.unclosed_literal = (quote, at);
        None
    }

    fn block_comment(&mut self, start: usize) -> Result<Kind, Fault> {
        self.at = start + 2;
        self.at = self.block_comment_end(start).ok_or_else(|| {
            Diagnostic::error("syntax", self.span(start), "this comment is never closed").help("end it with `*/`")
        })?;
        self.count_lines(start);
        Ok(Kind::Comment)
    }

    fn block_comment_end(&mut self, start: usize) -> Option<usize> {
        if self.has_unclosed_comment {
            return None;
        }
        let end = memmem::find(&self.text.as_bytes()[start + 2..], b"*/").map(|len| start + len + 4);
        self.has_unclosed_comment = end.is_none();
        end
    }

    /// A preprocessor line, which a backslash or a comment may carry over a line end.
    fn directive(&mut self, start: usize) -> Kind {
        while self.at < self.text.len() {
            self.at = match (self.byte(self.at), self.byte(self.at + 1)) {
                (b'\n', _) => break,
                (b'\\', b'\n') => self.at + 2,
                (b'"', _) => self.literal_end(self.at).unwrap_or(self.at + 1),
                (b'/', b'*') => self.block_comment_end(self.at).unwrap_or(self.at + 1),
                (b'/', b'/') => self.line_end(self.at),
                _ => self.at + 1,
            };
        }
        self.count_lines(start);
        if self.is_host_code {
            let line = &self.text[start..self.at];
            self.disabled_depth = match (Directive::of(line), self.disabled_depth) {
                (Directive::If, 0) => super::lexemes::is_if_zero(line).into(),
                (Directive::If, depth) => depth + 1,
                (Directive::Elif | Directive::Else, 1) => 0,
                (Directive::Endif, depth) => depth.saturating_sub(1),
                (_, depth) => depth,
            };
        }
        Kind::Directive
    }

    /// A `#` within a preprocessor line, with the directive's name if that is a common one.
    fn hash(&mut self) -> Kind {
        let rest = self.text[self.at..].trim_start_matches(' ');
        let names = ["ifdef", "ifndef", "if", "else", "endif", "define", "undef", "include", "error"];
        if let Some(after) = names.iter().find_map(|name| rest.strip_prefix(name)) {
            self.at = self.text.len() - after.len();
        }
        Kind::Operator
    }

    fn stray_character(&mut self, start: usize) -> Kind {
        let character = self.text[start..].chars().next().unwrap_or_default();
        self.at = start + character.len_utf8();
        self.skip_while(|byte| !byte.is_ascii());
        if self.disabled_depth > 0 || (self.is_host_code && (character == '$' || character.is_alphabetic())) {
            return Kind::Operator;
        }
        let shown = character.escape_default();
        let fault = Diagnostic::error("syntax", self.span(start), format!("`{shown}` is not part of C"));
        self.invalid(fault.help("remove it, or put it in a comment or a string"))
    }

    fn refuse_conflict_marker(&mut self) -> Result<(), Fault> {
        let start = self.at;
        if !matches!(self.byte(start), b'<' | b'=' | b'>' | b'|') {
            return Ok(());
        }
        let markers = ["<<<<<<<", "=======", ">>>>>>>", "|||||||"];
        if !markers.iter().any(|marker| self.text[start..].starts_with(marker)) {
            return Ok(());
        }
        self.at = self.line_end(start);
        Err(Diagnostic::error("merge-conflict", self.span(start), "this file holds a merge-conflict marker")
            .help("resolve the conflict, then run casegen again")
            .into())
    }

    fn invalid(&mut self, fault: Diagnostic) -> Kind {
        self.faults.push(fault);
        Kind::Invalid
    }

    /// The byte at `at`, or NUL past the end.
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.at..];
        self.at += rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
    }

    fn line_end(&self, from: usize) -> usize {
        memchr(b'\n', &self.text.as_bytes()[from..]).map_or(self.text.len(), |len| from + len)
    }

    fn count_lines(&mut self, from: usize) {
        self.line += memchr_iter(b'\n', &self.text.as_bytes()[from..self.at]).count() as u32;
    }

    fn span(&self, from: usize) -> Span {
        Span::new(self.base + from as u32, self.base + self.at as u32)
    }
}
