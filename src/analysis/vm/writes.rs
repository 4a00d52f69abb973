//! Whether a body may change a variable, or what a pointer points at.
//!
//! casegen reads no headers, so these go by the tokens around the name. When in doubt they answer yes, which costs
//! only a store or a load.

use super::tokens::{closing_bracket, mentions};
use crate::model::{Body, StackItem, Uop};
use crate::syntax::{Kind, Syntax, TokenId, is_in_capitals, is_word_char};

/// Each place where `uop` may change `item`, or one of its elements if it is an array.
pub(crate) fn changes(syntax: &Syntax, uop: &Uop, item: &StackItem) -> Vec<TokenId> {
    let places = mentions(syntax, &uop.body, &item.name).filter(|_| !item.is_placeholder());
    if item.is_array() {
        writes_through(syntax, &uop.body, places.collect())
    } else {
        places.filter(|&token| may_assign(syntax, token, token)).collect()
    }
}

/// Those of `pointers`, which are tokens of `body`, that it may write through.
pub(super) fn writes_through(syntax: &Syntax, body: &Body, mut pointers: Vec<TokenId>) -> Vec<TokenId> {
    if !pointers.is_empty() {
        let ends_statement =
            |token: TokenId| matches!(syntax.kind(token), Kind::Semi | Kind::LBrace | Kind::RBrace | Kind::Comment);
        let starts: Vec<_> = body.block.tokens.iter().filter(|token| ends_statement(token.previous())).collect();
        pointers.retain(|&pointer| may_write_through(syntax, &starts, pointer));
    }
    pointers
}

/// This is false only for `pointer = ...`, for `if (pointer < ...)` and for a plain read of `pointer[index]`.
/// `starts` are the first tokens of the body's statements.
fn may_write_through(syntax: &Syntax, starts: &[TokenId], pointer: TokenId) -> bool {
    let next = syntax.after(pointer);
    match syntax.kind(next) {
        Kind::Assign => false,
        Kind::LBracket | Kind::LParen => {
            let mut first = pointer;
            while matches!(syntax.text(first.previous()), "." | "->") {
                first = first.previous().previous();
            }
            let start = starts[..starts.partition_point(|&start| start <= first)].last();
            start.is_some_and(|&start| start != first && is_macro_statement(syntax, start))
                || may_assign(syntax, first, closing_bracket(syntax, next))
        }
        _ => {
            let is_compared = matches!(syntax.text(next), "<" | "<=" | ">" | ">=" | "==" | "!=");
            !(is_compared && matches!(syntax.text(pointer.previous()), "(" | "&&" | "||"))
        }
    }
}

/// A macro whose value is not used is there for its effects, as in `SWAP(locals[a], locals[b]);`.
fn is_macro_statement(syntax: &Syntax, start: TokenId) -> bool {
    let name = syntax.text(start);
    syntax.kind(start) == Kind::Ident
        && syntax.kind(syntax.after(start)) == Kind::LParen
        && is_in_capitals(name)
        && !name.ends_with("_IF")
}

/// Whether the object from `first` to `last`, or a member of it, is assigned or has its address taken.
pub(crate) fn may_assign(syntax: &Syntax, mut first: TokenId, last: TokenId) -> bool {
    let ends_operand = |token: TokenId| match syntax.kind(token) {
        Kind::RParen => syntax.kind(token.previous()) != Kind::Star,
        kind => matches!(kind, Kind::Ident | Kind::Number | Kind::RBracket),
    };
    let is_grouping =
        |open: TokenId| syntax.kind(open) == Kind::LParen && !syntax.text(open.previous()).starts_with(is_word_char);
    let (mut after, mut in_member) = (syntax.after(last), false);
    loop {
        match syntax.text(after) {
            "." => (after, in_member) = (syntax.after(syntax.after(after)), true),
            "[" if in_member => after = syntax.after(closing_bracket(syntax, after)),
            ")" if is_grouping(first.previous()) => (first, after) = (first.previous(), syntax.after(after)),
            // What it points to is another object.
            "->" | "[" => return false,
            _ => break,
        }
    }
    let (before, after) = (first.previous(), syntax.text(after));
    let assigns = after.ends_with('=') && !matches!(after, "==" | "!=" | "<=" | ">=");
    matches!(syntax.text(before), "++" | "--")
        || (syntax.kind(before) == Kind::Amp && !ends_operand(before.previous()))
        || matches!(after, "++" | "--")
        || (assigns && syntax.kind(before) != Kind::Star)
}
