//! Cutting the text of the file into the pieces that `import` writes, with its comments and layout.

use std::ops::Range;

use super::c::outline::Outline;
use super::c::tokens::{extent, indentation, line_start, place};
use super::cases::{Case, Cases};
use crate::syntax::{is_comment, lexemes};

/// The text of one case, and of what stands before it.
pub(super) struct CaseText {
    /// All between the case before and this one, up to the start of a line.
    pub before: String,
    pub margin: String,
    /// Any comment between the label and the opening brace.
    pub heading: String,
    /// What goes between the braces.
    pub body: String,
}

pub(super) struct Layout {
    pub cases: Vec<CaseText>,
    /// What follows the last case.
    pub after: String,
    /// The host's file up to the cases, and after them.
    pub host: (String, String),
}

pub(super) fn of(file: &Outline, cases: &Cases) -> Layout {
    let text = file.text;
    let region = whole_lines(file, cases.region.clone());
    let start_of = |case: &Case| place(text, file.tokens[case.label.tokens.start]).start;
    let outer =
        cases.cases.iter().map(|case| indentation(text, start_of(case))).min_by_key(|it| it.len()).unwrap_or("");
    let dedent = |piece: &str| dedented(piece, outer);

    let (mut texts, mut copied) = (Vec::new(), region.start);
    for case in &cases.cases {
        let start = start_of(case);
        let margin = indentation(text, start).strip_prefix(outer).unwrap_or_default().to_owned();
        let mut before = dedent(&format!("\n{}", &text[copied..start]))[1..].trim_end_matches([' ', '\t']).to_owned();
        if !before.ends_with('\n') {
            before.push('\n');
        }
        let label_end = place(text, file.tokens[case.label.tokens.end - 1]).end;
        let (heading, body);
        if case.body.is_empty() {
            (heading, body, copied) = ("", String::new(), label_end);
        } else if case.is_braced(file) {
            let braces = extent(text, &file.tokens[case.body.clone()]);
            (heading, copied) = (&text[label_end..braces.start], braces.end);
            body = dedent(&text[braces.start + 1..braces.end - 1]);
        } else {
            let last = file.tokens[case.body.end - 1];
            let end = place(text, last).end;
            let is_one_line = !text[label_end..end].contains('\n');
            (heading, copied) = ("", if is_one_line { end } else { end + own_comment_length(&text[end..]) });
            body = match is_one_line {
                true => format!(" {} ", text[label_end..end].trim_start()),
                false => format!("{}\n{margin}", dedent(&text[label_end..copied])),
            };
        }
        let heading = if heading.trim().is_empty() { " ".to_owned() } else { dedent(heading) };
        texts.push(CaseText { before, margin, heading, body });
    }
    let after = dedent(&text[copied..region.end.max(copied)]);
    Layout { cases: texts, after, host: (text[..region.start].to_owned(), text[region.end.max(copied)..].to_owned()) }
}

/// The text of `tokens`, with the comments on the lines around them.
fn whole_lines(file: &Outline, tokens: Range<usize>) -> Range<usize> {
    let text = file.text;
    let Range { start, end } = extent(text, &file.tokens[tokens.clone()]);
    let line_end = |from: usize, limit: usize| {
        let mut offset = from;
        lexemes(&text[from..limit]).find_map(|lexeme| {
            offset += lexeme.len();
            lexeme.find('\n').filter(|_| !is_comment(lexeme)).map(|at| offset - lexeme.len() + at + 1)
        })
    };
    let start = line_end(place(text, file.tokens[tokens.start - 1]).end, start).unwrap_or(start);
    let next = file.tokens.get(tokens.end).map_or(text.len(), |token| place(text, token).start);
    // The comments before a closing brace belong to the cases. Those before other code belong to that.
    let before_brace = Some(line_start(text, next)).filter(|&at| at > end && text[at..next].trim().is_empty());
    start..before_brace.filter(|_| file.token(tokens.end) == "}").or(line_end(end, next)).unwrap_or(end)
}

/// The length of the comment that ends a statement's line. One that marks a fall-through has to stay before the label.
fn own_comment_length(rest: &str) -> usize {
    let blank = rest.len() - rest.trim_start_matches([' ', '\t']).len();
    let comment = lexemes(&rest[blank..]).next().filter(|it| is_comment(it) && !it.to_lowercase().contains("fall"));
    comment.map_or(0, |comment| blank + comment.len())
}

/// Takes up to `margin` off each line but the first. A line after a backslash may be part of a string.
fn dedented(text: &str, margin: &str) -> String {
    let mut lines = text.split('\n');
    let mut result = lines.next().unwrap_or_default().to_owned();
    for line in lines {
        let common = line.bytes().zip(margin.bytes()).take_while(|(a, b)| a == b).count();
        result.extend(["\n", &line[if result.ends_with('\\') { 0 } else { common }..]]);
    }
    result
}
