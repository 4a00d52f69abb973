//! The statements of a body.

use super::tokens::{Directive, closing, directive, is_name, outermost};

/// Deeper statements are not understood, so that the recursion over them is bounded.
const MAX_DEPTH: usize = 100;

pub struct Statement<'s, 't> {
    /// With its `;`.
    pub tokens: &'s [&'t str],
    pub form: Form<'s, 't>,
}

pub enum Form<'s, 't> {
    /// An expression, a declaration or a jump, without its `;`.
    Simple(&'s [&'t str]),
    Block(Vec<Statement<'s, 't>>),
    If {
        condition: &'s [&'t str],
        then: Box<Statement<'s, 't>>,
        otherwise: Option<Box<Statement<'s, 't>>>,
    },
    /// `name:`
    Label,
    /// A loop or a `switch`.
    Breakable,
    /// A preprocessor line, or all from an `#if` to its `#endif`.
    Preprocessed,
}

impl<'s, 't> Statement<'s, 't> {
    pub fn as_simple(&self) -> Option<&'s [&'t str]> {
        match self.form {
            Form::Simple(tokens) => Some(tokens),
            _ => None,
        }
    }
}

/// `None` if `tokens` are not whole statements until macros are expanded.
pub fn statements<'s, 't>(tokens: &'s [&'t str]) -> Option<Vec<Statement<'s, 't>>> {
    list(tokens, 0)
}

fn list<'s, 't>(mut tokens: &'s [&'t str], depth: usize) -> Option<Vec<Statement<'s, 't>>> {
    let mut statements = Vec::new();
    while !tokens.is_empty() {
        let statement = first(tokens, depth + 1)?;
        tokens = &tokens[statement.tokens.len()..];
        statements.push(statement);
    }
    Some(statements)
}

fn first<'s, 't>(tokens: &'s [&'t str], depth: usize) -> Option<Statement<'s, 't>> {
    // A label or an `#if` is only the start of the statement that a branch or a loop governs.
    let inner = |start: usize| {
        let statement = first(tokens.get(start..)?, depth + 1)?;
        (!matches!(statement.form, Form::Label | Form::Preprocessed)).then_some(statement)
    };
    let (length, form) = match *tokens {
        _ if depth > MAX_DEPTH => return None,
        ["{", ..] => {
            let close = closing(tokens, 0)?;
            (close + 1, Form::Block(list(&tokens[1..close], depth)?))
        }
        ["if", "(", ..] => {
            let close = closing(tokens, 1)?;
            let then = Box::new(inner(close + 1)?);
            let end = close + 1 + then.tokens.len();
            let otherwise = if tokens.get(end) == Some(&"else") { Some(Box::new(inner(end + 1)?)) } else { None };
            let length = end + otherwise.as_ref().map_or(0, |otherwise| 1 + otherwise.tokens.len());
            (length, Form::If { condition: &tokens[2..close], then, otherwise })
        }
        ["switch", "(", ..] => (closing(tokens, closing(tokens, 1)? + 1)? + 1, Form::Breakable),
        ["for" | "while", "(", ..] => {
            let start = closing(tokens, 1)? + 1;
            (start + inner(start)?.tokens.len(), Form::Breakable)
        }
        ["do", ..] => {
            let end = closing(tokens, inner(1)?.tokens.len() + 2)? + 1;
            (tokens.get(end).filter(|&&token| token == ";").map(|_| end + 1)?, Form::Breakable)
        }
        [name, ":", ..] if is_name(name) => (2, Form::Label),
        [line, ..] if directive(line).is_some() => (conditional_length(tokens)?, Form::Preprocessed),
        _ => {
            let end = outermost(tokens).find(|&at| tokens[at] == ";")?;
            let simple = &tokens[..end];
            let is_foreign = |at: usize| match simple[at] {
                "if" | "else" | "for" | "while" | "do" | "switch" | "case" | "default" => true,
                "goto" | "return" | "break" | "continue" => at > 0,
                "{" => !simple[..at].contains(&"=") && simple[0] != "return",
                token => directive(token).is_some(),
            };
            (!outermost(simple).any(is_foreign)).then_some((end + 1, Form::Simple(simple)))?
        }
    };
    Some(Statement { tokens: &tokens[..length], form })
}

fn conditional_length(tokens: &[&str]) -> Option<usize> {
    let mut depth = 0;
    let last = tokens.iter().position(|token| {
        depth += match directive(token) {
            Some(Directive::If) => 1,
            Some(Directive::Endif) => -1,
            _ => 0,
        };
        depth <= 0
    });
    last.map(|last| last + 1)
}
