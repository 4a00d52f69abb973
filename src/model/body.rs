//! The one pass over a body: it finds the tokens that the checker and the lowering act on.

use super::{Lexicon, Properties, Role};
use crate::syntax::{
    Arguments, Block, Diagnostic, ItemDef, Kind, Signature, Stmt, Symbol, Syntax, TokenId, TokenRange, walk,
};

#[derive(Clone, Debug)]
pub(crate) struct Body<'a> {
    pub block: &'a Block,
    /// In source order. One token may be both a word and an escaping call, in that order.
    pub events: Vec<Event>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub token: TokenId,
    pub kind: EventKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum EventKind {
    /// A word of the vocabulary. One whose role is a whole statement has arguments, and a `;` after them.
    Word(Role, Option<Arguments>),
    /// The token is the last of what an escaping call calls: a name, a `)` or a `]`.
    Escape,
    /// The token is a stack item, in `item = ...;`.
    Assign,
    /// The token is an output, in `&output`. That counts as assigning it.
    AddressOf,
    Goto,
    Return,
    Break,
    Continue,
}

impl Body<'_> {
    pub fn events_in(&self, tokens: TokenRange) -> &[Event] {
        let rest = &self.events[self.events.partition_point(|event| event.token < tokens.start)..];
        &rest[..rest.partition_point(|event| event.token < tokens.end)]
    }

    /// Whether one of `stmts` is a call that never returns.
    pub fn never_returns(&self, stmts: &[Stmt]) -> bool {
        let stops = |event: &Event| matches!(event.role(), Some(Role::NoReturn | Role::Unreachable));
        stmts
            .iter()
            .any(|stmt| matches!(*stmt, Stmt::Simple(tokens) if self.events_in(tokens).first().is_some_and(stops)))
    }

    /// Where the body uses a word with `role`.
    pub fn uses(&self, role: Role) -> impl Iterator<Item = TokenId> {
        self.events.iter().filter(move |event| event.role() == Some(role)).map(|event| event.token)
    }
}

impl Event {
    pub fn role(&self) -> Option<Role> {
        match self.kind {
            EventKind::Word(role, _) => Some(role),
            _ => None,
        }
    }

    pub fn is_escape(&self) -> bool {
        matches!(self.kind, EventKind::Escape)
    }
}

/// Scans one body after another, and remembers which names the last one held.
pub(super) struct Scanner<'a, 'l> {
    syntax: &'a Syntax<'a>,
    lexicon: &'l Lexicon,
    /// For each symbol, the number of the last body that named it.
    last_seen: Vec<u32>,
    number: u32,
    events: Vec<Event>,
    implied: Properties,
}

impl<'a, 'l> Scanner<'a, 'l> {
    pub fn new(syntax: &'a Syntax<'a>, lexicon: &'l Lexicon) -> Self {
        let last_seen = vec![0; syntax.names.texts().len()];
        Scanner { syntax, lexicon, last_seen, number: 0, events: Vec::new(), implied: Properties::empty() }
    }

    /// The body, and what its words imply.
    pub fn scan(
        &mut self,
        block: &'a Block,
        signature: &Signature,
        faults: &mut Vec<Diagnostic>,
    ) -> (Body<'a>, Properties) {
        self.number += 1;
        self.events.clear();
        self.implied = Properties::empty();
        walk(&block.stmts, &mut |stmt| {
            if let Stmt::Simple(tokens) = *stmt {
                self.assignment(tokens.start, signature);
                self.tokens(tokens, signature, faults);
            } else if let Some(header) = stmt.header() {
                self.tokens(header.parens.inside(), signature, faults);
            }
        });
        // The condition of a `do` loop was visited before its body.
        self.events.sort_by_key(|event| event.token);
        (Body { block, events: self.events.clone() }, self.implied)
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.last_seen[symbol.index()] == self.number
    }

    fn assignment(&mut self, first: TokenId, signature: &Signature) {
        let syntax = self.syntax;
        if syntax.kind(syntax.after(first)) == Kind::Assign
            && (self.is_among(first, &signature.outputs) || self.is_among(first, &signature.inputs))
        {
            self.events.push(Event { token: first, kind: EventKind::Assign });
        }
    }

    fn is_among(&self, token: TokenId, items: &[ItemDef]) -> bool {
        let symbol = self.syntax.symbol(token);
        items.iter().any(|item| self.syntax.symbol(item.name) == symbol)
    }

    fn tokens(&mut self, range: TokenRange, signature: &Signature, faults: &mut Vec<Diagnostic>) {
        // The last two tokens that are not comments.
        let (mut previous, mut before_previous) = (None, None);
        for (token, data) in range.iter().zip(self.syntax.tokens(range)) {
            let mut note = |kind| self.events.push(Event { token, kind });
            match data.kind() {
                Kind::Comment => continue,
                Kind::Goto => note(EventKind::Goto),
                Kind::Return => note(EventKind::Return),
                Kind::Break => note(EventKind::Break),
                Kind::Continue => note(EventKind::Continue),
                Kind::Ident => {
                    self.last_seen[data.symbol().index()] = self.number;
                    let word = self.lexicon.word(data.symbol());
                    self.implied |= word.implies;
                    if let Some(role) = word.role {
                        self.word(token, role, faults);
                    }
                }
                Kind::Amp => {
                    let operand = self.syntax.after(token);
                    if self.is_among(operand, &signature.outputs) {
                        self.events.push(Event { token: operand, kind: EventKind::AddressOf });
                    }
                }
                Kind::LParen => {
                    if let Some(callee) = previous.filter(|&callee| self.escapes(callee, before_previous)) {
                        self.events.push(Event { token: callee, kind: EventKind::Escape });
                    }
                }
                _ => {}
            }
            (before_previous, previous) = (previous, Some(token));
        }
    }

    /// Whether a `(` after `callee` starts an escaping call. A call through a pointer always escapes.
    fn escapes(&self, callee: TokenId, before: Option<TokenId>) -> bool {
        match self.syntax.kind(callee) {
            Kind::Ident => self.lexicon.escapes(self.syntax.symbol(callee)),
            Kind::RBracket => true,
            // Without C's declarations a cast is known only by its looks. Taking one for a call costs
            // a spill, and CPython's files have those spills.
            Kind::RParen => !before
                .map(|token| self.syntax.text(token))
                .is_some_and(|text| text == "*" || text == "int" || text.ends_with("_t")),
            _ => false,
        }
    }

    fn word(&mut self, token: TokenId, role: Role, faults: &mut Vec<Diagnostic>) {
        let syntax = self.syntax;
        let arguments = syntax.arguments(token);
        if let Some(takes) = statement_form(role) {
            let well_formed = arguments.is_some_and(|arguments| {
                let mut inside = syntax.code(arguments.inside()).map(|token| syntax.kind(token));
                let fits = match takes {
                    Takes::Nothing => inside.next().is_none(),
                    Takes::Name => inside.next() == Some(Kind::Ident) && inside.next().is_none(),
                    Takes::Expression(_) => inside.next().is_some(),
                };
                fits && syntax.kind(syntax.after(arguments.close)) == Kind::Semi
            });
            if !well_formed {
                let name = syntax.text(token);
                let shown = match takes {
                    Takes::Nothing => "",
                    Takes::Name => "name",
                    Takes::Expression(shown) => shown,
                };
                let fault = Diagnostic::error("syntax", syntax.span(token), format!("this `{name}` is malformed"));
                return faults.push(fault.help(format!("it is a statement of its own: `{name}({shown});`")));
            }
        }
        self.events.push(Event { token, kind: EventKind::Word(role, arguments) });
    }
}

#[derive(Clone, Copy)]
enum Takes {
    Nothing,
    Name,
    Expression(&'static str),
}

/// What a word takes, if it is replaced together with its `;`.
fn statement_form(role: Role) -> Option<Takes> {
    match role {
        _ if role.is_guard() => Some(Takes::Expression("condition")),
        Role::RecordValue => Some(Takes::Expression("value")),
        Role::EvaluatePure => Some(Takes::Expression("input, output")),
        Role::Dead | Role::IpOffset => Some(Takes::Name),
        Role::ErrorNoPop
        | Role::ReleaseInputs
        | Role::InputsDead
        | Role::SyncSp
        | Role::SaveStack
        | Role::ReloadStack => Some(Takes::Nothing),
        _ => None,
    }
}
