//! The signature of a function or macro in the tree's C sources, from its body.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::analysis::c_sources::{CDefinition, CKind, CSources, tokens};
use crate::analysis::signature::{Callee, Signature};
use crate::analysis::values::{Function, summarize};
use crate::dialect::{Dialect, Role};
use crate::syntax::{Definition, Grammar, Sources, Stmt, Syntax, TokenRange, is_in_capitals, walk};

/// Longer bodies have more paths than are followed, and would only cost time.
const MAX_BODY_BYTES: usize = 6_000;

/// `callee` says what the functions that the body calls do. C that does not parse gives a signature that says nothing.
pub(super) fn infer(
    definition: &CDefinition,
    c_sources: &CSources,
    dialect: &Dialect,
    callee: &dyn Fn(&str) -> Callee,
) -> Signature {
    let (parameters, mut sources) = (definition.parameters(), Sources::default());
    let Some(body) = as_block(definition, &parameters).filter(|body| body.len() <= MAX_BODY_BYTES) else {
        return Signature::default();
    };
    // A label is the definition that has nothing but a body.
    let Ok(file) = sources.add("", format!("label(function) {body}").into_bytes()) else { return Signature::default() };
    let grammar =
        Grammar { optional_markers: true, labels: true, switch: true, optional_braces: true, ..Grammar::default() };
    let syntax = Syntax::parse(&sources, &grammar, &mut Vec::new());
    let [Definition::Label(label)] = syntax.definitions(file) else { return Signature::default() };

    let can_return = |statement: TokenRange| {
        let mut macros = c_sources.definitions(syntax.text(statement.start)).filter(|it| it.kind != CKind::Function);
        macros.any(|it| tokens(it.body).any(|token| matches!(token, "return" | "goto")))
    };
    let never_returns = |statement: TokenRange| {
        let is_fatal = |role| matches!(role, Some(Role::NoReturn | Role::Unreachable));
        dialect.vocabulary.words.iter().any(|(name, word)| is_fatal(word.role) && name == syntax.text(statement.start))
    };
    let mut hides_returns = false;
    walk(&label.body.stmts, &mut |stmt| {
        hides_returns |= matches!(*stmt, Stmt::Simple(statement) if can_return(statement))
    });
    let ends_path = &|statement| never_returns(statement) || hides_returns && can_return(statement);
    let function = Function { syntax: &syntax, body: &label.body, parameters: &parameters, ends_path, hides_returns };
    let known = RefCell::new(FxHashMap::default());
    summarize(&function, dialect, &|name| *known.borrow_mut().entry(name).or_insert_with(|| callee(name)))
}

/// The body in braces. A macro has one only if it behaves as a function does.
fn as_block(definition: &CDefinition, parameters: &[&str]) -> Option<String> {
    match definition.kind {
        CKind::Function => Some(definition.body.to_owned()),
        CKind::FunctionMacro => {
            let words: Vec<_> = tokens(definition.body).collect();
            let is_statement = words.iter().any(|word| matches!(*word, "do" | "if" | ";" | "=" | "#" | "##"));
            let is_plain = !is_statement && !parameters.contains(&"__VA_ARGS__") && !is_in_capitals(definition.name);
            is_plain.then(|| format!("{{ return {}; }}", words.join(" ")))
        }
        _ => None,
    }
}
