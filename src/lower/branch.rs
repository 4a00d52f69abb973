//! Statement lists, `if`, and preprocessor conditionals.

use std::mem::{replace, swap};

use super::state::State;
use super::{Correction, Lowered, Lowering, Place};
use crate::model::Body;
use crate::syntax::{Block, Conditional, Header, If, Stmt, TokenId, TokenRange};

/// An `if` that has been lowered up to its last closing brace, so that code can still go before it.
struct OpenEnd<'t> {
    reachable: bool,
    block: &'t Block,
    /// Every path that goes on passes through the end of `block`.
    only_way_out: bool,
}

impl<'a> Lowering<'a> {
    /// Leaves out what follows a statement that never ends, up to the next label of a `switch`.
    pub(super) fn statements(&mut self, body: &Body, stmts: &[Stmt]) -> Lowered<bool> {
        let mut reachable = true;
        for stmt in stmts {
            if let Stmt::Label(tokens) = *stmt {
                reachable = self.case_label(tokens, reachable)?;
            } else if reachable {
                reachable = self.statement(body, stmt)?;
            }
        }
        Ok(reachable)
    }

    fn statement(&mut self, body: &Body, stmt: &Stmt) -> Lowered<bool> {
        match stmt {
            Stmt::Simple(tokens) => self.simple_statement(body, *tokens),
            Stmt::Block(block) => {
                let reachable = self.unclosed_block(body, block)?;
                self.steps.close(block);
                Ok(reachable)
            }
            Stmt::If(branch) => {
                let end = self.if_statement(body, branch)?;
                self.steps.close(end.block);
                Ok(end.reachable)
            }
            Stmt::Loop(repeat) => self.loop_statement(body, repeat),
            Stmt::Switch(switch) => self.switch_statement(body, switch),
            Stmt::Conditional(conditional) => self.conditional(body, conditional),
            Stmt::Label(_) | Stmt::Directive(_) => {
                self.steps.source(stmt.tokens(), Place::Structure);
                Ok(true)
            }
        }
    }

    pub(super) fn unclosed_block(&mut self, body: &Body, block: &Block) -> Lowered<bool> {
        self.steps.open(block);
        self.statements(body, &block.stmts)
    }

    pub(super) fn header(&mut self, header: Header) {
        self.steps.structure(header.keyword);
        self.steps.source(TokenRange::inclusive(header.parens.open, header.parens.close), Place::Structure);
    }

    /// Joins `other` into the state in hand, on whose path any code goes.
    pub(super) fn join(&mut self, other: &mut State<'a>, at: TokenId) -> Lowered {
        let context = self.context(at);
        self.state.join(other, &context, &mut self.steps)
    }

    fn if_statement<'t>(&mut self, body: &Body, branch: &'t If) -> Lowered<OpenEnd<'t>> {
        let at = branch.header.keyword;
        self.header(branch.header);
        let fork = self.state.fork();
        let mut other = replace(&mut self.state, fork);
        let then_reachable = self.unclosed_block(body, &branch.then)?;
        let Some((keyword, otherwise)) = &branch.otherwise else {
            if then_reachable {
                self.join(&mut other, at)?;
            } else {
                self.state = other;
            }
            return Ok(OpenEnd { reachable: true, block: &branch.then, only_way_out: false });
        };

        let end_of_then = self.steps.len();
        self.steps.close(&branch.then);
        self.steps.structure(*keyword);
        swap(&mut self.state, &mut other);
        let mut end = match otherwise {
            Stmt::If(inner) => self.if_statement(body, inner)?,
            Stmt::Block(block) => OpenEnd { reachable: self.unclosed_block(body, block)?, block, only_way_out: true },
            _ => unreachable!("the parser puts only a block or an `if` after `else`"),
        };
        if !then_reachable {
            return Ok(end);
        }
        if !end.reachable {
            self.state = other;
        } else if end.only_way_out || self.state.stack.pointer == other.stack.pointer {
            self.join(&mut other, at)?;
        } else if self.set.dialect.stack.adapts_chains_in_last_branch {
            self.steps.corrected(Correction::Chain, at);
            self.join(&mut other, at)?;
        } else {
            // The `else` side has several ends, so the first branch is the one to adapt.
            swap(&mut self.state, &mut other);
            let adaptation = self.steps.len();
            self.join(&mut other, at)?;
            self.steps.move_back(adaptation, end_of_then);
        }
        (end.reachable, end.only_way_out) = (true, false);
        Ok(end)
    }

    /// Each arm is a path. The first that goes on sets where the stack pointer is afterwards, unless
    /// all may be left out.
    fn conditional(&mut self, body: &Body, conditional: &Conditional) -> Lowered<bool> {
        let arms_branch = self.set.dialect.stack.lone_conditional_branches;
        let at = conditional.arms[0].directive;
        let before = self.state.fork();
        let mut joined = (!conditional.has_else).then(|| before.clone());
        let mut first_arm_left = None;
        // CPython's generator runs an `#elif` on from the arm before it, and stops after any arm that leaves.
        let (mut some_leave, mut corrected) = (false, false);
        for (index, arm) in conditional.arms.iter().enumerate() {
            let is_elif = index > 0 && (index + 1 < conditional.arms.len() || !conditional.has_else);
            if index > 0 {
                self.state = before.clone();
            }
            self.steps.structure(arm.directive);
            let mut reachable = true;
            for stmt in &arm.stmts {
                reachable &= self.statement(body, stmt)?;
            }
            some_leave |= !reachable;
            corrected |= (is_elif || conditional.arms.len() > 2)
                && !(self.state.holds_for(&before) && before.holds_for(&self.state));
            let stops = joined.is_none() && first_arm_left.is_some() && body.never_returns(&arm.stmts);
            match &mut joined {
                None if !reachable && index == 0 => first_arm_left = Some(self.state.clone()),
                None if !reachable || stops => {
                    // Oddity, in CPython's tier 1: arms that both leave still get matching stack pointers.
                    if let Some(first) = &first_arm_left {
                        self.state.stack.align(&first.stack.pointer, &mut self.steps);
                    }
                }
                _ if !reachable => {}
                None => joined = Some(self.state.clone()),
                Some(joined) if !arms_branch && !conditional.has_else && self.state.holds_for(joined) => {
                    *joined = self.state.clone();
                }
                Some(joined) => {
                    self.join(joined, at)?;
                    if arms_branch {
                        corrected |= joined.weaken(&self.state);
                    } else {
                        corrected |= !conditional.has_else;
                        *joined = self.state.clone();
                    }
                }
            }
        }
        if corrected || (some_leave && joined.is_some()) {
            self.steps.corrected(Correction::Conditional, at);
        }
        self.steps.structure(conditional.endif);
        Ok(joined.map(|joined| self.state = joined).is_some())
    }
}
