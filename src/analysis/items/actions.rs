//! What a statement or a condition does, in the order in which it does it.

use super::variables::{VariableId, Variables};
use crate::analysis::control_flow::Node;
use crate::dialect::References;
use crate::model::{Body, Event, InstructionSet, Role};
use crate::syntax::{Kind, Syntax, TokenId, TokenRange, is_in_capitals};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Action {
    /// What a message points at.
    pub token: TokenId,
    pub kind: ActionKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ActionKind {
    /// A statement starts.
    Statement(TokenRange),
    Read(VariableId),
    Assign(VariableId),
    /// Something may be stored in the variable, through its address or by a macro.
    Expose(VariableId),
    /// A local starts to point at its input's object.
    Borrow(VariableId),
    /// The variable's object gets another reference.
    Retain(VariableId),
    Consume(VariableId, Disposal),
    /// Each input that is not kept is given up.
    ConsumeAll(Disposal),
    /// An escaping call, before which the stack is written out.
    Escape,
    /// A deopt or a side exit may be taken.
    Deopt,
    /// The inputs leave the stack, on this path or on an error's.
    PopInputs,
    /// The arms of this preprocessor conditional meet.
    Endif(TokenRange),
    /// The end of the body.
    End,
}

/// How an input is given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disposal {
    Released,
    Stolen,
    Dead,
}

/// Turns the nodes of a control-flow graph into actions.
pub(super) struct ActionReader<'x> {
    pub set: &'x InstructionSet<'x>,
    pub body: &'x Body<'x>,
    pub variables: &'x Variables<'x>,
}

impl ActionReader<'_> {
    /// Appends the actions of `node`.
    pub fn read(&self, node: Node, actions: &mut Vec<Action>) {
        let mut push = |token, kind| actions.push(Action { token, kind });
        match node {
            Node::Start(tokens) => push(tokens.start, ActionKind::Statement(tokens)),
            Node::Statement(tokens) => self.read_tokens(tokens, true, actions),
            Node::Expression(tokens) | Node::Condition(tokens) => self.read_tokens(tokens, false, actions),
            Node::Endif(tokens) => push(tokens.end.previous(), ActionKind::Endif(tokens)),
            Node::End(brace) => push(brace, ActionKind::End),
            Node::Outcome(_) | Node::Case(..) | Node::Configuration(..) => {}
        }
    }

    fn read_tokens(&self, tokens: TokenRange, is_statement: bool, actions: &mut Vec<Action>) {
        let syntax = self.set.syntax;
        let events = self.body.events_in(tokens);
        let first = |wanted: fn(&Event) -> bool, kind| {
            events.iter().find(|event| wanted(event)).map(|event| Action { token: event.token, kind })
        };
        actions.extend(first(|event| matches!(event.role(), Some(Role::Deopt | Role::SideExit)), ActionKind::Deopt));

        let mut mentions = Vec::new();
        if is_statement && self.is_bare_macro(tokens.start) {
            let outputs = self.variables.0.iter().enumerate().filter(|(_, variable)| variable.starts_unset());
            mentions.extend(outputs.map(|(id, _)| Action { token: tokens.start, kind: ActionKind::Expose(id) }));
        }
        for (token, data) in tokens.iter().zip(syntax.tokens(tokens)).filter(|(_, data)| data.kind() == Kind::Ident) {
            if let Some(id) = self.variables.find(data.symbol()) {
                self.mention(token, id, &mut mentions);
            }
        }
        mentions.extend(first(Event::is_escape, ActionKind::Escape).filter(|_| is_statement));
        // The arguments are read, then the call is made, and then its result is stored.
        mentions.sort_by_key(|action| match action.kind {
            ActionKind::Read(_) => 0,
            ActionKind::Retain(_) | ActionKind::Consume(..) => 1,
            ActionKind::Escape => 2,
            _ => 3,
        });
        // The two sides of `?:` may each consume an input, and only one runs.
        mentions.dedup_by_key(|action| action.kind);
        actions.append(&mut mentions);

        actions.extend(events.iter().filter_map(|event| {
            let kind = match event.role()? {
                Role::ReleaseInputs => ActionKind::ConsumeAll(Disposal::Released),
                Role::InputsDead => ActionKind::ConsumeAll(Disposal::Dead),
                Role::ErrorIf | Role::SyncSp => ActionKind::PopInputs,
                _ => return None,
            };
            Some(Action { token: event.token, kind })
        }));
    }

    fn mention(&self, token: TokenId, id: VariableId, actions: &mut Vec<Action>) {
        let (syntax, variable) = (self.set.syntax, &self.variables.0[id]);
        let (before, after) = (before(syntax, token), syntax.after(token));
        if syntax.kind(before) == Kind::Operator && matches!(syntax.text(before), "." | "->") {
            return;
        }
        let mut push = |kind| actions.push(Action { token, kind });
        if syntax.kind(after) == Kind::Assign {
            let borrows = variable.borrows.is_some() && self.variables.borrowed_by(self.set, after) == variable.borrows;
            return push(if borrows { ActionKind::Borrow(id) } else { ActionKind::Assign(id) });
        }
        if takes_address(syntax, token) {
            return push(ActionKind::Expose(id));
        }
        let is_argument = matches!(syntax.kind(before), Kind::LParen | Kind::Comma)
            && matches!(syntax.kind(after), Kind::RParen | Kind::Comma);
        let callee = (syntax.kind(before) == Kind::LParen).then(|| self::before(syntax, before));
        let disposal = match callee.and_then(|callee| self.set.word(callee).role) {
            Some(Role::Release | Role::ReleaseWith) => Some(Disposal::Released),
            Some(Role::Steal) => Some(Disposal::Stolen),
            Some(Role::Dead) => Some(Disposal::Dead),
            _ => None,
        };
        if let Some(disposal) = disposal.filter(|_| variable.input.is_some()) {
            // Once one element is given up, the lowering treats the whole array as dead. The other
            // elements may still hold their references.
            return push(ActionKind::Consume(
                id,
                if is_argument && !variable.is_array() { disposal } else { Disposal::Dead },
            ));
        }
        // Comparing a pointer does not touch its object.
        if variable.borrows.is_none() || is_argument || syntax.text(after) == "->" {
            push(ActionKind::Read(id));
        }
        if is_argument && callee.is_some_and(|callee| self.set.dialect.checks.retains.contains(&syntax.text(callee))) {
            push(ActionKind::Retain(id));
        }
        let in_macro =
            || syntax.kind(before) == Kind::Comma || callee.is_some_and(|callee| is_in_capitals(syntax.text(callee)));
        if is_argument && variable.starts_unset() && self.macros_may_assign() && in_macro() {
            push(ActionKind::Expose(id));
        }
    }

    /// In a dialect whose generator does not look for assignments, a macro may hide one.
    fn macros_may_assign(&self) -> bool {
        self.set.dialect.checks.references == References::Implicit
    }

    /// Whether `word` is a macro without arguments that may assign anything.
    fn is_bare_macro(&self, word: TokenId) -> bool {
        let (syntax, next) = (self.set.syntax, self.set.syntax.after(word));
        self.macros_may_assign()
            && syntax.kind(word) == Kind::Ident
            && is_in_capitals(syntax.text(word))
            && (syntax.kind(next) == Kind::Semi || syntax.token(next).line > syntax.token(word).line)
    }
}

/// The last token before `token` that is not a comment. A body's brace ends the search.
fn before(syntax: &Syntax, mut token: TokenId) -> TokenId {
    token = token.previous();
    while syntax.kind(token) == Kind::Comment {
        token = token.previous();
    }
    token
}

/// Whether `operand` follows an `&` that takes its address. An `&` after `)` counts, as that may end a cast.
pub(crate) fn takes_address(syntax: &Syntax, operand: TokenId) -> bool {
    let amp = before(syntax, operand);
    syntax.kind(amp) == Kind::Amp
        && !matches!(syntax.kind(before(syntax, amp)), Kind::Ident | Kind::Number | Kind::RBracket)
}
