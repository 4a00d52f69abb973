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
    /// A bit for each role that a word among the events has.
    roles: u64,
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
        &rest[..rest.iter().take_while(|event| event.token < tokens.end).count()]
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
        let events = if self.roles & bit(role) == 0 { &[] } else { &*self.events };
        events.iter().filter(move |event| event.role() == Some(role)).map(|event| event.token)
    }
}

fn bit(role: Role) -> u64 {
    1 << role as u32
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
        let roles = self.events.iter().filter_map(Event::role).fold(0, |roles, role| roles | bit(role));
        (Body { block, events: self.events.clone(), roles }, self.implied)
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.last_seen[symbol.index()] == self.number
    }

    fn assignment(&mut self, first: TokenId, signature: &Signature) {
        let syntax = self.syntax;
        if syntax.kind(syntax.after(first)) == Kind::Assign
            && (is_among(syntax, first, &signature.outputs) || is_among(syntax, first, &signature.inputs))
        {
            self.events.push(Event { token: first, kind: EventKind::Assign });
        }
    }

    fn tokens(&mut self, range: TokenRange, signature: &Signature, faults: &mut Vec<Diagnostic>) {
        let syntax = self.syntax;
        let tokens = syntax.tokens(TokenRange::new(range.start, range.end.next()));
        for (token, pair) in range.iter().zip(tokens.windows(2)) {
            let (kind, symbol) = (pair[0].kind(), pair[0].symbol());
            let word = self.lexicon.word(symbol);
            self.last_seen[symbol.index()] = self.number;
            self.implied |= word.implies;
            // Few tokens matter, and one branch that is rarely taken is cheaper than one for each kind.
            let ends_callee = self.lexicon.escapes(symbol) | matches!(kind, Kind::RParen | Kind::RBracket);
            let may_call = ends_callee & matches!(pair[1].kind(), Kind::LParen | Kind::Comment);
            let is_marker = matches!(kind, Kind::Amp | Kind::Goto | Kind::Return | Kind::Break | Kind::Continue);
            if !(may_call | is_marker | word.role.is_some()) {
                continue;
            }
            let mut note = |token, kind| self.events.push(Event { token, kind });
            match (kind, word.role) {
                (Kind::Goto, _) => note(token, EventKind::Goto),
                (Kind::Return, _) => note(token, EventKind::Return),
                (Kind::Break, _) => note(token, EventKind::Break),
                (Kind::Continue, _) => note(token, EventKind::Continue),
                (Kind::Amp, _) if is_among(syntax, syntax.after(token), &signature.outputs) => {
                    note(syntax.after(token), EventKind::AddressOf);
                }
                (Kind::Ident, Some(role)) => self.word(token, role, faults),
                _ => {}
            }
            if may_call && self.is_call(token, range) {
                self.events.push(Event { token, kind: EventKind::Escape });
            }
        }
    }

    /// Whether `callee`, which is a word, a `]` or a `)`, is called. A call through a pointer counts.
    fn is_call(&self, callee: TokenId, within: TokenRange) -> bool {
        let syntax = self.syntax;
        let open = syntax.after(callee);
        if syntax.kind(open) != Kind::LParen || !within.contains(open) {
            return false;
        }
        match syntax.kind(callee) {
            // Without C's declarations a cast is known only by its looks. Taking one for a call costs
            // a spill, and CPython's files have those spills.
            Kind::RParen => {
                let last_inside =
                    syntax.code(TokenRange::new(within.start, callee)).next_back().map(|token| syntax.text(token));
                !last_inside.is_some_and(|text| text == "*" || text == "int" || text.ends_with("_t"))
            }
            kind => matches!(kind, Kind::Ident | Kind::RBracket),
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

fn is_among(syntax: &Syntax, token: TokenId, items: &[ItemDef]) -> bool {
    items.iter().any(|item| syntax.symbol(item.name) == syntax.symbol(token))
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
