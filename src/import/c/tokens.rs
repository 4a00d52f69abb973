//! C text as a list of tokens. A token is a slice of the text, so it knows its own place.

use std::ops::Range;

use crate::syntax::{is_comment, is_word_char, lexemes};

#[rustfmt::skip]
const KEYWORDS: [&str; 33] = [
    "auto", "break", "case", "char", "const", "continue", "default", "do", "double", "else", "enum", "extern", "float",
    "for", "goto", "if", "inline", "int", "long", "register", "return", "short", "signed", "sizeof", "static", "struct",
    "switch", "typedef", "union", "unsigned", "void", "volatile", "while",
];

/// The tokens of `text`, without comments. A preprocessor line is one token.
pub fn tokenize(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let (token, after) = rest.split_at(if rest.starts_with('#') { directive_length(rest) } else { length(rest) });
        tokens.extend(is_code(token).then_some(token));
        rest = after;
    }
    tokens
}

/// The tokens that a preprocessor line is made of, after its `#`.
pub fn within_directive(directive: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), &directive[1..]);
    while !rest.is_empty() {
        let (token, after) = rest.split_at(length(rest));
        tokens.extend(is_code(token).then_some(token));
        rest = after;
    }
    tokens
}

fn is_code(lexeme: &str) -> bool {
    !(is_comment(lexeme) || lexeme.starts_with(char::is_whitespace) || lexeme == "\\\n")
}

/// The length of the first lexeme. A quote that its line does not close stands alone, as it may under `#if 0`.
fn length(text: &str) -> usize {
    if text.starts_with("##") || text.starts_with("\\\n") {
        return 2;
    }
    if text.starts_with("//") {
        return text.match_indices('\n').find(|&(at, _)| !text[..at].ends_with('\\')).map_or(text.len(), |(at, _)| at);
    }
    let lexeme = lexemes(text).next().unwrap_or(text);
    let is_unclosed = text.starts_with(['"', '\'']) && lexeme.replace("\\\n", "").contains('\n');
    if is_unclosed { 1 } else { lexeme.len() }
}

fn directive_length(text: &str) -> usize {
    let mut end = 1;
    while end < text.len() {
        let lexeme = &text[end..end + length(&text[end..])];
        if lexeme.starts_with(char::is_whitespace) && lexeme.contains('\n') {
            break;
        }
        end += lexeme.len();
    }
    end
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directive {
    If,
    /// `#else` or `#elif`.
    Else,
    Endif,
    Other,
}

pub fn directive(token: &str) -> Option<Directive> {
    let name = token.strip_prefix('#').filter(|&rest| !rest.is_empty() && rest != "#")?.trim_start();
    Some(match name.get(..2) {
        Some("if") => Directive::If,
        Some("el") => Directive::Else,
        Some("en") => Directive::Endif,
        _ => Directive::Other,
    })
}

/// An identifier that is not a keyword.
pub fn is_name(token: &str) -> bool {
    is_word(token) && !KEYWORDS.contains(&token)
}

/// An identifier or a keyword.
pub fn is_word(token: &str) -> bool {
    token.starts_with(|first: char| is_word_char(first) && !first.is_ascii_digit())
}

pub fn is_assignment(token: &str) -> bool {
    token.ends_with('=') && !matches!(token, "==" | "!=" | "<=" | ">=") && !token.starts_with('#')
}

pub fn depth_change(token: &str) -> i32 {
    i32::from(matches!(token, "(" | "[" | "{")) - i32::from(matches!(token, ")" | "]" | "}"))
}

/// The bracket that closes the one at `open`.
pub fn closing(tokens: &[&str], open: usize) -> Option<usize> {
    let mut depth = 0;
    tokens.get(open).filter(|token| depth_change(token) > 0)?;
    (open..tokens.len()).find(|&at| {
        depth += depth_change(tokens[at]);
        depth == 0
    })
}

/// The innermost bracket that is open just before `at`.
pub fn opening(tokens: &[&str], at: usize) -> Option<usize> {
    let mut depth = 0;
    (0..at).rev().find(|&at| {
        depth += depth_change(tokens[at]);
        depth > 0
    })
}

/// The places of the tokens that are outside all brackets. The outermost opening brackets are among them.
pub fn outermost(tokens: &[&str]) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    (0..tokens.len()).filter(move |&at| {
        let is_outside = depth == 0;
        depth += depth_change(tokens[at]);
        is_outside
    })
}

/// Splits at each of `separators` that is outside all brackets.
pub fn split<'s, 't>(tokens: &'s [&'t str], separators: &[&str]) -> Vec<&'s [&'t str]> {
    let mut start = 0;
    let ends = outermost(tokens).filter(|&at| separators.contains(&tokens[at])).chain([tokens.len()]);
    ends.map(|end| &tokens[std::mem::replace(&mut start, end + 1)..end]).collect()
}

pub fn without_parentheses<'s, 't>(mut tokens: &'s [&'t str]) -> &'s [&'t str] {
    while let ["(", inside @ .., ")"] = tokens
        && closing(tokens, 0) == Some(tokens.len() - 1)
        // Those of a statement expression are a part of it.
        && inside.first() != Some(&"{")
    {
        tokens = inside;
    }
    tokens
}

/// The callee and the arguments, if `tokens` are one call and nothing else.
pub fn as_call<'s, 't>(tokens: &'s [&'t str]) -> Option<(&'t str, Vec<&'s [&'t str]>)> {
    let [name, "(", inside @ .., ")"] = tokens else { return None };
    let arguments = if inside.is_empty() { Vec::new() } else { split(inside, &[","]) };
    (is_name(name) && closing(tokens, 1) == Some(tokens.len() - 1)).then_some((name, arguments))
}

/// How many tokens at the start are a variable or a member of one, such as `vm->frame.sp`.
pub fn path_length(tokens: &[&str]) -> usize {
    if !tokens.first().is_some_and(|first| is_name(first)) {
        return 0;
    }
    1 + 2 * tokens[1..].chunks(2).take_while(|pair| matches!(pair, ["." | "->", member] if is_name(member))).count()
}

pub fn contains(tokens: &[&str], part: &[&str]) -> bool {
    !part.is_empty() && tokens.windows(part.len()).any(|window| window == part)
}

/// Where `token` is in `text`, which it must be a slice of.
pub fn place(text: &str, token: &str) -> Range<usize> {
    let start = token.as_ptr().addr() - text.as_ptr().addr();
    start..start + token.len()
}

/// From the first of `tokens` to the last. There must be some.
pub fn extent(text: &str, tokens: &[&str]) -> Range<usize> {
    place(text, tokens[0]).start..place(text, tokens[tokens.len() - 1]).end
}

/// `tokens` as they are written in `text`.
pub fn written<'t>(text: &'t str, tokens: &[&str]) -> &'t str {
    if tokens.is_empty() { "" } else { &text[extent(text, tokens)] }
}

/// `tokens` on one line, with a space wherever their text has anything between two of them.
pub fn one_line(tokens: &[&str]) -> String {
    let mut line = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let is_apart = at > 0 && tokens[at - 1].as_bytes().as_ptr_range().end != token.as_ptr();
        line.extend([if is_apart { " " } else { "" }, token]);
    }
    line
}

/// The start of the line that holds `offset`.
pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |end| end + 1)
}

/// The white space at the start of the line that holds `offset`.
pub fn indentation(text: &str, offset: usize) -> &str {
    let line = &text[line_start(text, offset)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The line that holds `token`, from 1.
pub fn line_number(text: &str, token: &str) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..place(text, token).start]).count()
}
