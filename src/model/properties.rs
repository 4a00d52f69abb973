//! The properties that depend on where in a body something stands, and not only on its words.

use super::{Body, Event, EventKind, Lexicon, Properties, Role};
use crate::dialect::Analysis;
use crate::syntax::{Annotations, Arm, OpDef, Stmt, Syntax, TokenId, TokenRange, walk};

pub(super) struct Inference<'x> {
    pub syntax: &'x Syntax<'x>,
    pub lexicon: &'x Lexicon,
    pub rules: &'x Analysis,
    pub body: &'x Body<'x>,
}

impl Inference<'_> {
    /// The properties of `def`, whose body's words imply `implied`.
    pub fn properties(&self, def: &OpDef, implied: Properties) -> Properties {
        let stmts = &self.body.block.stmts;
        let mut properties = implied;
        let header = TokenRange::new(def.name, def.body.open());
        for token in self.syntax.tokens(header) {
            properties |= self.lexicon.word(token.symbol()).implies & Properties::OPARG;
        }
        // A cell is found through its local, which does not make the operand a plain local.
        if properties.contains(Properties::FREE) {
            properties.remove(Properties::LOCALS);
        }
        let name = self.syntax.text(def.name);
        if self.rules.eval_break_name.is_some_and(|text| name.contains(text)) {
            properties |= Properties::EVAL_BREAK;
        }
        properties.set(Properties::PURE, def.annotations.contains(Annotations::PURE));
        properties.set(Properties::NO_SAVE_IP, def.annotations.contains(Annotations::NO_SAVE_IP));
        // Most bodies have no event of either kind anywhere, and need no walk.
        let events = &self.body.events;
        properties.set(Properties::ESCAPES, events.iter().any(|event| self.is_escape(event)) && self.escapes(stmts));
        properties.set(
            Properties::ALWAYS_EXITS,
            events.iter().any(|event| self.leaves_for_good(event)) && self.always_exits(stmts),
        );
        if self.rules.finds_unpredictable_jumps
            && implied.contains(Properties::JUMPS)
            && self.jumps_unpredictably(stmts)
        {
            properties |= Properties::UNPREDICTABLE_JUMP;
            if !def.annotations.contains(Annotations::REPLACED) {
                properties |= Properties::NEEDS_GUARD_IP;
            }
        }
        properties
    }

    fn escapes(&self, stmts: &[Stmt]) -> bool {
        let mut any = false;
        self.for_each_escape(stmts, &mut |_| any = true);
        any
    }

    /// The escapes that count: none in a condition, as the stack is not saved around that, and none on a
    /// path that the dialect discounts.
    pub fn for_each_escape(&self, stmts: &[Stmt], found: &mut dyn FnMut(&Event)) {
        if self.rules.escapes_follow_flow && stmts.last().is_some_and(|last| self.is_unconditional_exit(last)) {
            return;
        }
        for stmt in stmts {
            if let Stmt::Simple(tokens) = *stmt {
                self.body.events_in(tokens).iter().filter(|event| self.is_escape(event)).for_each(&mut *found);
            }
            stmt.for_each_list(|list| self.for_each_escape(list, found));
        }
    }

    fn is_escape(&self, event: &Event) -> bool {
        event.is_escape() || (self.rules.escapes_follow_flow && event.role() == Some(Role::ReleaseInputs))
    }

    fn leaves_for_good(&self, event: &Event) -> bool {
        match event.kind {
            EventKind::Goto | EventKind::Return => true,
            EventKind::Word(..) => {
                self.implies(event.token, Properties::ALWAYS_EXITS)
                    || matches!(self.always_taken(event), Some(Role::Deopt | Role::ErrorIf))
            }
            _ => false,
        }
    }

    fn is_unconditional_exit(&self, stmt: &Stmt) -> bool {
        let Stmt::Simple(tokens) = *stmt else { return false };
        self.body.events_in(tokens).first().is_some_and(|event| {
            event.token == tokens.start && self.always_taken(event).is_some_and(|role| role != Role::PeriodicExit)
        })
    }

    /// The role of a guard whose condition is the constant true.
    fn always_taken(&self, event: &Event) -> Option<Role> {
        match event.kind {
            EventKind::Word(role, Some(arguments))
                if role.is_guard() && self.syntax.is_constant_true(arguments.inside()) =>
            {
                Some(role)
            }
            _ => None,
        }
    }

    /// Only what stands outside all inner blocks counts.
    fn always_exits(&self, stmts: &[Stmt]) -> bool {
        stmts.iter().any(|stmt| match stmt {
            Stmt::Simple(tokens) => self.body.events_in(*tokens).iter().any(|event| self.leaves_for_good(event)),
            Stmt::Conditional(conditional) => {
                let exits = |arm: &Arm| self.always_exits(&arm.stmts);
                conditional.has_else
                    && conditional.arms.iter().any(exits)
                    && conditional.arms.iter().all(|arm| exits(arm) || self.body.never_returns(&arm.stmts))
            }
            _ => false,
        })
    }

    fn implies(&self, token: TokenId, property: Properties) -> bool {
        self.lexicon.word(self.syntax.symbol(token)).implies.contains(property)
    }

    fn jumps_unpredictably(&self, stmts: &[Stmt]) -> bool {
        let mut branches = false;
        walk(stmts, &mut |stmt| branches |= stmt.header().is_some());
        branches && self.jumps_on_one_side(stmts)
    }

    /// Whether `stmts` hold a jump that the other side of its branch does not match.
    fn jumps_on_one_side(&self, stmts: &[Stmt]) -> bool {
        stmts.iter().any(|stmt| match stmt {
            Stmt::Simple(tokens) => tokens.iter().any(|token| self.implies(token, Properties::JUMPS)),
            _ => {
                let mut odd = false;
                stmt.for_each_list(|list| odd ^= self.jumps_on_one_side(list));
                odd
            }
        })
    }
}

/// The properties of a sequence of parts, or of a choice between them.
pub(super) fn combine(parts: impl IntoIterator<Item = Properties>) -> Properties {
    let of_all = Properties::PURE | Properties::NO_SAVE_IP;
    let (any, all) = parts.into_iter().fold((Properties::empty(), of_all), |(any, all), part| (any | part, all & part));
    (any - of_all - Properties::SPLIT) | all
}
