//! The recursion over a body's statements. Each function returns whether control can reach the end of what it lowers.

use std::mem::{replace, swap};

use super::conditional::{ArmEnd, Arms, UpstreamArms};
use super::gotos::Gotos;
use super::jumps::{Jump, ScopeKind, Scopes, merge_exits};
use super::{loops, statement};
use crate::lower::Lowered;
use crate::lower::correction::Correction;
use crate::lower::lowering::Lowering;
use crate::lower::step::Place;
use crate::lower::target::Target;
use crate::lower::values::Goal;
use crate::model::{Body, Label};
use crate::syntax::{Block, Conditional, If, Kind, Loop, LoopKind, MAX_RETRIED_LOOP_DEPTH, Stmt, Switch, TokenRange};

/// Lowers the statements of a micro-op, whose inputs are bound. Afterwards its outputs are on the stack.
pub(in crate::lower) fn body<'a, T: Target<'a>>(
    lowering: &mut Lowering<'a, T::Step>,
    target: &T,
    body: &Body,
) -> Lowered<bool> {
    lowering.steps.line_break();
    Walk::new(lowering, target, body).whole_body()
}

/// Lowers a label's body, with its braces.
pub(in crate::lower) fn label<'a, T: Target<'a>>(
    lowering: &mut Lowering<'a, T::Step>,
    target: &T,
    label: &Label,
) -> Lowered<bool> {
    lowering.state.spills = u32::from(label.def.spilled);
    lowering.steps.open(label.body.block);
    let falls_through = Walk::new(lowering, target, &label.body).whole_body()?;
    lowering.steps.close(label.body.block);
    Ok(falls_through)
}

struct Walk<'w, 'a, T: Target<'a>> {
    lowering: &'w mut Lowering<'a, T::Step>,
    target: &'w T,
    body: &'w Body<'w>,
    scopes: Scopes<'a>,
    gotos: Gotos<'a>,
}

/// An `if` that has been lowered up to its last closing brace, so that code can still go before that brace.
struct UnclosedIf<'t> {
    falls_through: bool,
    last_block: &'t Block,
    /// Every path that goes on passes through the end of `last_block`.
    has_one_end: bool,
}

impl<'w, 'a, T: Target<'a>> Walk<'w, 'a, T> {
    fn new(lowering: &'w mut Lowering<'a, T::Step>, target: &'w T, body: &'w Body<'w>) -> Self {
        let gotos =
            if T::HAS_LOCAL_LABELS { Gotos::new(body.local_labels(lowering.set.syntax)) } else { Gotos::default() };
        Walk { lowering, target, body, scopes: Scopes::default(), gotos }
    }

    fn whole_body(&mut self) -> Lowered<bool> {
        let block = self.body.block;
        let falls_through = self.statements(&block.stmts)?;
        if falls_through {
            self.lowering.advance(Goal::Finished, block.close())?;
        }
        Ok(falls_through)
    }

    /// Leaves out what follows a statement that never ends, up to the next label.
    fn statements(&mut self, stmts: &[Stmt]) -> Lowered<bool> {
        let mut reachable = true;
        for stmt in stmts {
            if let Stmt::Label(tokens) = *stmt {
                reachable = self.c_label(tokens, reachable)?;
            } else if reachable {
                reachable = self.statement(stmt)?;
            }
        }
        Ok(reachable)
    }

    fn statement(&mut self, stmt: &Stmt) -> Lowered<bool> {
        self.target.before_statement(self.lowering, stmt)?;
        match stmt {
            &Stmt::Simple(tokens) => {
                let events = self.body.events_in(tokens);
                statement::lower(self.lowering, self.target, &mut self.scopes, &mut self.gotos, tokens, events)
            }
            Stmt::Block(block) => {
                let falls_through = self.unclosed_block(block)?;
                self.lowering.steps.close(block);
                Ok(falls_through)
            }
            Stmt::If(stmt) => {
                let end = self.unclosed_if(stmt)?;
                self.lowering.steps.close(end.last_block);
                Ok(end.falls_through)
            }
            Stmt::Loop(stmt) => self.loop_statement(stmt),
            Stmt::Switch(stmt) => self.switch(stmt),
            Stmt::Conditional(stmt) => self.conditional(stmt),
            Stmt::Label(_) | Stmt::Directive(_) => {
                self.lowering.steps.source(stmt.tokens(), Place::Structure);
                Ok(true)
            }
        }
    }

    fn unclosed_block(&mut self, block: &Block) -> Lowered<bool> {
        self.lowering.steps.open(block);
        self.statements(&block.stmts)
    }

    fn unclosed_if<'t>(&mut self, stmt: &'t If) -> Lowered<UnclosedIf<'t>> {
        let at = stmt.header.keyword;
        self.lowering.steps.header(stmt.header);
        let fork = self.lowering.state.fork();
        let mut other = replace(&mut self.lowering.state, fork);
        let then_falls_through = self.unclosed_block(&stmt.then)?;
        let Some((else_keyword, otherwise)) = &stmt.otherwise else {
            if then_falls_through {
                self.lowering.merge(&mut other, at)?;
            } else {
                self.lowering.state = other;
            }
            return Ok(UnclosedIf { falls_through: true, last_block: &stmt.then, has_one_end: false });
        };

        let end_of_then = self.lowering.steps.mark();
        self.lowering.steps.close(&stmt.then);
        self.lowering.steps.structure(*else_keyword);
        swap(&mut self.lowering.state, &mut other);
        let end = match otherwise {
            Stmt::If(inner) => self.unclosed_if(inner)?,
            Stmt::Block(last_block) => {
                UnclosedIf { falls_through: self.unclosed_block(last_block)?, last_block, has_one_end: true }
            }
            _ => unreachable!("the parser puts only a block or an `if` after `else`"),
        };
        if !then_falls_through {
            return Ok(end);
        }
        let lowering = &mut *self.lowering;
        if !end.falls_through {
            lowering.state = other;
        } else if end.has_one_end || lowering.state.stack.pointer == other.stack.pointer {
            lowering.merge(&mut other, at)?;
        } else if lowering.set.dialect.stack.adapts_chains_in_last_branch {
            lowering.steps.note(Correction::Chain, at);
            lowering.merge(&mut other, at)?;
        } else {
            // The `else` side has several ends, so the first branch is the one that moves its stack pointer.
            swap(&mut lowering.state, &mut other);
            let alignment = lowering.steps.mark();
            lowering.merge(&mut other, at)?;
            lowering.steps.move_back(alignment, end_of_then);
        }
        Ok(UnclosedIf { falls_through: true, has_one_end: false, ..end })
    }

    fn conditional(&mut self, stmt: &Conditional) -> Lowered<bool> {
        if !self.lowering.steps.corrected.at(stmt.arms[0].directive) {
            return self.upstream_conditional(stmt);
        }
        let mut arms = Arms::new(stmt, &self.lowering.state);
        for (index, arm) in stmt.arms.iter().enumerate() {
            arms.begin_arm(self.lowering, index);
            let end = match self.arm(&arm.stmts)? {
                false => ArmEnd::Leaves,
                true if self.body.never_returns(&arm.stmts) => ArmEnd::NeverReturns,
                true => ArmEnd::FallsThrough,
            };
            arms.end_arm(self.lowering, index, end)?;
        }
        Ok(arms.end(self.lowering))
    }

    fn upstream_conditional(&mut self, stmt: &Conditional) -> Lowered<bool> {
        let (mut arms, mut falls_through) = (UpstreamArms::new(stmt, &self.lowering.state), true);
        for (index, arm) in stmt.arms.iter().enumerate() {
            arms.begin_arm(self.lowering, index);
            falls_through &= self.arm(&arm.stmts)?;
        }
        arms.end(self.lowering).map(|()| falls_through)
    }

    /// Oddity: an arm of a conditional keeps the statements that cannot be reached.
    fn arm(&mut self, stmts: &[Stmt]) -> Lowered<bool> {
        stmts.iter().try_fold(true, |falls_through, stmt| match *stmt {
            Stmt::Label(tokens) if self.is_goto_target(tokens) => self.c_label(tokens, falls_through),
            _ => Ok(self.statement(stmt)? && falls_through),
        })
    }

    fn loop_statement(&mut self, stmt: &Loop) -> Lowered<bool> {
        if !self.lowering.steps.corrected.at(stmt.header.keyword) {
            return Ok(self.plain_loop(stmt)? == Some(true));
        }
        if self.scopes.depth() < MAX_RETRIED_LOOP_DEPTH {
            let (state, steps, jumps) = (self.lowering.state.clone(), self.lowering.steps.mark(), self.scopes.counts());
            let gotos = self.gotos.clone();
            if let Ok(Some(falls_through)) = self.plain_loop(stmt) {
                return Ok(falls_through);
            }
            (self.lowering.state, self.gotos) = (state, gotos);
            self.lowering.steps.rewind(steps);
            self.scopes.rewind(jumps);
        }
        loops::begin_aligned(self.lowering, stmt);
        self.scopes.open(ScopeKind::AlignedLoop, stmt.header.keyword, self.lowering.state.clone());
        if self.unclosed_loop(stmt)? {
            self.scopes.jump(self.lowering, Jump::Continue)?;
        }
        self.close_loop(stmt);
        loops::end_aligned(self.lowering, stmt, self.scopes.close())
    }

    /// Returns `None` if the code would be wrong on some path.
    fn plain_loop(&mut self, stmt: &Loop) -> Lowered<Option<bool>> {
        self.scopes.open(ScopeKind::PlainLoop, stmt.header.keyword, self.lowering.state.clone());
        if loops::restores_stack_pointer(self.lowering, stmt) {
            self.lowering.state = self.lowering.state.fork();
        }
        let body_falls_through = self.unclosed_loop(stmt)?;
        let falls_through = loops::end_plain(self.lowering, stmt, self.scopes.close(), body_falls_through)?;
        self.close_loop(stmt);
        Ok(falls_through)
    }

    fn unclosed_loop(&mut self, stmt: &Loop) -> Lowered<bool> {
        match stmt.kind {
            LoopKind::DoWhile { keyword, .. } => self.lowering.steps.structure(keyword),
            _ => self.lowering.steps.header(stmt.header),
        }
        self.unclosed_block(&stmt.body)
    }

    fn close_loop(&mut self, stmt: &Loop) {
        let steps = &mut self.lowering.steps;
        steps.close(&stmt.body);
        if let LoopKind::DoWhile { semi, .. } = stmt.kind {
            steps.header(stmt.header);
            steps.structure(semi);
        }
    }

    fn switch(&mut self, stmt: &Switch) -> Lowered<bool> {
        self.lowering.steps.header(stmt.header);
        self.scopes.open(ScopeKind::Switch, stmt.header.keyword, self.lowering.state.clone());
        if self.unclosed_block(&stmt.body)? {
            self.scopes.jump(self.lowering, Jump::Break)?;
        }
        self.lowering.steps.close(&stmt.body);
        let mut scope = self.scopes.close();
        scope.breaks.extend((!scope.has_default).then_some(scope.entry));
        merge_exits(self.lowering, scope.breaks, scope.keyword)
    }

    fn is_goto_target(&self, label: TokenRange) -> bool {
        self.gotos.has(self.lowering.set.syntax.symbol(label.start))
    }

    /// Lowers `case X:`, `default:` or `name:`. `falls_in` says whether the statement before it goes on.
    fn c_label(&mut self, tokens: TokenRange, falls_in: bool) -> Lowered<bool> {
        if self.is_goto_target(tokens) {
            return self.gotos.place(self.lowering, tokens.start, falls_in);
        }
        let kind = self.lowering.set.syntax.kind(tokens.start);
        match self.scopes.innermost_switch().filter(|_| kind != Kind::Ident) {
            Some(switch) => {
                switch.has_default |= kind == Kind::Default;
                let mut entry = switch.entry.clone();
                if falls_in {
                    self.lowering.merge(&mut entry, tokens.start)?;
                } else {
                    self.lowering.state = entry;
                }
            }
            // Only a plain `goto` can reach a named label, and the state at that `goto` is not followed.
            None if falls_in || T::HAS_PLAIN_GOTO => {}
            None => return Ok(false),
        }
        self.lowering.steps.source(tokens, Place::Structure);
        Ok(true)
    }
}
