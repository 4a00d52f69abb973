//! The lowerings of the dialects that do not follow values through a body.
//!
//! Both copy a body and replace a few words in it. Each yields steps of its own.

pub(crate) mod by_line;
pub(crate) mod by_token;

use crate::model::{StackItem, Uop};
use crate::syntax::{Block, Stmt, TokenId};

/// The inputs that the micro-op has to release. One named `null` holds no reference.
fn owned_inputs<'a>(uop: &'a Uop<'a>) -> impl Iterator<Item = &'a StackItem<'a>> {
    let owned = |input: &&StackItem| !(input.kept || input.is_placeholder() || input.name == "null");
    uop.effect.inputs.iter().filter(owned)
}

/// Whether `word` starts the whole of a branch or loop body that has no braces.
fn is_unbraced(uop: &Uop, word: TokenId) -> bool {
    starts_unbraced_block(&uop.body.block.stmts, word)
}

fn starts_unbraced_block(stmts: &[Stmt], word: TokenId) -> bool {
    let Some(stmt) = stmts.get(stmts.partition_point(|stmt| stmt.tokens().end <= word)) else { return false };
    let is_it = |block: &Block| !block.braced && block.tokens.start == word;
    let mut found = match stmt {
        Stmt::If(branch) => is_it(&branch.then),
        Stmt::Loop(stmt) => is_it(&stmt.body),
        Stmt::Block(block) => is_it(block),
        Stmt::Conditional(conditional) => {
            let arms = &conditional.arms[..conditional.arms.partition_point(|arm| arm.directive < word)];
            return arms.last().is_some_and(|arm| starts_unbraced_block(&arm.stmts, word));
        }
        _ => false,
    };
    if stmt.tokens().contains(word) {
        stmt.for_each_list(|list| found = found || starts_unbraced_block(list, word));
    }
    found
}
