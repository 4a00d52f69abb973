//! Where control can leave a body, and whether it can reach the end.
//!
//! The verifier refuses bytecode by these answers, so they must not change for definitions that users already have.
//! That is why a call such as `abort()` does not count as an exit here.

use super::tokens::{mentions, name_argument};
use crate::dialect::vm::words::{ERROR_LABEL, JUMP_TO_LABEL, JUMPBY};
use crate::model::{Body, Event, EventKind, Role};
use crate::syntax::{Kind, Stmt, Syntax, TokenId, TokenRange};

/// Each `JUMP_TO_LABEL` and error exit in `body`, with the name of the label that it goes to.
pub(crate) fn to_labels<'s>(syntax: &'s Syntax, body: &'s Body) -> impl Iterator<Item = (TokenId, &'s str)> {
    let named = mentions(syntax, body, JUMP_TO_LABEL).filter_map(|word| name_argument(syntax, word, 0));
    let errors = body.uses(Role::ErrorIf).chain(body.uses(Role::ErrorNoPop)).map(|word| (word, ERROR_LABEL));
    named.map(|token| (token, syntax.text(token))).chain(errors)
}

pub(crate) fn reaches_end(syntax: &Syntax, body: &Body) -> bool {
    Paths { syntax, body, jumps_exit: false }.pass_through(&body.block.stmts)
}

/// Whether some path reaches the end and passes no `JUMPBY`, so that the next instruction runs after it.
pub(super) fn falls_through(syntax: &Syntax, body: &Body) -> bool {
    Paths { syntax, body, jumps_exit: true }.pass_through(&body.block.stmts)
}

struct Paths<'b, 'a> {
    syntax: &'b Syntax<'a>,
    body: &'b Body<'b>,
    jumps_exit: bool,
}

impl Paths<'_, '_> {
    /// Control may enter at a label, so only the statements after the last label count.
    fn pass_through(&self, stmts: &[Stmt]) -> bool {
        stmts.iter().rev().take_while(|stmt| !matches!(stmt, Stmt::Label(_))).all(|stmt| self.passes(stmt))
    }

    fn passes(&self, stmt: &Stmt) -> bool {
        match stmt {
            Stmt::Simple(tokens) => {
                let jumps = self.jumps_exit && self.syntax.text(tokens.start) == JUMPBY;
                !jumps && !self.body.events_in(TokenRange::single(tokens.start)).iter().any(|event| self.exits(event))
            }
            Stmt::Block(block) => self.pass_through(&block.stmts),
            Stmt::If(branch) => {
                self.pass_through(&branch.then.stmts)
                    || branch.otherwise.as_ref().is_none_or(|(_, stmt)| self.passes(stmt))
            }
            Stmt::Conditional(conditional) => {
                !conditional.has_else || conditional.arms.iter().any(|arm| self.pass_through(&arm.stmts))
            }
            Stmt::Loop(repeat) => !repeat.endless || self.breaks(repeat.body.tokens),
            Stmt::Switch(switch) => {
                let is_default =
                    |stmt: &Stmt| matches!(stmt, Stmt::Label(label) if self.syntax.kind(label.start) == Kind::Default);
                !switch.body.stmts.iter().any(is_default)
                    || self.breaks(switch.body.tokens)
                    || self.pass_through(&switch.body.stmts)
            }
            Stmt::Label(_) | Stmt::Directive(_) => true,
        }
    }

    fn exits(&self, event: &Event) -> bool {
        match event.kind {
            EventKind::Return | EventKind::Goto | EventKind::Word(Role::Leave | Role::ErrorNoPop, _) => true,
            EventKind::Word(Role::ErrorIf, Some(condition)) => self.syntax.is_constant_true(condition.inside()),
            _ => false,
        }
    }

    fn breaks(&self, tokens: TokenRange) -> bool {
        self.body.events_in(tokens).iter().any(|event| matches!(event.kind, EventKind::Break))
    }
}
