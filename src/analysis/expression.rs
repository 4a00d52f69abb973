//! C expressions and declarations as trees, for the analyses that look inside a statement.
//!
//! No preprocessor runs and no type is known, so casts and declarations are recognised by their looks. What
//! does not parse becomes [`ExprKind::Opaque`], and is never an error.

use crate::syntax::{Kind, Syntax, TokenId, TokenRange};

/// Longer statements are opaque. This bounds the depth of a tree, and so the recursion of all who walk one.
const MAX_TOKENS: usize = 400;

#[derive(Debug)]
pub(crate) struct Expr<'s> {
    /// Without the parentheses or casts around it.
    pub tokens: TokenRange,
    pub kind: ExprKind<'s>,
}

/// Parentheses and casts leave no node. Operators are given by their text.
#[derive(Debug)]
pub(crate) enum ExprKind<'s> {
    Name(&'s str),
    Integer(i64),
    Call(Box<Expr<'s>>, Vec<Expr<'s>>),
    Index(Box<Expr<'s>>, Box<Expr<'s>>),
    /// `base->field` or `base.field`.
    Member {
        base: Box<Expr<'s>>,
        field: &'s str,
        arrow: bool,
    },
    /// `!`, `~`, `-`, `+`, `*` or `&`.
    Unary(&'s str, Box<Expr<'s>>),
    /// `++` or `--`, which change `target` by `step`.
    Increment {
        target: Box<Expr<'s>>,
        step: i64,
        postfix: bool,
    },
    /// This includes `&&`, `||` and the comma.
    Binary(&'s str, Box<Expr<'s>>, Box<Expr<'s>>),
    /// The operator is empty for `=`, and is `+` for `+=`.
    Assign(&'s str, Box<Expr<'s>>, Box<Expr<'s>>),
    /// `condition ? then : otherwise`.
    Conditional(Box<[Expr<'s>; 3]>),
    /// `{a, b}` in an initializer or a compound literal.
    List(Vec<Expr<'s>>),
    /// A string, a floating-point number, `sizeof`, or anything that does not parse.
    Opaque,
}

/// A simple statement.
#[derive(Debug)]
pub(crate) enum Statement<'s> {
    /// The name of each variable, and its initial value.
    Declaration(Vec<(TokenId, Option<Expr<'s>>)>),
    Expression(Expr<'s>),
    Return(Option<Expr<'s>>),
    /// With the token of the label.
    Goto(TokenId),
    /// `break`, `continue`, or a lone `;`.
    Empty,
}

impl<'s> Expr<'s> {
    pub fn name(&self) -> Option<&'s str> {
        match self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The function's name and the arguments, if this is a call by name.
    pub fn call(&self) -> Option<(&'s str, &[Expr<'s>])> {
        match &self.kind {
            ExprKind::Call(callee, arguments) => Some((callee.name()?, arguments)),
            _ => None,
        }
    }
}

pub(crate) fn parse_expression<'s>(syntax: &Syntax<'s>, tokens: TokenRange) -> Expr<'s> {
    let parsed = Parser::new(syntax, tokens).and_then(|mut parser| parser.whole(Parser::expression));
    parsed.unwrap_or(Expr { tokens, kind: ExprKind::Opaque })
}

/// Parses a simple statement, with or without its `;`.
pub(crate) fn parse_statement<'s>(syntax: &Syntax<'s>, mut tokens: TokenRange) -> Statement<'s> {
    if let Some(semi) = tokens.last().filter(|&last| syntax.kind(last) == Kind::Semi) {
        tokens.end = semi;
    }
    let parsed = Parser::new(syntax, tokens).and_then(|mut parser| parser.whole(Parser::statement));
    parsed.unwrap_or(Statement::Expression(Expr { tokens, kind: ExprKind::Opaque }))
}

/// How tightly a binary operator binds.
fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" => 4,
        "&" => 5,
        "==" | "!=" => 6,
        "<" | "<=" | ">" | ">=" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}

fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hex) => i64::from_str_radix(hex, 16).ok(),
        None => i64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
    }
}

struct Parser<'x, 's> {
    syntax: &'x Syntax<'s>,
    /// Without comments.
    tokens: Vec<TokenId>,
    at: usize,
}

impl<'x, 's> Parser<'x, 's> {
    fn new(syntax: &'x Syntax<'s>, tokens: TokenRange) -> Option<Self> {
        let tokens: Vec<_> = syntax.code(tokens).take(MAX_TOKENS + 1).collect();
        (tokens.len() <= MAX_TOKENS).then_some(Parser { syntax, tokens, at: 0 })
    }

    fn whole<T>(&mut self, parse: fn(&mut Self) -> Option<T>) -> Option<T> {
        parse(self).filter(|_| self.at == self.tokens.len())
    }

    fn kind(&self, ahead: usize) -> Kind {
        self.tokens.get(self.at + ahead).map_or(Kind::End, |&token| self.syntax.kind(token))
    }

    fn text(&self, ahead: usize) -> &'s str {
        self.tokens.get(self.at + ahead).map_or("", |&token| self.syntax.text(token))
    }

    fn bump(&mut self) -> &'s str {
        let text = self.text(0);
        self.at += 1;
        text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.text(0) == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    fn node(&self, start: usize, kind: ExprKind<'s>) -> Option<Expr<'s>> {
        let tokens = TokenRange::inclusive(*self.tokens.get(start)?, *self.tokens.get(self.at.checked_sub(1)?)?);
        Some(Expr { tokens, kind })
    }

    /// Moves to the next `,` or closing bracket that is outside all inner brackets.
    fn skip_operand(&mut self) {
        let mut depth = 0usize;
        loop {
            match self.kind(0) {
                Kind::End => return,
                Kind::Comma | Kind::RParen | Kind::RBracket | Kind::RBrace if depth == 0 => return,
                Kind::LParen | Kind::LBracket | Kind::LBrace => depth += 1,
                Kind::RParen | Kind::RBracket | Kind::RBrace => depth -= 1,
                _ => {}
            }
            self.at += 1;
        }
    }

    /// Moves past what is left of the brackets that are open, and past `close`.
    fn skip_to(&mut self, close: &str) -> Option<()> {
        self.skip_operand();
        while self.eat(",") {
            self.skip_operand();
        }
        self.expect(close)
    }

    fn statement(&mut self) -> Option<Statement<'s>> {
        match self.kind(0) {
            Kind::End | Kind::Break | Kind::Continue => {
                self.at = self.tokens.len();
                Some(Statement::Empty)
            }
            Kind::Goto => {
                self.at += 2;
                self.tokens.get(1).map(|&label| Statement::Goto(label))
            }
            Kind::Return => {
                self.at += 1;
                Some(Statement::Return(if self.kind(0) == Kind::End { None } else { Some(self.expression()?) }))
            }
            _ if self.is_declaration() => self.declaration(),
            // A macro that needs no semicolon, such as `Py_BEGIN_ALLOW_THREADS`, stands before a call.
            Kind::Ident if (self.kind(1), self.kind(2)) == (Kind::Ident, Kind::LParen) && self.ends_line() => {
                self.at += 1;
                self.expression().map(Statement::Expression)
            }
            _ => self.expression().map(Statement::Expression),
        }
    }

    fn ends_line(&self) -> bool {
        let line = |ahead: usize| self.tokens.get(self.at + ahead).map(|&token| self.syntax.token(token).line);
        line(0) != line(1)
    }

    /// How many words and stars come next.
    fn type_length(&self, from: usize) -> usize {
        (from..).take_while(|&ahead| matches!(self.kind(ahead), Kind::Ident | Kind::Keyword | Kind::Star)).count()
    }

    /// As a statement `a * b` would do nothing, so it declares `b`.
    fn is_declaration(&self) -> bool {
        let length = self.type_length(0);
        length >= 2
            && self.kind(0) != Kind::Star
            && self.kind(length - 1) == Kind::Ident
            && matches!(self.kind(length), Kind::Assign | Kind::Comma | Kind::LBracket | Kind::End)
    }

    fn declaration(&mut self) -> Option<Statement<'s>> {
        let mut variables = Vec::new();
        loop {
            self.at += self.type_length(0);
            let name = self.tokens[self.at - 1];
            while self.eat("[") {
                self.skip_to("]")?;
            }
            variables.push((name, if self.eat("=") { Some(self.assignment()?) } else { None }));
            if !self.eat(",") {
                return Some(Statement::Declaration(variables));
            }
        }
    }

    fn expression(&mut self) -> Option<Expr<'s>> {
        let (start, mut left) = (self.at, self.assignment()?);
        while self.eat(",") {
            let right = self.assignment()?;
            left = self.node(start, ExprKind::Binary(",", left.into(), right.into()))?;
        }
        Some(left)
    }

    fn assignment(&mut self) -> Option<Expr<'s>> {
        let (start, left) = (self.at, self.binary(1)?);
        if self.eat("?") {
            let (then, (), otherwise) = (self.expression()?, self.expect(":")?, self.assignment()?);
            return self.node(start, ExprKind::Conditional(Box::new([left, then, otherwise])));
        }
        // The comparisons that end in `=` have been taken by now.
        let Some(operator) = self.text(0).strip_suffix('=') else { return Some(left) };
        self.at += 1;
        let right = self.assignment()?;
        self.node(start, ExprKind::Assign(operator, left.into(), right.into()))
    }

    fn binary(&mut self, loosest: u8) -> Option<Expr<'s>> {
        let (start, mut left) = (self.at, self.unary()?);
        while let Some(own) = precedence(self.text(0)).filter(|&own| own >= loosest) {
            let (operator, right) = (self.bump(), self.binary(own + 1)?);
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Some(left)
    }

    fn unary(&mut self) -> Option<Expr<'s>> {
        let start = self.at;
        let kind = match self.text(0) {
            "!" | "~" | "-" | "+" | "*" | "&" => ExprKind::Unary(self.bump(), self.unary()?.into()),
            "++" | "--" => {
                let step = if self.bump() == "++" { 1 } else { -1 };
                ExprKind::Increment { target: self.unary()?.into(), step, postfix: false }
            }
            "sizeof" | "offsetof" if self.kind(1) == Kind::LParen => {
                self.at += 2;
                self.skip_to(")")?;
                ExprKind::Opaque
            }
            "(" if self.is_cast() => {
                self.at += 1;
                self.skip_to(")")?;
                return self.unary();
            }
            _ => return self.postfix(),
        };
        self.node(start, kind)
    }

    /// Whether the `(` that comes next starts a cast.
    fn is_cast(&self) -> bool {
        let length = self.type_length(1);
        match (self.kind(1), self.kind(length), self.kind(length + 1)) {
            (Kind::Keyword, ..) => !matches!(self.text(1), "sizeof" | "offsetof"),
            (Kind::Ident, Kind::Star, Kind::RParen) => true,
            // A lone name is a type if it looks like one, or if an operand follows it.
            (Kind::Ident, _, Kind::RParen) if length == 1 => {
                self.text(1).ends_with("_t")
                    || matches!(self.kind(3), Kind::Ident | Kind::Number | Kind::LParen | Kind::LBrace)
            }
            _ => false,
        }
    }

    fn postfix(&mut self) -> Option<Expr<'s>> {
        let (start, mut left) = (self.at, self.primary()?);
        while matches!(self.text(0), "(" | "[" | "." | "->" | "++" | "--") {
            let kind = match self.bump() {
                "(" => ExprKind::Call(left.into(), self.operands(")")?),
                "[" => ExprKind::Index(left.into(), self.expression().filter(|_| self.eat("]"))?.into()),
                "++" => ExprKind::Increment { target: left.into(), step: 1, postfix: true },
                "--" => ExprKind::Increment { target: left.into(), step: -1, postfix: true },
                operator => ExprKind::Member { base: left.into(), field: self.bump(), arrow: operator == "->" },
            };
            left = self.node(start, kind)?;
        }
        Some(left)
    }

    fn primary(&mut self) -> Option<Expr<'s>> {
        let (start, kind, text) = (self.at, self.kind(0), self.bump());
        let kind = match kind {
            Kind::Ident if self.kind(0) != Kind::Literal => ExprKind::Name(text),
            Kind::Number => integer(text).map_or(ExprKind::Opaque, ExprKind::Integer),
            Kind::Ident | Kind::Literal => {
                while matches!(self.kind(0), Kind::Literal | Kind::Ident) {
                    self.at += 1;
                }
                ExprKind::Opaque
            }
            Kind::LParen => return self.expression().filter(|_| self.eat(")")),
            Kind::LBrace => ExprKind::List(self.operands("}")?),
            _ => return None,
        };
        self.node(start, kind)
    }

    /// The items of a list, up to `close`. A macro may take anything, such as a type or an operator.
    fn operands(&mut self, close: &str) -> Option<Vec<Expr<'s>>> {
        let mut operands = Vec::new();
        while !self.eat(close) {
            let start = self.at;
            let operand = self.assignment().filter(|_| self.text(0) == "," || self.text(0) == close);
            operands.push(operand.or_else(|| {
                self.at = start;
                self.skip_operand();
                self.node(start, ExprKind::Opaque).filter(|_| self.at > start)
            })?);
            if self.text(0) != close {
                self.expect(",")?;
            }
        }
        Some(operands)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{Definition, Grammar, Sources};

    fn shown(expr: &Expr) -> String {
        let list = |items: &[Expr]| items.iter().map(shown).collect::<Vec<_>>().join(" ");
        match &expr.kind {
            ExprKind::Name(name) => name.to_string(),
            ExprKind::Integer(value) => value.to_string(),
            ExprKind::Call(callee, arguments) => format!("{}<{}>", shown(callee), list(arguments)),
            ExprKind::Index(base, index) => format!("{}[{}]", shown(base), shown(index)),
            ExprKind::Member { base, field, .. } => format!("{}.{field}", shown(base)),
            ExprKind::Unary(operator, operand) => format!("({operator}{})", shown(operand)),
            ExprKind::Increment { target, step, postfix } => format!("({} {step} {postfix})", shown(target)),
            ExprKind::Binary(operator, left, right) => format!("({} {operator} {})", shown(left), shown(right)),
            ExprKind::Assign(operator, left, right) => format!("({} {operator}= {})", shown(left), shown(right)),
            ExprKind::Conditional(parts) => format!("?({})", list(&**parts)),
            ExprKind::List(items) => format!("{{{}}}", list(items)),
            ExprKind::Opaque => "_".to_owned(),
        }
    }

    fn parsed(statement: &str) -> String {
        let mut sources = Sources::default();
        let file = sources.add("test.c", format!("op(A, (--)) {{ {statement} }}").into_bytes()).unwrap();
        let syntax = Syntax::parse(&sources, &Grammar { optional_markers: true, ..Grammar::default() }, &mut vec![]);
        let Definition::Op(def) = &syntax.definitions(file)[0] else { panic!("{statement}") };
        match parse_statement(&syntax, def.body.stmts[0].tokens()) {
            Statement::Expression(expr) => shown(&expr),
            Statement::Declaration(variables) => variables
                .iter()
                .map(|(name, value)| {
                    format!("let {} {};", syntax.text(*name), value.as_ref().map_or("-".into(), shown))
                })
                .collect(),
            other => format!("{other:?}"),
        }
    }

    #[test]
    fn statements_parse_as_they_do_in_c() {
        for (statement, tree) in [
            ("a = b += c ? d : e || !f && g & 1 == 0x10u;", "(a = (b += ?(c d (e || ((!f) && (g & (1 == 16)))))))"),
            ("*p++ = --i - 1 - /* why */ 2;", "((*(p 1 true)) = (((i -1 false) - 1) - 2))"),
            ("T *a = (T *)&b, **c, d[2] = {e, 1.5};", "let a (&b);let c -;let d {e _};"),
            ("x = (F)(void (*)(void))m->f + (a) - (size_t)-1;", "(x = ((m.f + a) - (-1)))"),
            ("(*t(o)->next)(o, \"a\" B \"c\")[0];", "(*t<o>.next)<o _>[0]"),
            ("APPLY(left, +, T *, sizeof(T) * 2);", "APPLY<left _ _ (_ * 2)>"),
            ("a b + c;", "_"),
        ] {
            assert_eq!(parsed(statement), tree);
        }
    }

    #[test]
    fn a_statement_too_long_to_walk_is_opaque() {
        assert_eq!(parsed(&format!("x = {}1;", "1 + ".repeat(100_000))), "_");
    }
}
