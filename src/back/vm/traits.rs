//! What a VM's runtime needs to know about a body, beyond what the model infers for every dialect.

use super::config::Config;
use super::dialect::{CALL_TO, JUMPBY, RETURN_TO, SET_CACHE};
use crate::dialect::Pattern;
use crate::model::{Body, Event, EventKind, Properties, Role, StackItem, Uop};
use crate::syntax::{Annotations, Kind, Stmt, Syntax, TokenId, TokenRange, is_in_capitals, is_word_char};

bitflags::bitflags! {
    /// Each is `VM_` and its name in `runtime/api.h`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(super) struct Flags: u16 {
        const HAS_OPERAND = 1;
        const JUMPS_FORWARD = 1 << 1;
        const JUMPS_BACKWARD = 1 << 2;
        const CALLS = 1 << 3;
        const RETURNS = 1 << 4;
        const NO_FALL_THROUGH = 1 << 5;
        const ESCAPES = 1 << 6;
        const DEOPTS = 1 << 7;
        const FAILS = 1 << 8;
        const IS_PURE = 1 << 9;
        const IS_SPECIALIZED = 1 << 10;
        const IS_SUPER = 1 << 11;
        const IS_SPECIALIZING = 1 << 12;
        const TIER1_ONLY = 1 << 13;
        const WRITES_STACK = 1 << 14;
    }
}

pub(super) const JUMPS: Flags = Flags::JUMPS_FORWARD.union(Flags::JUMPS_BACKWARD);
/// Chooses where to go next.
pub(super) const STEERS: Flags = JUMPS.union(Flags::CALLS).union(Flags::RETURNS);

/// Reads the bodies of one VM.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub syntax: &'a Syntax<'a>,
    pub config: &'a Config,
}

impl<'a> Reader<'a> {
    pub fn flags(self, uop: &Uop) -> Flags {
        let body = &uop.body;
        let names = |word| self.mentions(body, word).next().is_some();
        let releases = body.uses(Role::ReleaseInputs).next().is_some() && self.release_escapes();
        let returns = body.events.iter().any(|event| matches!(event.kind, EventKind::Return));
        // A trace has its own copy of the caches, which writes would miss.
        let writes_caches = names(SET_CACHE) && !uop.is(Annotations::SPECIALIZING);

        let mut flags: Flags = self.mentions(body, JUMPBY).filter_map(|word| self.direction(word)).collect();
        flags.set(Flags::HAS_OPERAND, uop.has(Properties::OPARG));
        flags.set(Flags::CALLS, names(CALL_TO));
        flags.set(Flags::RETURNS, names(RETURN_TO));
        flags.set(Flags::NO_FALL_THROUGH, !names(CALL_TO) && !self.reaches_end(body, &body.block.stmts, true));
        flags.set(Flags::ESCAPES, releases || body.events.iter().any(Event::is_escape));
        flags.set(Flags::DEOPTS, uop.has(Properties::DEOPTS | Properties::SIDE_EXIT));
        flags.set(Flags::FAILS, uop.has(Properties::ERROR_WITH_POP | Properties::ERROR_NO_POP));
        flags.set(Flags::IS_SPECIALIZING, uop.is(Annotations::SPECIALIZING));
        let only_leaves = flags.contains(Flags::NO_FALL_THROUGH) && !flags.intersects(STEERS);
        flags.set(Flags::TIER1_ONLY, uop.is(Annotations::TIER1) || returns || writes_caches || only_leaves);
        flags.set(Flags::WRITES_STACK, self.aliases(body).any(|alias| self.may_write_through(alias)));
        flags.set(Flags::IS_PURE, self.is_pure(uop, flags));
        flags
    }

    pub fn release_escapes(self) -> bool {
        let is_listed = |name| self.config.non_escaping.iter().any(|pattern| Pattern::new(pattern).matches(name));
        self.config.release.as_deref().is_some_and(|name| !is_listed(name))
    }

    /// The variables and functions that the body names, without the members of structures.
    fn names(self, body: &Body) -> impl Iterator<Item = TokenId> + use<'a> {
        let is_member = move |token: TokenId| matches!(self.syntax.text(token.previous()), "." | "->");
        body.block.tokens.iter().filter(move |&token| self.syntax.kind(token) == Kind::Ident && !is_member(token))
    }

    pub fn mentions<'w>(self, body: &Body, word: &'w str) -> impl Iterator<Item = TokenId> + use<'a, 'w> {
        self.names(body).filter(move |&token| self.syntax.text(token) == word)
    }

    /// Where the body reaches into the stack other than by its own items.
    pub fn aliases(self, body: &Body) -> impl Iterator<Item = TokenId> + use<'a> {
        body.block.tokens.iter().filter(move |&token| {
            let text = self.syntax.text(token);
            text == "stack_pointer" || self.config.stack_aliases.iter().any(|alias| alias == text)
        })
    }

    /// The arguments of a call of `word`.
    pub fn arguments(self, word: TokenId) -> Vec<TokenRange> {
        let Some(parens) = self.syntax.arguments(word) else { return Vec::new() };
        let (mut arguments, mut start, mut token) = (Vec::new(), parens.open.next(), parens.open.next());
        while token < parens.close {
            if self.syntax.kind(token) == Kind::Comma {
                arguments.push(TokenRange::new(start, token));
                start = token.next();
            }
            token = self.end_of_group(token).next();
        }
        if self.syntax.code(parens.inside()).next().is_some() {
            arguments.push(TokenRange::new(start, parens.close));
        }
        arguments
    }

    /// The name that is the whole of `argument`.
    pub fn lone_name(self, argument: TokenRange) -> Option<TokenId> {
        let mut code = self.syntax.code(argument);
        code.next().filter(|&token| self.syntax.kind(token) == Kind::Ident && code.next().is_none())
    }

    /// Which way a `JUMPBY` goes, if it has one of the two forms that an assembler can fill in.
    pub fn direction(self, word: TokenId) -> Option<Flags> {
        let inside = self.syntax.code(self.syntax.arguments(word)?.inside());
        match *inside.map(|token| self.syntax.text(token)).collect::<Vec<_>>() {
            ["oparg"] => Some(Flags::JUMPS_FORWARD),
            ["-", "oparg"] => Some(Flags::JUMPS_BACKWARD),
            _ => None,
        }
    }

    /// Where the body may change an item that is both an input and an output.
    pub fn changes(self, uop: &Uop, item: &StackItem) -> Vec<TokenId> {
        let changes = |&token: &TokenId| {
            if item.is_array() { self.may_write_through(token) } else { self.may_assign(token, token) }
        };
        self.mentions(&uop.body, &item.name).filter(|_| !item.is_placeholder()).filter(changes).collect()
    }

    pub fn leaves_alone(self, uop: &Uop, item: &StackItem) -> bool {
        self.changes(uop, item).is_empty()
    }

    /// Whether a micro-op depends on nothing but its inputs, operand and caches: because its author
    /// says so and the body does not plainly contradict that, or because it names nothing else.
    fn is_pure(self, uop: &Uop, flags: Flags) -> bool {
        let effects = Flags::CALLS | Flags::RETURNS | Flags::TIER1_ONLY | Flags::IS_SPECIALIZING;
        let text = |token| self.syntax.text(token);
        let is_release = |name| self.config.release.as_deref() == Some(name);
        let is_state = |name| {
            matches!(name, "this_instr" | "next_instr") || self.config.state.iter().any(|state| state.name == name)
        };
        let is_own = |name| {
            matches!(name, "oparg" | "true" | "false" | JUMPBY | "DEAD" | "INPUTS_DEAD" | "DEOPT_IF" | "EXIT_IF")
                || uop.effect.inputs.iter().chain(&uop.effect.outputs).any(|item| item.name == name)
                || uop.caches.iter().any(|cache| cache.name == name)
        };
        let may_dereference = |token| matches!(text(token), "->" | "[" | "*" | "static");
        let evident = self.names(&uop.body).map(text).all(is_own) && !uop.body.block.tokens.iter().any(may_dereference);
        (uop.has(Properties::PURE) || evident)
            && !flags.intersects(effects)
            && !uop.body.events.iter().any(|event| event.is_escape() && !is_release(text(event.token)))
            && uop.body.uses(Role::Leave).next().is_none()
            && self.aliases(&uop.body).next().is_none()
            && !self.names(&uop.body).map(text).any(is_state)
    }

    /// False only for `pointer = ...`, for `if (pointer < ...)` and for a plain read of `pointer[index]`.
    fn may_write_through(self, pointer: TokenId) -> bool {
        let next = self.syntax.after(pointer);
        match self.syntax.kind(next) {
            Kind::Assign => false,
            Kind::LBracket | Kind::LParen => {
                let mut first = pointer;
                while matches!(self.syntax.text(first.previous()), "." | "->") {
                    first = first.previous().previous();
                }
                // Such as `SWAP(locals[a], locals[b]);`: a macro that yields no value is there for its effects.
                let in_macro_statement = self.statement_start(first).is_some_and(|start| {
                    let name = self.syntax.text(start);
                    is_in_capitals(name) && !name.ends_with("_IF") && start != first
                });
                in_macro_statement || self.may_assign(first, self.end_of_group(next))
            }
            _ => {
                let is_compared = matches!(self.syntax.text(next), "<" | "<=" | ">" | ">=" | "==" | "!=");
                !(is_compared && matches!(self.syntax.text(pointer.previous()), "(" | "&&" | "||"))
            }
        }
    }

    /// The name that starts the statement around `token`, if a call follows it.
    fn statement_start(self, mut token: TokenId) -> Option<TokenId> {
        while !matches!(self.syntax.kind(token.previous()), Kind::Semi | Kind::LBrace | Kind::RBrace | Kind::Comment) {
            token = token.previous();
        }
        (self.syntax.kind(token) == Kind::Ident && self.syntax.arguments(token).is_some()).then_some(token)
    }

    /// Whether the object from `first` to `last`, or a member of it, is assigned or has its address taken.
    pub fn may_assign(self, mut first: TokenId, last: TokenId) -> bool {
        let syntax = self.syntax;
        let ends_operand = |token: TokenId| match syntax.kind(token) {
            Kind::RParen => syntax.kind(token.previous()) != Kind::Star,
            kind => matches!(kind, Kind::Ident | Kind::Number | Kind::RBracket),
        };
        let is_grouping = |open: TokenId| {
            syntax.kind(open) == Kind::LParen && !syntax.text(open.previous()).starts_with(is_word_char)
        };
        let (mut after, mut in_member) = (syntax.after(last), false);
        loop {
            match syntax.text(after) {
                "." => (after, in_member) = (syntax.after(syntax.after(after)), true),
                "[" if in_member => after = syntax.after(self.end_of_group(after)),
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

    /// The bracket that closes `open`; or `open` itself, if it opens nothing.
    fn end_of_group(self, open: TokenId) -> TokenId {
        let (mut token, mut depth) = (open, 0);
        loop {
            match self.syntax.kind(token) {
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

    /// Whether some path gets to the end of `stmts`, and if `without_jumping`, passes no `JUMPBY`.
    pub fn reaches_end(self, body: &Body, stmts: &[Stmt], without_jumping: bool) -> bool {
        let through = |stmts: &[Stmt]| self.reaches_end(body, stmts, without_jumping);
        let passes = |stmt: &Stmt| match stmt {
            Stmt::Simple(tokens) => {
                let jumps = without_jumping && self.syntax.text(tokens.start) == JUMPBY;
                !jumps && !body.events_in(TokenRange::single(tokens.start)).iter().any(|event| self.leaves(event))
            }
            Stmt::Block(block) => through(&block.stmts),
            Stmt::If(branch) => {
                through(&branch.then.stmts)
                    || branch.otherwise.as_ref().is_none_or(|(_, stmt)| through(std::slice::from_ref(stmt)))
            }
            Stmt::Conditional(conditional) => {
                !conditional.has_else || conditional.arms.iter().any(|arm| through(&arm.stmts))
            }
            Stmt::Loop(repeat) => !repeat.endless || breaks(body, repeat.body.tokens),
            Stmt::Switch(switch) => {
                let is_default =
                    |stmt: &Stmt| matches!(stmt, Stmt::Label(label) if self.syntax.kind(label.start) == Kind::Default);
                !switch.body.stmts.iter().any(is_default)
                    || breaks(body, switch.body.tokens)
                    || through(&switch.body.stmts)
            }
            Stmt::Label(_) | Stmt::Directive(_) => true,
        };
        stmts.iter().rev().take_while(|stmt| !matches!(stmt, Stmt::Label(_))).all(passes)
    }

    fn leaves(self, event: &Event) -> bool {
        match event.kind {
            EventKind::Return | EventKind::Word(Role::Leave | Role::ErrorNoPop, _) => true,
            EventKind::Word(Role::ErrorIf, Some(condition)) => self.syntax.is_constant_true(condition.inside()),
            _ => false,
        }
    }
}

fn breaks(body: &Body, tokens: TokenRange) -> bool {
    body.events_in(tokens).iter().any(|event| matches!(event.kind, EventKind::Break))
}
