//! Declarations of variables, as far as their looks show them.

use super::tokens::{closing, is_name, is_word, split};

const STORAGE: [&str; 5] = ["static", "extern", "register", "inline", "auto"];
const STATEMENTS: [&str; 8] = ["return", "goto", "else", "case", "do", "sizeof", "typedef", "default"];

pub struct Declaration<'s, 't> {
    /// Without any storage class. An array has one more `*` than its elements.
    pub ty: Vec<&'t str>,
    pub name: &'t str,
    pub is_array: bool,
    pub initializer: Option<&'s [&'t str]>,
}

pub fn without_storage<'t>(tokens: &[&'t str]) -> Vec<&'t str> {
    tokens.iter().copied().filter(|token| !STORAGE.contains(token)).collect()
}

/// What `statement` declares. It has no `;`.
pub fn declarations<'s, 't>(statement: &'s [&'t str]) -> Vec<Declaration<'s, 't>> {
    let head = statement.iter().take_while(|token| is_word(token) || **token == "*").count();
    let is_declaration = head >= 2
        && is_word(statement[0])
        && !STATEMENTS.contains(&statement[0])
        && matches!(statement.get(head), None | Some(&("=" | "," | "[")));
    if !is_declaration {
        return Vec::new();
    }
    let (base, declarators) =
        statement.split_at(statement[..head].iter().position(|&it| it == "*").unwrap_or(head - 1));
    let declaration = |declarator: &'s [&'t str]| {
        let name = declarator.iter().take_while(|token| is_word(token) || **token == "*").count().checked_sub(1)?;
        let is_array = declarator.get(name + 1) == Some(&"[");
        let mut ty = without_storage(&[base, &declarator[..name]].concat());
        ty.extend(is_array.then_some("*"));
        let initializer = declarator.iter().position(|&token| token == "=").map(|at| &declarator[at + 1..]);
        is_name(declarator[name]).then(|| Declaration { ty, name: declarator[name], is_array, initializer })
    };
    split(declarators, &[","]).into_iter().filter_map(declaration).collect()
}

/// The declarations among `tokens`, at any depth. Members of structures count.
pub fn all_declarations<'s, 't>(tokens: &'s [&'t str]) -> impl Iterator<Item = Declaration<'s, 't>> {
    let (mut statements, mut start, mut at) = (Vec::new(), 0, 0);
    while at < tokens.len() {
        if tokens[at..].starts_with(&["=", "{"]) {
            at = closing(tokens, at + 1).unwrap_or(at);
        } else if matches!(tokens[at], ";" | "{" | "}" | ":") || tokens[at].starts_with('#') {
            statements.push(&tokens[std::mem::replace(&mut start, at + 1)..at]);
        }
        at += 1;
    }
    statements.into_iter().flat_map(declarations)
}
