//! Writing lines of C.
//!
//! casegen's own text, in Rust and in `runtime/`, is written for the prefix `vm` and renamed on its way out. Text from
//! the VM's author is passed as an argument, and stays as it is.

use std::fmt::{Display, Write};
use std::rc::Rc;

use super::names::Names;
use crate::back::text::{Put, Quoted};
use crate::syntax::{Syntax, TokenId};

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
    names: Rc<Names>,
    depth: usize,
    /// The path of this file, if it gets `#line` directives.
    path: Option<String>,
    /// What those directives call each file of definitions.
    inputs: Vec<String>,
    /// The line that `text` ends on.
    line: usize,
    /// The input and line that the compiler thinks it is on, while a `#line` directive is in force.
    claimed: Option<(usize, usize)>,
    numbers: usize,
}

impl Writer {
    pub fn new(names: Rc<Names>) -> Writer {
        Writer {
            text: String::new(),
            names,
            depth: 0,
            path: None,
            inputs: Vec::new(),
            line: 1,
            claimed: None,
            numbers: 0,
        }
    }

    pub fn names(&self) -> Rc<Names> {
        self.names.clone()
    }

    /// A number that no other name in this file has.
    pub fn next_number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    /// From now on, points the compiler at `inputs` for their text, and at `path` for the rest.
    pub fn write_line_directives(&mut self, path: String, inputs: Vec<String>) {
        (self.path, self.inputs) = (Some(path), inputs);
    }

    pub fn finish(mut self) -> String {
        self.return_to_own_lines();
        self.text
    }

    /// `text` renamed, with an argument for each `@`.
    pub fn format(&self, text: &str, arguments: &[&dyn Display]) -> String {
        let mut filled = String::new();
        let mut arguments = arguments.iter();
        for piece in self.names.generated(text).split('@') {
            filled.push_str(piece);
            if let Some(argument) = arguments.next() {
                let _ = write!(filled, "{argument}");
            }
        }
        filled
    }

    /// Writes lines of casegen's own. A `{` at the end of the text indents what follows, and a `}` at its start
    /// ends that.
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

    /// Writes `#define head body`. The body is the author's, and may have several lines.
    pub fn define(&mut self, head: &str, body: &str) {
        emit!(self, &format!("#define {head} @"), body.replace('\n', &format!(" \\\n{INDENT}")));
    }

    /// Writes a macro that applies its argument, which is another macro, to each of `items`.
    pub fn define_list(&mut self, name: &str, items: impl IntoIterator<Item: Display>) {
        let each = self.names.generated("vm_each");
        let lines: String = items.into_iter().map(|item| format!(" \\\n{INDENT}{each}({item})")).collect();
        emit!(self, &format!("#define {name}(vm_each)@\n"), lines);
    }

    /// Writes the rows of a table. C has no empty arrays, so a table with no rows gets a spare one.
    pub fn rows<T>(&mut self, rows: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Writer, T)) {
        let mut rows = rows.into_iter().peekable();
        if rows.peek().is_none() {
            emit!(self, "{0} /* unused */");
        }
        rows.for_each(|row| write(self, row));
    }

    /// Writes a file of the runtime, and calls `fill` with the name in each `/* casegen: name */`.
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

    /// Writes the author's text from `token` on, or text that takes its place.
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

fn line_directive(line: usize, file: &str) -> String {
    let mut text = String::new();
    text.put(("#line ", line, " ", Quoted(file)));
    text
}

/// `name` declared with the type `ty`.
pub(super) fn declaration(ty: &str, name: &str) -> String {
    if ty.ends_with('*') { format!("{ty}{name}") } else { format!("{ty} {name}") }
}
