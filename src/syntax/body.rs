//! The grammar of bodies: C statements, with expressions left as ranges of tokens.

use super::limits::MAX_NESTING;
use super::lookahead::starts_definition;
use super::parser::{Parsed, Parser};
use super::{
    Arguments, Arm, Block, Conditional, Diagnostic, Directive, Fault, Header, If, Kind, Loop, LoopKind, Stmt, Switch,
    TokenId, TokenRange,
};

impl Parser<'_, '_> {
    /// A definition's braces and what is in them.
    pub(super) fn body(&mut self, form: &str) -> Parsed<Block> {
        if self.peek() != Kind::LBrace {
            return Err(self.expected("`{`", form));
        }
        let open = self.at;
        match self.block() {
            Err(fault) if self.grammar.opaque_bodies && self.depth == 0 => self.opaque_block(open).ok_or(fault),
            block => block,
        }
    }

    /// The braces of a body that is copied as it stands, so that nothing in it means anything to casegen.
    pub(super) fn host_body(&mut self, form: &str) -> Parsed<Block> {
        let open = self.expect(Kind::LBrace, "`{`", form)?;
        let block = self.opaque_block(open).ok_or_else(|| self.unclosed(open, "}"))?;
        Ok(Block { stmts: Vec::new(), ..block })
    }

    /// Takes the tokens from `open` to its `}` without parsing them. With macros and the preprocessor, any tokens
    /// whose brackets balance can be valid C.
    fn opaque_block(&mut self, open: TokenId) -> Option<Block> {
        self.at = open;
        // Parentheses balance on their own too, so that no call's arguments can run past the body.
        let (mut depth, mut parens) = (0usize, 0usize);
        loop {
            parens = parens.checked_add_signed(self.peek().paren_change())?;
            match self.peek() {
                Kind::LParen | Kind::LBracket | Kind::LBrace if depth == MAX_NESTING => return None,
                Kind::LParen | Kind::LBracket | Kind::LBrace => depth += 1,
                Kind::RBrace if depth == 1 && parens == 0 => break,
                Kind::RParen | Kind::RBracket | Kind::RBrace if depth > 1 => depth -= 1,
                Kind::RParen | Kind::RBracket | Kind::RBrace | Kind::Invalid | Kind::End => return None,
                _ if starts_definition(self) => return None,
                _ => {}
            }
            self.bump();
        }
        let stmts = vec![Stmt::Simple(TokenRange::new(open.next(), self.bump()))];
        Some(Block { tokens: self.since(open), braced: true, opaque: true, stmts })
    }

    fn block(&mut self) -> Parsed<Block> {
        let open = self.bump();
        let mut stmts = Vec::new();
        while self.eat(Kind::RBrace).is_none() {
            if self.peek() == Kind::End || starts_definition(self) {
                return Err(self.unclosed(open, "}"));
            }
            stmts.push(self.stmt()?);
        }
        Ok(Block { tokens: self.since(open), braced: true, opaque: false, stmts })
    }

    /// The body of the branch or loop that starts with `keyword`.
    fn branch(&mut self, keyword: TokenId) -> Parsed<Block> {
        if self.peek() == Kind::LBrace {
            return self.block();
        }
        if !self.grammar.optional_braces {
            let message = format!("the body of this `{}` needs braces", self.syntax.text(keyword));
            return Err(self
                .error(self.at, message)
                .label("expected `{`")
                .help("put it in `{ }`, so that stack code can be added to it")
                .into());
        }
        let start = self.at;
        let stmts = vec![self.stmt()?];
        Ok(Block { tokens: self.since(start), braced: false, opaque: false, stmts })
    }

    fn stmt(&mut self) -> Parsed<Stmt> {
        self.within_nesting_limit(self.depth)?;
        self.depth += 1;
        let stmt = match self.peek() {
            Kind::LBrace => self.block().map(Box::new).map(Stmt::Block),
            Kind::If => self.if_stmt(),
            Kind::For | Kind::While | Kind::Do => self.loop_stmt(),
            Kind::Switch => self.switch_stmt(),
            Kind::Case | Kind::Default => self.flat(Kind::Colon, "`:`").map(Stmt::Label),
            Kind::Ident if self.syntax.kind(self.syntax.after(self.at)) == Kind::Colon => {
                self.flat(Kind::Colon, "`:`").map(Stmt::Label)
            }
            Kind::Directive => match self.peek_directive() {
                Some(Directive::If) => self.conditional(),
                Some(Directive::Other) => Ok(Stmt::Directive(self.bump())),
                _ => Err(self.orphan("`#if`")),
            },
            Kind::Else => Err(self.orphan("`if`")),
            _ => self.flat(Kind::Semi, "`;`").map(Stmt::Simple),
        };
        self.depth -= 1;
        stmt
    }

    fn if_stmt(&mut self) -> Parsed<Stmt> {
        let header = self.header()?;
        let then = self.branch(header.keyword)?;
        let otherwise = match self.eat(Kind::Else) {
            None => None,
            Some(keyword) if self.peek() == Kind::If => Some((keyword, self.stmt()?)),
            Some(keyword) => Some((keyword, Stmt::Block(Box::new(self.branch(keyword)?)))),
        };
        Ok(Stmt::If(Box::new(If { header, then, otherwise })))
    }

    fn loop_stmt(&mut self) -> Parsed<Stmt> {
        const FORM: &str = "do { ... } while (condition);";
        let (kind, header, body);
        if let Some(keyword) = self.eat(Kind::Do) {
            body = self.branch(keyword)?;
            if self.peek() != Kind::While {
                return Err(self.expected("`while`", FORM));
            }
            header = self.header()?;
            kind = LoopKind::DoWhile { keyword, semi: self.expect(Kind::Semi, "`;`", FORM)? };
        } else {
            kind = if self.peek() == Kind::For { LoopKind::For } else { LoopKind::While };
            header = self.header()?;
            body = self.branch(header.keyword)?;
        }
        let syntax = self.syntax;
        let inside = header.parens.inside();
        let endless = match kind {
            LoopKind::For => {
                let first_semi = inside.iter().find(|&token| syntax.kind(token) == Kind::Semi);
                first_semi.is_some_and(|semi| syntax.kind(syntax.after(semi)) == Kind::Semi)
            }
            _ => syntax.is_constant_true(inside),
        };
        Ok(Stmt::Loop(Box::new(Loop { kind, header, body, endless })))
    }

    fn switch_stmt(&mut self) -> Parsed<Stmt> {
        self.require(self.grammar.switch, "`switch`", "write a chain of `if` and `else if`")?;
        let header = self.header()?;
        let body = self.body("switch (value) { ... }")?;
        Ok(Stmt::Switch(Box::new(Switch { header, body })))
    }

    fn conditional(&mut self) -> Parsed<Stmt> {
        let first = self.bump();
        let mut arms = Vec::new();
        let mut arm = Arm { directive: first, stmts: Vec::new() };
        let mut has_else = false;
        loop {
            match self.peek_directive() {
                Some(Directive::Endif) => {
                    arms.push(arm);
                    return Ok(Stmt::Conditional(Box::new(Conditional { arms, has_else, endif: self.bump() })));
                }
                Some(Directive::Elif | Directive::Else) if has_else => {
                    return Err(self
                        .error(self.at, "this conditional already has an `#else`")
                        .also(self.syntax.span(arm.directive), "the `#else` is here")
                        .help("end it with `#endif` first")
                        .into());
                }
                Some(kind @ (Directive::Elif | Directive::Else)) => {
                    has_else = kind == Directive::Else;
                    let next = Arm { directive: self.bump(), stmts: Vec::new() };
                    arms.push(std::mem::replace(&mut arm, next));
                }
                _ if matches!(self.peek(), Kind::RBrace | Kind::End) => return Err(self.unclosed(first, "#endif")),
                _ => arm.stmts.push(self.stmt()?),
            }
        }
    }

    fn header(&mut self) -> Parsed<Header> {
        let keyword = self.bump();
        let open = self.expect(Kind::LParen, "`(`", "if (condition) { ... }")?;
        let (mut parens, mut braces) = (0usize, 0usize);
        loop {
            match self.peek() {
                Kind::RParen if parens == 0 && braces == 0 => {
                    return Ok(Header { keyword, parens: Arguments { open, close: self.bump() } });
                }
                kind @ (Kind::LParen | Kind::LBrace) => {
                    self.within_nesting_limit(parens + braces)?;
                    if kind == Kind::LParen { parens += 1 } else { braces += 1 }
                }
                Kind::RParen if parens > 0 => parens -= 1,
                Kind::RBrace if braces > 0 => braces -= 1,
                Kind::RParen | Kind::RBrace | Kind::Invalid | Kind::End => return Err(self.unclosed(open, ")")),
                _ => {}
            }
            self.bump();
        }
    }

    /// The tokens up to and including an `end` that is outside all brackets.
    fn flat(&mut self, end: Kind, shown: &str) -> Parsed<TokenRange> {
        let start = self.at;
        let (mut parens, mut braces) = (0usize, 0usize);
        let mut outer_paren = start;
        loop {
            match self.peek() {
                kind if kind == end && parens == 0 && braces == 0 => break,
                Kind::LParen => {
                    self.within_nesting_limit(parens)?;
                    if parens == 0 {
                        outer_paren = self.at;
                    }
                    parens += 1;
                }
                Kind::LBrace => {
                    self.within_nesting_limit(braces)?;
                    braces += 1;
                }
                Kind::RParen if parens > 0 => parens -= 1,
                Kind::RBrace if braces > 0 => braces -= 1,
                Kind::RParen => return Err(self.orphan("`(`")),
                Kind::RBrace | Kind::Invalid | Kind::End if parens > 0 => return Err(self.unclosed(outer_paren, ")")),
                Kind::RBrace | Kind::Invalid | Kind::End => return Err(self.unterminated(shown)),
                // These start a statement, so the one before them has ended, or lost its end.
                Kind::If | Kind::For | Kind::While | Kind::Do | Kind::Switch if parens == 0 && braces == 0 => {
                    return self.end_without(start, shown);
                }
                _ => {}
            }
            self.bump();
        }
        self.bump();
        Ok(self.since(start))
    }

    /// Ends a statement that has no `;`. Only a lone name may end so, because it can be a macro that holds the `;`.
    fn end_without(&self, start: TokenId, shown: &str) -> Parsed<TokenRange> {
        if self.last == start && self.syntax.kind(start) == Kind::Ident {
            return Ok(self.since(start));
        }
        Err(self.unterminated(shown))
    }

    fn within_nesting_limit(&self, depth: usize) -> Parsed<()> {
        if depth < MAX_NESTING {
            return Ok(());
        }
        let message = format!("this is nested deeper than the limit of {MAX_NESTING}");
        Err(Diagnostic::error("limit", self.syntax.span(self.at), message)
            .help("move the inner part into a function; each `else if` counts as a level")
            .into())
    }

    fn unterminated(&self, shown: &str) -> Fault {
        self.error(self.last, format!("expected {shown} at the end of this statement"))
            .label(format!("expected {shown} after this"))
            .help(format!("add {shown}"))
            .into()
    }

    fn unclosed(&self, open: TokenId, close: &str) -> Fault {
        self.error(open, format!("this is never closed by `{close}`")).help(format!("add the missing `{close}`")).into()
    }

    fn orphan(&self, partner: &str) -> Fault {
        self.error(self.at, format!("this has no {partner} to belong to"))
            .help("remove it, or check the brackets above it; a preprocessor conditional has to hold whole statements")
            .into()
    }
}
