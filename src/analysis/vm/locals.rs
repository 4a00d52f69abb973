//! The names that a body declares for itself.
//!
//! casegen reads no headers and does not know which names are types. It takes a statement for a declaration if that
//! is the only useful way to read it, as with `a b;` and `a *b = c;`. It does not see what a macro declares.

use super::tokens::{closing_bracket, mentions, split_at_commas};
use crate::dialect::vm::words::{GET_CACHE, JUMPBY, SET_CACHE};
use crate::model::{Body, EventKind};
use crate::syntax::{Kind, Stmt, Syntax, TokenId, TokenRange, is_in_capitals};

/// Words of a declaration that take arguments, and are not the name that it declares.
const SPECIFIERS_WITH_ARGUMENTS: [&str; 6] =
    ["_Alignas", "_Atomic", "__attribute__", "__typeof__", "alignas", "typeof"];

/// A variable, a type or an enumeration constant.
pub(crate) struct Local {
    /// From its name in the declaration to the end of its block.
    pub scope: TokenRange,
    /// Whether that block is the body itself, where the stack items and the cache entries are declared too.
    pub is_outermost: bool,
}

impl Local {
    pub fn name(&self) -> TokenId {
        self.scope.start
    }
}

/// The locals of `body`, in source order.
pub(crate) fn of(syntax: &Syntax, body: &Body) -> Vec<Local> {
    let mut finder = Finder { syntax, body_end: body.block.tokens.end, locals: Vec::new() };
    finder.block(&body.block.stmts, finder.body_end);
    finder.locals
}

/// The places in `body` where casegen writes code of its own, in order: its words, and the calls that escape.
pub(crate) fn generated_code(syntax: &Syntax, body: &Body) -> Vec<TokenId> {
    let events = body
        .events
        .iter()
        .filter(|event| matches!(event.kind, EventKind::Word(..) | EventKind::Escape | EventKind::Goto));
    let macros = [JUMPBY, SET_CACHE, GET_CACHE].into_iter().flat_map(|word| mentions(syntax, body, word));
    let mut places: Vec<_> = events.map(|event| event.token).chain(macros).collect();
    places.sort_unstable();
    places
}

/// The first of `places`, which are in order, that is in `scope`.
pub(crate) fn first_in(places: &[TokenId], scope: TokenRange) -> Option<TokenId> {
    places.get(places.partition_point(|&place| place < scope.start)).copied().filter(|&place| place < scope.end)
}

struct Finder<'s, 'a> {
    syntax: &'s Syntax<'a>,
    body_end: TokenId,
    locals: Vec<Local>,
}

impl Finder<'_, '_> {
    fn block(&mut self, stmts: &[Stmt], end: TokenId) {
        for stmt in stmts {
            match stmt {
                Stmt::Simple(tokens) => self.declaration(*tokens, end),
                // A preprocessor branch is no scope.
                Stmt::Conditional(_) => stmt.for_each_list(|list| self.block(list, end)),
                _ => {
                    if let Some(header) = stmt.header().filter(|header| self.syntax.kind(header.keyword) == Kind::For) {
                        let inside = header.parens.inside();
                        let semi = inside.iter().find(|&token| self.syntax.kind(token) == Kind::Semi);
                        self.declaration(
                            TokenRange::inclusive(inside.start, semi.unwrap_or(inside.start)),
                            stmt.tokens().end,
                        );
                    }
                    stmt.for_each_list(|list| {
                        list.last().into_iter().for_each(|last| self.block(list, last.tokens().end));
                    });
                }
            }
        }
    }

    fn declare(&mut self, name: TokenId, end: TokenId) {
        self.locals.push(Local { scope: TokenRange::new(name, end), is_outermost: end == self.body_end });
    }

    /// Adds what `statement` declares, if it is a declaration.
    fn declaration(&mut self, statement: TokenRange, end: TokenId) {
        let syntax = self.syntax;
        let Some(first) = self.first_declarator(statement, end) else { return };
        self.declare(first, end);
        for declarator in split_at_commas(syntax, statement).into_iter().skip(1) {
            let name = syntax.code(declarator).find(|&token| syntax.kind(token) == Kind::Ident);
            name.into_iter().for_each(|name| self.declare(name, end));
        }
    }

    /// Reads the type at the start of `statement`, and gives the name after it. It adds the constants of an `enum`.
    fn first_declarator(&mut self, statement: TokenRange, end: TokenId) -> Option<TokenId> {
        let syntax = self.syntax;
        let (mut token, mut has_type, mut is_surely_type) = (syntax.code(statement).next()?, false, false);
        let is_enum = syntax.code(statement).take(2).any(|token| syntax.text(token) == "enum");
        while token < statement.end {
            let (text, next) = (syntax.text(token), syntax.after(token));
            let mut last = token;
            match syntax.kind(token) {
                Kind::Ident if SPECIFIERS_WITH_ARGUMENTS.contains(&text) && syntax.kind(next) == Kind::LParen => {
                    last = closing_bracket(syntax, next);
                }
                Kind::Keyword if matches!(text, "struct" | "union" | "enum") && syntax.kind(next) == Kind::Ident => {
                    (last, is_surely_type) = (next, true);
                }
                Kind::Keyword if matches!(text, "sizeof" | "offsetof") => return None,
                Kind::Keyword => is_surely_type = true,
                Kind::LBrace if is_surely_type => {
                    last = closing_bracket(syntax, token);
                    for constant in split_at_commas(syntax, TokenRange::new(next, last)).into_iter().filter(|_| is_enum)
                    {
                        syntax.code(constant).take(1).for_each(|name| self.declare(name, end));
                    }
                }
                Kind::Star if has_type => {}
                Kind::LParen if has_type => return self.in_parentheses(token, is_surely_type),
                // A macro that is a statement without a `;`, such as `ENTER_CRITICAL` on a line of its own.
                Kind::Ident
                    if !has_type && is_in_capitals(text) && syntax.token(next).line > syntax.token(token).line =>
                {
                    return None;
                }
                Kind::Ident if has_type && ends_declarator(syntax, next) => return Some(token),
                Kind::Ident => {}
                _ => return None,
            }
            (token, has_type) = (syntax.after(last), true);
        }
        None
    }

    /// The name in `(*name)(...)` or `(*name)[...]`. After a lone name, that could be a call as well.
    fn in_parentheses(&self, open: TokenId, is_surely_type: bool) -> Option<TokenId> {
        let syntax = self.syntax;
        let close = closing_bracket(syntax, open);
        let is_initialized =
            || syntax.arguments(close).is_some_and(|it| syntax.kind(syntax.after(it.close)) == Kind::Assign);
        let is_declarator = syntax.kind(syntax.after(open)) == Kind::Star && (is_surely_type || is_initialized());
        TokenRange::new(open, close).iter().find(|&token| is_declarator && syntax.kind(token) == Kind::Ident)
    }
}

fn ends_declarator(syntax: &Syntax, token: TokenId) -> bool {
    matches!(syntax.kind(token), Kind::Assign | Kind::Semi | Kind::Comma | Kind::LBracket)
        || syntax.text(token) == "__attribute__"
}
