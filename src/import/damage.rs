//! Signs that a file is not whole. The readers in `c` would make something of it all the same.

use std::ops::Range;

use super::c::outline::Outline;
use super::c::symbols::Symbols;
use super::c::tokens::{Directive, directive, line_number, place};
use super::encoding::foreign_byte;
use super::refusal::Refusal;
use crate::syntax::lexemes;

pub(super) fn check(file: &Outline, symbols: &Symbols) -> Result<(), Refusal> {
    let found = open_comment(file).or_else(|| conflict(file)).or_else(|| lone_bracket(file, symbols));
    found.map_or(Ok(()), |(token, message)| {
        Err(Refusal::new(line_number(file.text, token), message, "import a file that compiles"))
    })
}

/// A file of definitions is read as text, so a literal in it cannot keep bytes that are not UTF-8.
pub(super) fn check_literals(file: &Outline, tokens: Range<usize>) -> Result<(), Refusal> {
    let is_foreign =
        |lexeme: &&str| lexeme.starts_with(['"', '\'']) && lexeme.chars().any(|it| foreign_byte(it).is_some());
    file.tokens[tokens].iter().flat_map(|token| lexemes(token)).find(is_foreign).map_or(Ok(()), |literal| {
        let help = "write its bytes as escapes, such as `\\xe9`";
        Err(Refusal::new(line_number(file.text, literal), "this literal is not UTF-8", help))
    })
}

fn open_comment<'t>(file: &Outline<'t>) -> Option<(&'t str, &'static str)> {
    let last = lexemes(&file.text[file.tokens.last().map_or(0, |last| place(file.text, last).end)..]).last()?;
    let is_open = last.strip_prefix("/*").is_some_and(|rest| !rest.ends_with("*/"));
    is_open.then_some((last, "this comment is never closed"))
}

fn conflict<'t>(file: &Outline<'t>) -> Option<(&'t str, &'static str)> {
    let is_marker =
        |token: &&&str| **token == "<<" && file.text[place(file.text, token).start..].starts_with("<<<<<<< ");
    file.tokens.iter().find(is_marker).map(|&marker| (marker, "this is a marker of a merge conflict"))
}

/// A conditional or a brace that has no partner. Braces prove nothing where an `#if` or a macro holds half a pair.
fn lone_bracket<'t>(file: &Outline<'t>, symbols: &Symbols) -> Option<(&'t str, &'static str)> {
    let change = |token: &str| i32::from(token == "{") - i32::from(token == "}");
    let mut is_provable =
        symbols.macros_behind(&file.tokens).iter().all(|it| it.body.iter().map(|it| change(it)).sum::<i32>() == 0);
    let (mut conditionals, mut depth, mut outermost, mut surplus) = (Vec::new(), 0, None, None);
    for &token in &file.tokens {
        match (directive(token), conditionals.last()) {
            (Some(Directive::If), _) => conditionals.push((token, depth)),
            (Some(Directive::Else | Directive::Endif), None) => return Some((token, "this belongs to no `#if`")),
            (Some(kind @ (Directive::Else | Directive::Endif)), Some(&(_, before))) => {
                is_provable &= depth == before;
                conditionals.truncate(conditionals.len() - usize::from(kind == Directive::Endif));
            }
            _ if depth == 0 && token == "{" => outermost = Some(token),
            _ if depth == 0 && token == "}" => surplus = surplus.or(Some(token)),
            _ => {}
        }
        depth += change(token);
    }
    match conditionals.last() {
        Some(&(line, _)) => Some((line, "this has no `#endif`")),
        None if !is_provable => None,
        None if surplus.is_some() => surplus.map(|brace| (brace, "this `}` closes nothing")),
        None => outermost.filter(|_| depth > 0).map(|brace| (brace, "this `{`, or one after it, is never closed")),
    }
}
