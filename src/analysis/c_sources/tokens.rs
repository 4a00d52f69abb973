//! The tokens of any C text, as a release build sees them.

use memchr::{memchr, memmem};

use super::conditions::{self, Truth};

/// The tokens of `text` as slices of it. Comments and preprocessor lines are left out, and so are the arms of
/// conditionals that a release build never compiles. All the other arms are there, one after another.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    Reader::new(text).filter_map(|item| match item {
        Item::Token(token) => Some(token),
        _ => None,
    })
}

/// Whether `token` is an identifier or a keyword.
pub(crate) fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
}

pub(super) enum Item<'t> {
    Token(&'t str),
    /// What follows `#define`, to the end of its last line.
    Define(&'t str),
    /// A conditional starts.
    If,
    /// Its second or a later arm starts, and an earlier one was read.
    NextArm,
    Endif,
}

pub(super) struct Reader<'t> {
    lexer: Lexer<'t>,
    conditionals: Vec<Conditional>,
}

#[derive(Default)]
struct Conditional {
    /// The current arm is left out.
    is_skipped: bool,
    /// No later arm can be compiled.
    is_decided: bool,
    has_read_an_arm: bool,
}

impl Conditional {
    fn enter_arm(&mut self, truth: Truth) {
        self.is_skipped = self.is_decided || truth == Some(false);
        self.is_decided |= truth == Some(true);
        self.has_read_an_arm |= !self.is_skipped;
    }
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str) -> Self {
        Reader { lexer: Lexer { text, at: 0 }, conditionals: Vec::new() }
    }

    fn is_skipping(&self) -> bool {
        self.conditionals.last().is_some_and(|conditional| conditional.is_skipped)
    }

    /// `line` is what follows the `#`.
    fn directive(&mut self, line: &'t str) -> Option<Item<'t>> {
        let mut lexer = Lexer { text: line, at: 0 };
        let keyword = lexer.next()?;
        let rest = &line[lexer.at..];
        let mut truth = || match keyword {
            "else" => Some(true),
            "ifdef" | "elifdef" => conditions::is_defined(lexer.next()?),
            "ifndef" | "elifndef" => conditions::is_defined(lexer.next()?).map(|is_defined| !is_defined),
            _ => conditions::evaluate(&lexer.by_ref().collect::<Vec<_>>()),
        };
        match keyword {
            "define" if !self.is_skipping() => Some(Item::Define(rest)),
            "if" | "ifdef" | "ifndef" => {
                let mut conditional = Conditional { is_decided: self.is_skipping(), ..Conditional::default() };
                conditional.enter_arm(truth());
                self.conditionals.push(conditional);
                Some(Item::If)
            }
            "elif" | "elifdef" | "elifndef" | "else" => {
                let conditional = self.conditionals.last_mut()?;
                let follows_an_arm = conditional.has_read_an_arm;
                conditional.enter_arm(truth());
                (follows_an_arm && !conditional.is_skipped).then_some(Item::NextArm)
            }
            "endif" => self.conditionals.pop().map(|_| Item::Endif),
            _ => None,
        }
    }
}

impl<'t> Iterator for Reader<'t> {
    type Item = Item<'t>;

    fn next(&mut self) -> Option<Item<'t>> {
        loop {
            let token = self.lexer.next()?;
            if token == "#" && self.lexer.was_first_on_its_line() {
                let line = self.lexer.rest_of_line();
                if let Some(item) = self.directive(line) {
                    return Some(item);
                }
            } else if !self.is_skipping() {
                return Some(Item::Token(token));
            }
        }
    }
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Lexer<'t> {
    /// Whether only spaces stand before the one-byte token that was just read. In a macro's text, a line that
    /// continues the one before it is not a new line.
    fn was_first_on_its_line(&self) -> bool {
        let before = self.text[..self.at - 1].trim_end_matches([' ', '\t']);
        (self.at == 1 || before.ends_with('\n')) && !before.ends_with("\\\n")
    }

    /// Moves to the end of the line, which a backslash or a comment may carry further.
    fn rest_of_line(&mut self) -> &'t str {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        while let Some(rest @ [first, ..]) = bytes.get(self.at..).filter(|rest| !rest.starts_with(b"\n")) {
            self.at += ignored_length(rest).unwrap_or(if *first == b'"' { literal_length(rest) } else { 1 });
        }
        &self.text[start..self.at]
    }
}

impl<'t> Iterator for Lexer<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let bytes = self.text.as_bytes();
        while let Some(length) = ignored_length(&bytes[self.at..]) {
            self.at += length;
        }
        let (rest, start) = (&bytes[self.at..], self.at);
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        self.at += match *rest {
            [] => return None,
            [first, ..] if is_in_word(&first) => rest.iter().take_while(|byte| is_in_word(byte)).count(),
            [b'"' | b'\'', ..] => literal_length(rest),
            [b'-', b'>' | b'-', ..] | [b'+', b'+', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] | [b'#', b'#', ..] => 2,
            [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!', b'=', ..] => 2,
            [b'<', b'<', ..] | [b'>', b'>', ..] => 2,
            _ => 1,
        };
        Some(&self.text[start..self.at])
    }
}

/// The length of the space or comment that `rest` starts with.
fn ignored_length(rest: &[u8]) -> Option<usize> {
    match rest {
        [b' ' | b'\t' | b'\n' | 0x0B | 0x0C, ..] => Some(1),
        [b'\\', b'\n', ..] => Some(2),
        [b'/', b'/', ..] => Some(memchr(b'\n', rest).unwrap_or(rest.len())),
        [b'/', b'*', comment @ ..] => Some(memmem::find(comment, b"*/").map_or(rest.len(), |length| length + 4)),
        _ => None,
    }
}

/// A literal that is never closed ends with its line.
fn literal_length(rest: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = rest.get(at).filter(|&&byte| byte != b'\n') {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == rest[0] {
            break;
        }
    }
    at.min(rest.len())
}

/// The slice of `text` from the start of `first` to the end of `last`, which are slices of it.
pub(super) fn between<'t>(text: &'t str, first: &str, last: &str) -> &'t str {
    &text[offset(text, first)..offset(text, last) + last.len()]
}

pub(super) fn offset(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}
