//! Writing C under a VM's prefix.
//!
//! The runtime's files and the back end's own text are written for the prefix `vm`, and renamed on
//! the way out. What comes from the VM's author is passed as an argument, and stays as it is.

use std::fmt::{Display, Write};

use super::config::Config;
use crate::back::text::{Put, Quoted};
use crate::syntax::{Kind, Span, Syntax, TokenId, TokenRange, is_word_char};

const INDENT: &str = "    ";

/// Writes a line. Each `@` in the text stands for the next argument.
macro_rules! emit {
    ($out:expr, $text:expr $(, $argument:expr)* $(,)?) => {
        $out.line($text, &[$(&$argument),*])
    };
}
pub(super) use emit;

pub(super) struct Writer {
    text: String,
    /// What `vm_`, `Vm` and `VM_` become, without the `_`.
    prefixes: [String; 3],
    depth: usize,
    /// The path of this file, if it gets `#line` directives.
    path: Option<String>,
    inputs: Vec<String>,
    /// The line that `text` ends on.
    line: usize,
    /// The file and line that the compiler takes that for, if a directive has changed its mind.
    claimed: Option<(usize, usize)>,
}

impl Writer {
    pub fn new(config: &Config) -> Writer {
        let capitalized = |word: &str| word[..1].to_uppercase() + &word[1..];
        let camel = config.prefix.split('_').map(capitalized).collect();
        let prefixes = [config.prefix.clone(), camel, config.prefix.to_uppercase()];
        Writer { text: String::new(), prefixes, depth: 0, path: None, inputs: Vec::new(), line: 1, claimed: None }
    }

    /// From now on, points the compiler at `inputs` for their text, and at `path` for the rest.
    pub fn write_line_directives(&mut self, path: String, inputs: Vec<String>) {
        (self.path, self.inputs) = (Some(path), inputs);
    }

    pub fn finish(mut self) -> String {
        self.return_to_own_lines();
        self.text
    }

    /// `text` with its names under this VM's prefix.
    pub fn rename(&self, text: &str) -> String {
        let mut renamed = String::with_capacity(text.len());
        for piece in text.split_inclusive(|c| !is_word_char(c)) {
            let style = match piece.as_bytes() {
                [b'v', b'm', b'_', ..] => Some(0),
                [b'V', b'm', b'A'..=b'Z', ..] => Some(1),
                [b'V', b'M', b'_', ..] => Some(2),
                _ => None,
            };
            renamed.push_str(style.map_or("", |style| &self.prefixes[style]));
            renamed.push_str(&piece[style.map_or(0, |_| 2)..]);
        }
        renamed
    }

    /// `text` renamed, with an argument for each `@`.
    pub fn format(&self, text: &str, arguments: &[&dyn Display]) -> String {
        let mut filled = String::new();
        let mut arguments = arguments.iter();
        for piece in self.rename(text).split('@') {
            filled.push_str(piece);
            if let Some(argument) = arguments.next() {
                let _ = write!(filled, "{argument}");
            }
        }
        filled
    }

    /// Writes lines of the back end's own. A `{` at the end indents those that follow, and a `}` at
    /// the start undoes that.
    pub fn line(&mut self, text: &str, arguments: &[&dyn Display]) {
        self.return_to_own_lines();
        if text.starts_with('}') {
            self.dedent();
        }
        let filled = self.format(text, arguments);
        filled.split('\n').for_each(|line| self.put(line));
        if text.ends_with('{') {
            self.indent();
        }
    }

    pub fn blank(&mut self) {
        self.put("");
    }

    pub fn indent(&mut self) {
        self.depth += 1;
    }

    pub fn dedent(&mut self) {
        self.depth = self.depth.saturating_sub(1);
    }

    /// Writes `#define head body`, with each line of the body on a line of its own.
    pub fn define(&mut self, head: &str, body: impl IntoIterator<Item = String>) {
        let lines: String = body.into_iter().map(|line| format!(" \\\n{INDENT}{line}")).collect();
        emit!(self, &format!("#define {head}@"), lines);
    }

    /// Writes a file of the runtime, and has `fill` write what each `/* casegen: name */` stands for.
    pub fn template(&mut self, text: &str, mut fill: impl FnMut(&mut Writer, &str)) {
        for line in text.lines() {
            match line.strip_prefix("/* casegen: ").and_then(|rest| rest.strip_suffix(" */")) {
                Some(name) => {
                    self.indent();
                    fill(self, name);
                    self.dedent();
                }
                None => self.line(&format!("{line}@"), &[&""]),
            }
        }
        self.blank();
    }

    pub fn runtime(&mut self, text: &str) {
        self.template(text, |_, _| {});
    }

    /// Writes text that is, or stands for, the author's from `token` on.
    pub fn source(&mut self, syntax: &Syntax, token: TokenId, text: &str) {
        let (file, line) = (syntax.sources.file_of(syntax.span(token)).index(), syntax.token(token).line as usize);
        if let Some(name) = self.inputs.get(file).filter(|_| self.claimed != Some((file, line))) {
            self.put(&line_directive(line, name));
            self.claimed = Some((file, line));
        }
        text.split('\n').for_each(|line| self.put(line));
    }

    fn return_to_own_lines(&mut self) {
        if let (Some(_), Some(path)) = (self.claimed.take(), &self.path) {
            self.put(&line_directive(self.line + 1, path));
        }
    }

    fn put(&mut self, line: &str) {
        // Space after a line splice would become part of the token that it splits.
        if !line.is_empty() && !line.starts_with('#') && !self.text.ends_with("\\\n") {
            self.text.extend(std::iter::repeat_n(INDENT, self.depth));
        }
        self.text.push_str(line);
        self.text.push('\n');
        self.line += 1;
        if let Some((_, line)) = &mut self.claimed {
            *line += 1;
        }
    }
}

/// The tokens as written, comments included, with later lines indented relative to the first.
/// `replace` may give other text for a token and those up to the one that it returns.
pub(super) fn source_text(
    syntax: &Syntax,
    tokens: TokenRange,
    mut replace: impl FnMut(TokenId) -> Option<(String, TokenId)>,
) -> String {
    let mut text = String::new();
    let margin = margin_of(syntax, tokens.start);
    let mut token = tokens.start;
    while token < tokens.end {
        if token > tokens.start {
            let gap = Span::new(syntax.span(token.previous()).end, syntax.span(token).start);
            match syntax.sources.text(gap).rsplit_once('\n') {
                Some((before, indent)) => {
                    text.extend(std::iter::repeat_n('\n', 1 + before.matches('\n').count()));
                    text.push_str(indent.strip_prefix(margin).unwrap_or(""));
                }
                None => text.push_str(syntax.sources.text(gap)),
            }
        }
        let (piece, last) = replace(token).unwrap_or_else(|| (syntax.text(token).to_owned(), token));
        text.push_str(&piece);
        token = last.next();
    }
    // What follows must not become part of a comment or a directive.
    if tokens.last().is_some_and(|last| match syntax.kind(last) {
        Kind::Comment => syntax.text(last).starts_with("//"),
        kind => kind == Kind::Directive && last != tokens.start,
    }) {
        text.push('\n');
    }
    text
}

/// The white space that starts the line of `token`.
fn margin_of<'s>(syntax: &Syntax<'s>, token: TokenId) -> &'s str {
    let span = syntax.span(token);
    let file = syntax.sources.span(syntax.sources.file_of(span));
    let before = syntax.sources.text(Span::new(file.start, span.start));
    let line = &before[before.rfind('\n').map_or(0, |at| at + 1)..];
    &line[..line.len() - line.trim_start().len()]
}

fn line_directive(line: usize, file: &str) -> String {
    let mut text = String::new();
    text.put(("#line ", line, " ", Quoted(file)));
    text
}

/// `name` declared with the type `ty`.
pub(super) fn declaration(ty: &str, name: &str) -> String {
    if ty.ends_with('*') { format!("{ty}{name}") } else { format!("{ty} {name}") }
}
