//! Going on after a syntax error, at the next definition.

use super::parser::Parser;
use super::{Definition, Diagnostic, Kind, TokenId};

impl Parser<'_, '_> {
    /// Reports `fault` in the definition that began at `start`, and skips the rest of it.
    pub(super) fn recover(&mut self, start: TokenId, fault: Diagnostic, faults: &mut Vec<Diagnostic>) -> Definition {
        self.at = self.name.unwrap_or(start);
        // The lexer has already reported an invalid token, and that is the cause.
        let mut reported = false;
        loop {
            reported |= self.peek() == Kind::Invalid;
            self.bump();
            if self.peek() == Kind::End || self.at_definition() {
                break;
            }
        }
        if !reported {
            faults.push(fault);
        }
        Definition::Broken { name: self.name }
    }

    /// Whether a definition starts at the next token. It has to start a line, and to look like no C
    /// statement does.
    pub(super) fn at_definition(&self) -> bool {
        let syntax = self.syntax;
        if self.peek() != Kind::Ident || syntax.token(self.at).line == syntax.token(self.last).line {
            return false;
        }
        let mut word = self.at;
        // Nearly every statement shows in its first two tokens that it is one.
        let may_open = match syntax.kind(syntax.after(word)) {
            Kind::LParen => syntax.symbol(word).opens_definition(),
            kind => kind == Kind::Ident,
        };
        if !may_open {
            return false;
        }
        // Bounded, so that a long run of annotations is not scanned from each of them.
        for _ in 0..16 {
            let next = syntax.after(word);
            word = match (syntax.text(word) == "replicate").then(|| syntax.arguments(word)).flatten() {
                Some(arguments) => syntax.after(arguments.close),
                // Any name may be an annotation, misspelt.
                None if syntax.kind(next) == Kind::Ident => next,
                None => break,
            };
        }
        let followers: &[Kind] = match syntax.text(word) {
            "inst" | "op" | "label" => &[Kind::LBrace],
            "macro" | "super" | "family" | "pseudo" => &[Kind::Assign],
            _ => return false,
        };
        let open = syntax.after(word);
        if syntax.kind(open) != Kind::LParen {
            return false;
        }
        // The header may be faulty too, so its parentheses are not matched.
        let mut token = open;
        for _ in 0..256 {
            token = syntax.after(token);
            match syntax.kind(token) {
                Kind::Semi | Kind::RBrace | Kind::End => return false,
                kind @ (Kind::LBrace | Kind::Assign) => return followers.contains(&kind),
                _ => {}
            }
        }
        false
    }
}
