//! Properties in the dialects that do not track the stack, where a body is read as a sequence of tokens.

use super::properties::Inference;
use super::{Event, EventKind, Properties as P, Role};
use crate::dialect::Pattern;
use crate::syntax::{Annotations, Diagnostic, Kind, LoopKind, OpDef, Stmt, TokenId, TokenRange};

impl Inference<'_> {
    /// The properties of `def`, and those that the words of its body imply.
    pub fn of_tokens(&self, def: &OpDef, faults: &mut Vec<Diagnostic>) -> (P, P) {
        let syntax = self.syntax;
        let implied_by = |tokens| {
            syntax.spread(tokens).fold(P::empty(), |all, token| all | self.lexicon.word(syntax.symbol(token)).implies)
        };
        let implied = implied_by(def.body.tokens);
        let mut properties = implied | implied_by(TokenRange::new(def.name, def.body.open()));
        if properties.contains(P::FREE) {
            properties.remove(P::LOCALS);
        }
        let name = syntax.text(def.name);
        let escapes_by_name = self.rules.escaping_names.iter().any(|pattern| Pattern::new(pattern).matches(name));
        properties.set(P::ESCAPES, escapes_by_name || self.calls_escaping_name(def.body.tokens));
        properties.set(P::PURE, def.annotations.contains(Annotations::PURE));
        properties.set(P::ALWAYS_EXITS, self.leaves(&def.body.stmts));
        faults.extend(self.unlabelled_errors());
        (properties, implied)
    }

    /// Oddity, in 3.13's flags: names are taken in pairs, so the call in `#ifdef X` `f()` is missed.
    fn calls_escaping_name(&self, tokens: TokenRange) -> bool {
        let syntax = self.syntax;
        let mut callee: Option<TokenId> = None;
        syntax.spread(tokens).any(|token| match (callee.take(), syntax.kind(token)) {
            (Some(name), kind) => kind == Kind::LParen && self.lexicon.escapes(syntax.symbol(name)),
            (None, kind) => {
                callee = (kind == Kind::Ident).then_some(token);
                false
            }
        })
    }

    /// Whether control never reaches the end of `stmts`. One arm of an `#if` may be the only one in use.
    fn leaves(&self, stmts: &[Stmt]) -> bool {
        let after_last_label = stmts.rsplit(|stmt| matches!(stmt, Stmt::Label(_))).next().unwrap_or_default();
        after_last_label.iter().any(|stmt| match stmt {
            Stmt::Simple(tokens) => self.body.events_in(*tokens).iter().any(|event| self.is_exit(event)),
            Stmt::Block(block) => self.leaves(&block.stmts),
            Stmt::If(branch) => {
                let otherwise = branch.otherwise.as_ref().map(|(_, stmt)| std::slice::from_ref(stmt));
                otherwise.is_some_and(|stmts| self.leaves(stmts)) && self.leaves(&branch.then.stmts)
            }
            Stmt::Loop(stmt) => {
                let breaks = |event: &Event| matches!(event.kind, EventKind::Break);
                let has_a_first_round = matches!(stmt.kind, LoopKind::DoWhile { .. });
                !self.body.events_in(stmt.body.tokens).iter().any(breaks)
                    && (stmt.endless || (has_a_first_round && self.leaves(&stmt.body.stmts)))
            }
            Stmt::Conditional(conditional) => conditional.arms.iter().any(|arm| self.leaves(&arm.stmts)),
            Stmt::Switch(_) | Stmt::Label(_) | Stmt::Directive(_) => false,
        })
    }

    fn is_exit(&self, event: &Event) -> bool {
        match event.kind {
            EventKind::Goto | EventKind::Return => true,
            EventKind::Word(role, Some(arguments)) if role.is_guard() => {
                self.syntax.is_constant_true(self.syntax.split_last_name(arguments).0)
            }
            EventKind::Word(role, _) => {
                matches!(role, Role::Dispatch | Role::Leave | Role::NoReturn | Role::ErrorNoPop)
            }
            _ => false,
        }
    }

    fn unlabelled_errors(&self) -> impl Iterator<Item = Diagnostic> {
        let syntax = self.syntax;
        self.body.events.iter().filter_map(move |event| {
            let EventKind::Word(Role::ErrorIf, Some(arguments)) = event.kind else { return None };
            let (condition, label) = syntax.split_last_name(arguments);
            (label.is_none() || condition.is_empty()).then(|| {
                let name = syntax.text(event.token);
                Diagnostic::error("syntax", syntax.span(event.token), format!("this `{name}` is malformed"))
                    .help(format!("in this dialect it names a label: `{name}(condition, error);`"))
            })
        })
    }
}
