//! Finds the definitions in a C file, from its brackets and the tokens before them.

use super::tokens::{Item, Reader, between, is_name, offset, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CKind {
    /// `#define NAME text`.
    Macro,
    /// `#define NAME(parameters) text`.
    FunctionMacro,
    Function,
    /// A struct or a union, under its tag and under the name that `typedef` gives it.
    Struct,
    /// A variable whose initializer is in braces.
    Variable,
}

/// Every part is a slice of the file, even one that is empty.
#[derive(Clone, Copy)]
pub(super) struct Found<'t> {
    pub kind: CKind,
    pub name: &'t str,
    pub head: &'t str,
    pub parameters: &'t str,
    pub body: &'t str,
}

pub(super) fn scan(text: &str) -> Vec<Found<'_>> {
    let mut scanner = Scanner { text, ..Scanner::default() };
    // The depth of braces at each open `#if`. Its arms may each open the same block.
    let mut depths = Vec::new();
    for item in Reader::new(text) {
        match item {
            Item::Token(token) => scanner.token(token),
            Item::Define(line) => scanner.found.extend(macro_in(line)),
            Item::If => depths.push(scanner.depth),
            Item::NextArm => scanner.depth = depths.last().copied().unwrap_or(scanner.depth),
            Item::Endif => drop(depths.pop()),
        }
    }
    scanner.found
}

/// `line` is what follows `#define`.
fn macro_in(line: &str) -> Option<Found<'_>> {
    let name = tokens(line).next().filter(|name| is_name(name))?;
    let rest = &line[offset(line, name) + name.len()..];
    let (kind, (parameters, body)) = match rest.strip_prefix('(') {
        Some(rest) => (CKind::FunctionMacro, rest.split_once(')')?),
        None => (CKind::Macro, (&rest[..0], rest)),
    };
    let body = body.trim_start_matches([' ', '\t', '\\', '\n']).trim_end();
    Some(Found { kind, name, head: &name[..0], parameters, body })
}

#[derive(Default)]
struct Scanner<'t> {
    text: &'t str,
    found: Vec<Found<'t>>,
    /// How many braces are open.
    depth: usize,
    /// The tokens of the current declaration, up to its first `{`.
    declaration: Vec<&'t str>,
    /// That `{`.
    open: &'t str,
    /// A struct that the next token may name.
    typedef: Option<Found<'t>>,
}

impl<'t> Scanner<'t> {
    fn token(&mut self, token: &'t str) {
        match (token, self.depth) {
            ("{", 0) if self.declaration.last() == Some(&"\"C\"") => self.declaration.clear(),
            ("{", 0) => (self.open, self.depth) = (token, 1),
            ("{", _) => self.depth += 1,
            (";" | "}", 0) => self.declaration.clear(),
            ("}", 1) => {
                self.depth = 0;
                self.declare(between(self.text, self.open, token));
                self.declaration.clear();
            }
            ("}", _) => self.depth -= 1,
            (_, 0) => {
                let named = self.typedef.take().filter(|_| is_name(token));
                self.found.extend(named.map(|found| Found { name: token, ..found }));
                // A macro's use needs no `;`. The blank line after it shows that it has ended.
                let gap = |last: &str| &self.text[offset(self.text, last)..offset(self.text, token)];
                if self.declaration.last().is_some_and(|&last| last == ")" && gap(last).contains("\n\n")) {
                    self.declaration.clear();
                }
                self.declaration.push(token);
            }
            _ => {}
        }
    }

    /// Notes what the declaration defines, now that its `body` has ended.
    fn declare(&mut self, body: &'t str) {
        let (text, tokens) = (self.text, &*self.declaration);
        let Some(&first) = tokens.first() else { return };
        let found = |kind, name: &'t str| {
            let head = text[offset(text, first)..offset(text, name)].trim_end();
            Found { kind, name, head, parameters: &name[..0], body }
        };
        match *tokens {
            [.., "="] => {
                let name = tokens.iter().take_while(|&&token| token != "[").filter(|token| is_name(token)).last();
                self.found.extend(name.map(|name| found(CKind::Variable, name)));
            }
            [.., close @ ")"] => {
                let mut depth = 0;
                let open = tokens.iter().rposition(|&token| {
                    depth += i32::from(token == ")") - i32::from(token == "(");
                    depth == 0
                });
                if let Some(&[.., name, open]) = open.map(|open| &tokens[..=open]).filter(|_| is_name(first)) {
                    let parameters = &text[offset(text, open) + 1..offset(text, close)];
                    self.found.push(Found { parameters, ..found(CKind::Function, name) });
                }
            }
            [.., "struct" | "union", tag] => {
                self.found.push(found(CKind::Struct, tag));
                self.typedef = (first == "typedef").then(|| found(CKind::Struct, tag));
            }
            ["typedef", "struct" | "union"] => self.typedef = Some(found(CKind::Struct, &body[..0])),
            _ => {}
        }
    }
}
