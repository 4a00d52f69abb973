//! Loops and `switch`, with `break` and `continue`.
//!
//! Most loops leave the stack alone, and are lowered as straight code. If that turns out not to hold
//! for every way round and out, the loop is lowered again *exactly*: the stack is written out before
//! it, and each edge puts the stack pointer back.

use super::stack::Slot;
use super::state::{State, name};
use super::{Correction, Lowered, Lowering, Place};
use crate::model::{Body, Role};
use crate::syntax::{Kind, Loop, LoopKind, Switch, Syntax, TokenId, TokenRange};

/// Each enclosing loop may double the tries, so deeper loops are lowered exactly from the start.
const MAX_TRIED_DEPTH: usize = 6;

/// A loop or `switch` that is being lowered.
pub(super) struct JumpScope<'a> {
    keyword: TokenId,
    is_loop: bool,
    exact: bool,
    entry: State<'a>,
    breaks: Vec<State<'a>>,
    /// The states at each `continue` and at the end of the body.
    rounds: Vec<State<'a>>,
    has_default: bool,
}

impl<'a> Lowering<'a> {
    pub(super) fn loop_statement(&mut self, body: &Body, repeat: &Loop) -> Lowered<bool> {
        if self.scopes.len() < MAX_TRIED_DEPTH {
            let (state, steps, scopes) = (self.state.clone(), self.steps.len(), self.scopes.len());
            let edges: Vec<_> = self.scopes.iter().map(|scope| (scope.breaks.len(), scope.rounds.len())).collect();
            if let Ok(Some(reachable)) = self.straight_loop(body, repeat) {
                return Ok(reachable);
            }
            self.state = state;
            self.steps.truncate(steps);
            self.scopes.truncate(scopes);
            for (scope, (breaks, rounds)) in self.scopes.iter_mut().zip(edges) {
                scope.breaks.truncate(breaks);
                scope.rounds.truncate(rounds);
            }
        }
        self.steps.corrected(Correction::Loop, repeat.header.keyword);
        self.exact_loop(body, repeat)
    }

    /// `None` if the code would be wrong on some path.
    fn straight_loop(&mut self, body: &Body, repeat: &Loop) -> Lowered<Option<bool>> {
        let restores = repeat.kind == LoopKind::For && self.set.dialect.stack.for_restores_stack_pointer;
        self.open_scope(repeat.header.keyword, true, false);
        if restores {
            self.state = self.state.fork();
        }
        let reachable = self.loop_body(body, repeat)?;
        let Some(mut scope) = self.scopes.pop() else { return Ok(None) };
        if !reachable {
            self.loop_end(repeat);
            return Ok((repeat.endless && scope.breaks.is_empty() && scope.rounds.is_empty()).then_some(false));
        }
        if restores {
            self.join(&mut scope.entry, scope.keyword)?;
            if scope.entry.weaken(&self.state) {
                self.steps.corrected(Correction::Loop, scope.keyword);
            }
            self.state = scope.entry.clone();
        }
        self.loop_end(repeat);
        let after = &self.state;
        let may_be_skipped = !runs_at_least_once(self.set.syntax, repeat);
        let right = after.stack.pointer.same_as(&scope.entry.stack.pointer)
            && (!may_be_skipped || after.holds_for(&scope.entry))
            && scope.breaks.iter().chain(&scope.rounds).all(|edge| after.holds_for(edge));
        Ok(right.then_some(true))
    }

    fn exact_loop(&mut self, body: &Body, repeat: &Loop) -> Lowered<bool> {
        let (state, steps) = (self.state.clone(), self.steps.len());
        if self.flush(repeat.header.keyword).is_err() {
            // Then nothing in the loop can write the stack out either.
            self.state = state;
            self.steps.truncate(steps);
        }
        self.state.stack.saved_pointer = None;
        self.open_scope(repeat.header.keyword, true, true);
        if self.loop_body(body, repeat)? {
            self.jump(true)?;
        }
        self.loop_end(repeat);
        let Some(JumpScope { keyword, entry, mut breaks, rounds, .. }) = self.scopes.pop() else { return Ok(false) };
        if !repeat.endless {
            breaks.extend(rounds);
            breaks.extend((!matches!(repeat.kind, LoopKind::DoWhile { .. })).then_some(entry));
        }
        self.join_exits(breaks, keyword)
    }

    fn loop_body(&mut self, body: &Body, repeat: &Loop) -> Lowered<bool> {
        match repeat.kind {
            LoopKind::DoWhile { keyword, .. } => self.steps.structure(keyword),
            _ => self.header(repeat.header),
        }
        self.unclosed_block(body, &repeat.body)
    }

    fn loop_end(&mut self, repeat: &Loop) {
        self.steps.close(&repeat.body);
        if let LoopKind::DoWhile { semi, .. } = repeat.kind {
            self.header(repeat.header);
            self.steps.structure(semi);
        }
    }

    pub(super) fn switch_statement(&mut self, body: &Body, switch: &Switch) -> Lowered<bool> {
        self.header(switch.header);
        self.open_scope(switch.header.keyword, false, true);
        if self.unclosed_block(body, &switch.body)? {
            self.jump(false)?;
        }
        self.steps.close(&switch.body);
        let Some(JumpScope { keyword, entry, mut breaks, has_default, .. }) = self.scopes.pop() else {
            return Ok(false);
        };
        breaks.extend((!has_default).then_some(entry));
        self.join_exits(breaks, keyword)
    }

    /// A label, which control may or may not fall into. Says whether what follows is reachable.
    pub(super) fn case_label(&mut self, tokens: TokenRange, falls_in: bool) -> Lowered<bool> {
        let kind = self.set.syntax.kind(tokens.start);
        let Some(switch) = self.scopes.iter_mut().rfind(|scope| !scope.is_loop).filter(|_| kind != Kind::Ident) else {
            // A plain label is reached only by a plain `goto`, whose state is not followed.
            let reachable = falls_in || !self.policy.resolves_labels;
            if reachable {
                self.steps.source(tokens, Place::Structure);
            }
            return Ok(reachable);
        };
        switch.has_default |= kind == Kind::Default;
        let mut entry = switch.entry.clone();
        if falls_in {
            self.join(&mut entry, tokens.start)?;
        } else {
            self.state = entry;
        }
        self.steps.source(tokens, Place::Structure);
        Ok(true)
    }

    /// A `continue` if `round`, and otherwise a `break`. Says whether it ends the path.
    pub(super) fn jump(&mut self, round: bool) -> Lowered<bool> {
        let Some(index) = self.scopes.iter().rposition(|scope| scope.is_loop || !round) else { return Ok(false) };
        let context = self.context(self.scopes[index].keyword);
        let scope = &mut self.scopes[index];
        if scope.exact {
            let (entry, state) = (&scope.entry, &mut self.state);
            if round {
                let still_live = |index| state.consumed_inputs().get(index).is_some_and(|input: &Slot| input.is_live());
                let released = entry
                    .consumed_inputs()
                    .iter()
                    .enumerate()
                    .find(|&(index, input)| input.is_live() && !still_live(index));
                if let Some((_, input)) = released.filter(|_| context.owns_references) {
                    let (input_name, dead) = (name(input.var), context.spelling(Role::Dead));
                    return Err(context
                        .fault_about("divergent-paths", input.var, format!("input `{input_name}` dies in this loop, which may go round again"))
                        .help(format!("release it after the loop, or release it through another variable and write `{dead}({input_name});` after the loop"))
                        .into());
                }
                state.stack.store_where(&mut self.steps, |index| {
                    entry.stack.slots.get(index).is_some_and(|slot| slot.in_memory)
                });
            }
            state.stack.align(&entry.stack.pointer, &mut self.steps);
        }
        if round { &mut scope.rounds } else { &mut scope.breaks }.push(self.state.clone());
        Ok(scope.exact)
    }

    fn open_scope(&mut self, keyword: TokenId, is_loop: bool, exact: bool) {
        let entry = self.state.clone();
        self.scopes.push(JumpScope {
            keyword,
            is_loop,
            exact,
            entry,
            breaks: Vec::new(),
            rounds: Vec::new(),
            has_default: false,
        });
    }

    /// All of `exits` have the same stack pointer, so no code is needed. Says whether there is any.
    fn join_exits(&mut self, exits: Vec<State<'a>>, at: TokenId) -> Lowered<bool> {
        let mut exits = exits.into_iter();
        let Some(first) = exits.next() else { return Ok(false) };
        self.state = first;
        for mut exit in exits {
            self.join(&mut exit, at)?;
            // Whether an output is assigned on every path is for the checker to say.
            self.state
                .pending
                .iter_mut()
                .zip(&exit.pending)
                .for_each(|(mine, theirs)| mine.in_variable |= theirs.in_variable);
        }
        Ok(true)
    }
}

/// Whether the header alone shows that the body runs, as in `for (int i = 0; i < 3; i++)`.
fn runs_at_least_once(syntax: &Syntax, repeat: &Loop) -> bool {
    if repeat.kind != LoopKind::For || repeat.endless {
        return repeat.endless || repeat.kind != LoopKind::While;
    }
    let words: Vec<_> = syntax.code(repeat.header.parens.inside()).map(|token| syntax.text(token)).collect();
    let mut clauses = words.split(|&word| word == ";");
    let (Some([.., counter, "=", start]), Some([tested, comparison, bound])) = (clauses.next(), clauses.next()) else {
        return false;
    };
    // A leading zero would make a number octal.
    let number = |text: &str| text.parse::<u32>().ok().filter(|number| number.to_string() == text);
    counter == tested
        && number(start).zip(number(bound)).is_some_and(|(start, bound)| match *comparison {
            "<" => start < bound,
            "<=" => start <= bound,
            ">" => start > bound,
            ">=" => start >= bound,
            "!=" => start != bound,
            _ => false,
        })
}
