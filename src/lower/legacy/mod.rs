//! The lowerings of the dialects that do not follow values through a body.
//!
//! Both copy a body and replace a few words in it. Each yields steps of its own.

pub(crate) mod by_line;
pub(crate) mod by_token;

use crate::model::{StackItem, Uop};
use crate::syntax::{Block, Kind, Stmt, Syntax, TokenId, TokenRange, walk};

/// The inputs that the micro-op has to release. One named `null` holds no reference.
fn owned_inputs<'a>(uop: &'a Uop<'a>) -> impl Iterator<Item = &'a StackItem<'a>> {
    let owned = |input: &&StackItem| !(input.kept || input.is_placeholder() || input.name == "null");
    uop.effect.inputs.iter().filter(owned)
}

/// Whether `word` starts the whole of a branch or loop body that has no braces.
fn is_unbraced(syntax: &Syntax, uop: &Uop, word: TokenId) -> bool {
    let before = word.min(uop.body.block.close());
    let previous = syntax.code(TokenRange::new(uop.body.block.open(), before)).next_back();
    if !previous.is_some_and(|token| matches!(syntax.kind(token), Kind::RParen | Kind::Else | Kind::Do)) {
        return false;
    }
    let is_it = |block: &Block| !block.braced && block.tokens.start == word;
    let mut found = false;
    walk(&uop.body.block.stmts, &mut |stmt| {
        found |= match stmt {
            Stmt::If(branch) => is_it(&branch.then),
            Stmt::Loop(stmt) => is_it(&stmt.body),
            Stmt::Block(block) => is_it(block),
            _ => false,
        }
    });
    found
}
