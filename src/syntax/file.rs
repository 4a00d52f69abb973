//! The parser's loop over a file. After a syntax error it goes on at the next definition.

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
