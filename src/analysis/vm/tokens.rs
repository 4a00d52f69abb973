//! Finding names and the arguments of calls in a body.

use crate::dialect::vm::Config;
use crate::model::Body;
use crate::syntax::{Kind, Syntax, TokenId, TokenRange};

/// Whether `token` names a variable, a function or a type. A member or the tag of a structure does not.
pub(crate) fn is_name(syntax: &Syntax, token: TokenId) -> bool {
    syntax.kind(token) == Kind::Ident
        && !matches!(syntax.text(token.previous()), "." | "->" | "struct" | "union" | "enum")
}

/// Each place where `body` names `word`.
pub(crate) fn mentions<'s>(syntax: &'s Syntax, body: &Body, word: &str) -> impl Iterator<Item = TokenId> + use<'s> {
    let tokens = body.block.tokens;
    let with_symbol = move |symbol| tokens.iter().filter(move |&token| syntax.symbol(token) == symbol);
    syntax.names.get(word).into_iter().flat_map(with_symbol).filter(|&token| is_name(syntax, token))
}

pub(crate) fn is_mentioned(syntax: &Syntax, body: &Body, word: &str) -> bool {
    mentions(syntax, body, word).next().is_some()
}

/// Each place where `body` reaches into the stack other than through its own items.
pub(crate) fn stack_aliases(syntax: &Syntax, config: &Config, body: &Body) -> Vec<TokenId> {
    let aliases = config.stack_aliases.iter().map(String::as_str).chain(["stack_pointer"]);
    let symbols: Vec<_> = aliases.filter_map(|alias| syntax.names.get(alias)).collect();
    body.block.tokens.iter().filter(|&token| symbols.contains(&syntax.symbol(token))).collect()
}

/// The arguments of a call of `word`.
pub(crate) fn arguments(syntax: &Syntax, word: TokenId) -> Vec<TokenRange> {
    let Some(parens) = syntax.arguments(word).filter(|parens| syntax.code(parens.inside()).next().is_some()) else {
        return Vec::new();
    };
    split_at_commas(syntax, parens.inside())
}

/// The name that is the whole of the argument at `index` in a call of `word`.
pub(crate) fn name_argument(syntax: &Syntax, word: TokenId, index: usize) -> Option<TokenId> {
    let mut code = syntax.code(*arguments(syntax, word).get(index)?);
    code.next().filter(|&token| syntax.kind(token) == Kind::Ident && code.next().is_none())
}

/// The parts of `range` between the commas that are outside all brackets.
pub(super) fn split_at_commas(syntax: &Syntax, range: TokenRange) -> Vec<TokenRange> {
    let (mut parts, mut start, mut token) = (Vec::new(), range.start, range.start);
    while token < range.end {
        if syntax.kind(token) == Kind::Comma {
            parts.push(TokenRange::new(start, token));
            start = token.next();
        }
        token = closing_bracket(syntax, token).next();
    }
    parts.push(TokenRange::new(start, range.end));
    parts
}

/// The bracket that closes `open`; or `open` itself, if it opens nothing.
pub(crate) fn closing_bracket(syntax: &Syntax, open: TokenId) -> TokenId {
    let (mut token, mut depth) = (open, 0);
    loop {
        match syntax.kind(token) {
            Kind::LParen | Kind::LBracket | Kind::LBrace => depth += 1,
            Kind::RParen | Kind::RBracket | Kind::RBrace => depth -= 1,
            Kind::End => return token,
            _ => {}
        }
        if depth <= 0 {
            return token;
        }
        token = token.next();
    }
}
