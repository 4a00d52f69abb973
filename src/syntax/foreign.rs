//! Kinds of definition that casegen has never seen, in a tree whose generator it does not know.
//!
//! One that looks like an `op` or a `macro` is read as that, so that the instruction set stays whole. Any other is
//! skipped. Either way it costs one note.

use super::definition::{KEYWORDS, is_known_word};
use super::lookahead::{leading_words, starts_definition};
use super::parser::Parser;
use super::{Definition, Diagnostic, Kind, TokenId, TokenRange};

pub(super) enum Parsed {
    Definition(Definition),
    /// The start of `kind(...) { ... }`, with other definitions between its braces.
    StartOfGroup,
}

/// Takes the next definition if it is of an unknown kind.
pub(super) fn parse(parser: &mut Parser) -> Option<Parsed> {
    let (syntax, start, before) = (parser.syntax, parser.at, parser.last);
    let generator = parser.grammar.unknown_generator.as_ref().filter(|_| parser.peek() == Kind::Ident)?;
    let words: Vec<_> = leading_words(syntax, start).collect();
    if words.iter().any(|&word| KEYWORDS.contains(&syntax.text(word))) {
        return None;
    }
    let keyword = words.into_iter().find(|&word| !is_known_word(syntax.text(word)))?;
    let second = syntax.after(keyword);
    let name = if syntax.kind(second) == Kind::LParen { syntax.after(second) } else { second };
    let name = Some(name).filter(|&name| syntax.kind(name) == Kind::Ident);
    // A C statement can end up between definitions too, after a stray `}`.
    let is_plausible = name.is_some() || generator.mentions(syntax.text(keyword));
    let note = parser.unfamiliar_word(keyword, "kind of definition").filter(|_| is_plausible)?;

    let is_instruction = name.is_some_and(|name| generator.instructions.contains(syntax.text(name)));
    (parser.at, parser.unfamiliar) = (keyword, Some(keyword));
    let mut parsed = parser.foreign_op(start, is_instruction).map(Parsed::Definition);
    if parsed.is_none() && is_instruction {
        parser.at = keyword;
        parsed = parser.sequence("").ok().map(|def| Parsed::Definition(Definition::Macro(def)));
    }
    if parsed.is_none() {
        parser.at = keyword;
        parsed = skip(parser, name);
    }
    match parsed {
        Some(_) => parser.faults.push(note),
        None => (parser.at, parser.last, parser.name, parser.unfamiliar) = (start, before, None, None),
    }
    parsed
}

/// Moves past the next `;` or `}` that is outside all brackets. `None` if the brackets do not balance.
fn skip(parser: &mut Parser, name: Option<TokenId>) -> Option<Parsed> {
    let mut depth = 0usize;
    loop {
        let kind = parser.peek();
        parser.bump();
        depth = depth.checked_add_signed(bracket_change(kind))?;
        match kind {
            Kind::LBrace if depth == 1 && starts_definition(parser) => return Some(Parsed::StartOfGroup),
            Kind::RBrace if depth == 0 => drop(parser.eat(Kind::Semi)),
            Kind::Semi if depth == 0 => {}
            Kind::End => return None,
            _ if starts_definition(parser) => return None,
            _ => continue,
        }
        return Some(Parsed::Definition(Definition::Broken { name }));
    }
}

/// Whether a syntax error may only mean that an unknown generator has a richer syntax for headers than casegen
/// has. The fault has to be in the header after the name, and the definition has to be in good shape otherwise.
pub(super) fn may_be_new_syntax(parser: &Parser, definition: TokenRange, fault: &Diagnostic) -> bool {
    let syntax = parser.syntax;
    if parser.grammar.unknown_generator.is_none() || fault.rule != "syntax" {
        return false;
    }
    let kinds = || syntax.code(definition).map(|token| syntax.kind(token));
    let header: Vec<_> = syntax.code(definition).take_while(|&token| syntax.kind(token) != Kind::LBrace).collect();
    let has = |wanted: &[&str]| header.iter().any(|&token| wanted.contains(&syntax.text(token)));
    let is_in_header = |(name, &last): (TokenId, &TokenId)| {
        (syntax.span(name).start..=syntax.span(last).start).contains(&fault.primary.span.start)
    };
    parser.name.zip(header.last()).is_some_and(is_in_header)
        && has(&KEYWORDS)
        && (has(&["--"]) || !has(&["inst", "op"]))
        && kinds().try_fold(0usize, |depth, kind| depth.checked_add_signed(bracket_change(kind))) == Some(0)
        && matches!(kinds().next_back(), Some(Kind::Semi | Kind::RBrace))
}

fn bracket_change(kind: Kind) -> isize {
    match kind {
        Kind::LParen | Kind::LBracket | Kind::LBrace => 1,
        Kind::RParen | Kind::RBracket | Kind::RBrace => -1,
        _ => 0,
    }
}
