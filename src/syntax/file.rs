//! The parser's loop over a file. After a syntax error it goes on at the next definition.

use super::definition::is_known_word;
use super::lookahead::starts_definition;
use super::parser::Parser;
use super::{Definition, Diagnostic, Directive, Grammar, Kind, Syntax, TokenId, TokenRange, foreign};

/// The definitions in `tokens`, which are all those of one file.
pub(super) fn parse(
    syntax: &Syntax,
    tokens: TokenRange,
    grammar: &Grammar,
    faults: &mut Vec<Diagnostic>,
) -> Vec<Definition> {
    let Some(at) = syntax.code(tokens).next() else { return Vec::new() };
    let mut parser = Parser { syntax, grammar, at, last: at, name: None, depth: 0, unfamiliar: None, faults };
    let (mut definitions, mut open_groups) = (Vec::new(), 0);
    while parser.peek() != Kind::End {
        if grammar.editor_directives && parser.peek_directive() == Some(Directive::Other) {
            parser.bump();
            continue;
        }
        if grammar.host_code && !ends_host_code(&parser) {
            parser.bump();
            continue;
        }
        if open_groups > 0 && parser.eat(Kind::RBrace).is_some() {
            parser.eat(Kind::Semi);
            open_groups -= 1;
            continue;
        }
        let start = parser.at;
        (parser.name, parser.depth, parser.unfamiliar) = (None, 0, None);
        match foreign::parse(&mut parser) {
            Some(foreign::Parsed::Definition(definition)) => definitions.push(definition),
            Some(foreign::Parsed::StartOfGroup) => open_groups += 1,
            None => definitions.push(parser.definition().unwrap_or_else(|fault| recover(&mut parser, start, *fault))),
        }
    }
    definitions
}

/// Whether a definition starts at the next token, among C that may hold any name.
fn ends_host_code(parser: &Parser) -> bool {
    let (syntax, word) = (parser.syntax, parser.peek_text());
    let next = syntax.after(parser.at);
    let is_first = parser.at == parser.last && matches!(syntax.kind(next), Kind::LParen | Kind::Ident);
    let is_misspelt = || {
        let header = syntax.arguments(parser.at).filter(|it| syntax.kind(syntax.after(it.close)) == Kind::LBrace);
        strsim::osa_distance(word, "inst") <= 1 && header.is_some()
    };
    parser.peek() == Kind::Ident && ((is_known_word(word) && (is_first || starts_definition(parser))) || is_misspelt())
}

/// Reports `fault` in the definition that began at `start`, and skips the rest of that definition.
fn recover(parser: &mut Parser, start: TokenId, mut fault: Diagnostic) -> Definition {
    parser.at = parser.name.unwrap_or(start);
    // An invalid token is the cause of the fault, and the lexer has already reported it.
    let mut is_reported = false;
    loop {
        is_reported |= parser.peek() == Kind::Invalid;
        parser.bump();
        if parser.peek() == Kind::End || starts_definition(parser) {
            break;
        }
    }
    if foreign::may_be_new_syntax(parser, parser.since(start), &fault) {
        fault.rule = "unsupported";
    }
    if !is_reported {
        parser.faults.push(fault);
    }
    Definition::Broken { name: parser.name }
}
