//! `break`, `continue` and `case`: the states in which control enters and leaves a loop or a `switch`.

use crate::lower::Lowered;
use crate::lower::lowering::Lowering;
use crate::lower::values::{Location, Site, State, Value};
use crate::lower::words::Flow;
use crate::model::Role;
use crate::syntax::TokenId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jump {
    Break,
    Continue,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScopeKind {
    /// A loop whose jumps get no stack code. Whether that was right is checked at its end.
    PlainLoop,
    /// A loop whose jumps put the stack pointer back to where it was on entry.
    AlignedLoop,
    /// Its jumps put the stack pointer back too.
    Switch,
}

/// A loop or a `switch` that is being lowered.
pub(super) struct Scope<'a> {
    pub kind: ScopeKind,
    pub keyword: TokenId,
    pub entry: State<'a>,
    pub breaks: Vec<State<'a>>,
    pub continues: Vec<State<'a>>,
    pub has_default: bool,
}

/// The loops and switches around the current statement, outermost first.
#[derive(Default)]
pub(super) struct Scopes<'a>(Vec<Scope<'a>>);

/// How many breaks and continues each scope had at some point.
pub(super) struct JumpCounts(Vec<(usize, usize)>);

impl<'a> Scopes<'a> {
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn open(&mut self, kind: ScopeKind, keyword: TokenId, entry: State<'a>) {
        self.0.push(Scope { kind, keyword, entry, breaks: Vec::new(), continues: Vec::new(), has_default: false });
    }

    pub fn close(&mut self) -> Scope<'a> {
        self.0.pop().expect("each scope is opened before it is closed")
    }

    pub fn innermost_switch(&mut self) -> Option<&mut Scope<'a>> {
        self.0.iter_mut().rfind(|scope| scope.kind == ScopeKind::Switch)
    }

    pub fn counts(&self) -> JumpCounts {
        JumpCounts(self.0.iter().map(|scope| (scope.breaks.len(), scope.continues.len())).collect())
    }

    /// Forgets the scopes and the jumps since `counts` were taken.
    pub fn rewind(&mut self, counts: JumpCounts) {
        self.0.truncate(counts.0.len());
        for (scope, (breaks, continues)) in self.0.iter_mut().zip(counts.0) {
            scope.breaks.truncate(breaks);
            scope.continues.truncate(continues);
        }
    }

    /// Oddity: in a plain loop, the code after a jump counts as reachable.
    pub fn jump<T>(&mut self, lowering: &mut Lowering<'a, T>, jump: Jump) -> Lowered<Flow> {
        let Some(scope) = self.0.iter_mut().rfind(|scope| jump == Jump::Break || scope.kind != ScopeKind::Switch)
        else {
            return Ok(Flow::Continues);
        };
        let aligns = scope.kind != ScopeKind::PlainLoop;
        if aligns {
            let entry = &scope.entry.stack;
            if jump == Jump::Continue {
                refuse_released_input(&scope.entry, &lowering.state, lowering.site(scope.keyword))?;
                let was_in_memory = |index| entry.values.get(index).is_some_and(Value::in_memory);
                lowering.steps.write_back(lowering.state.stack.store_where(was_in_memory));
            }
            lowering.steps.align(lowering.state.stack.move_pointer_to(&entry.pointer));
        }
        match jump {
            Jump::Break => scope.breaks.push(lowering.state.clone()),
            Jump::Continue => scope.continues.push(lowering.state.clone()),
        }
        Ok(Flow::leaves_if(aligns))
    }
}

/// The next round of a loop would release the input again.
fn refuse_released_input(entry: &State, now: &State, site: Site) -> Lowered {
    let is_live_now = |index| now.consumed_inputs().get(index).is_some_and(Value::is_live);
    let mut inputs = entry.consumed_inputs().iter().enumerate();
    match inputs.find(|&(index, input)| input.is_live() && !is_live_now(index)) {
        Some((_, input)) if site.owns_references => {
            let (name, dead) = (input.var.name(), site.word_for(Role::Dead));
            let message = format!("input `{name}` dies in this loop, which may go round again");
            let help = format!(
                "release it after the loop, or release it through another variable and write `{dead}({name});` after the loop"
            );
            Err(site.fault_about("divergent-paths", input.var, message).help(help).into())
        }
        _ => Ok(()),
    }
}

/// Goes on from the ways out of a scope. They all have the same stack pointer, so this needs no code. Returns
/// whether there is any.
pub(super) fn merge_exits<'a, T>(lowering: &mut Lowering<'a, T>, exits: Vec<State<'a>>, at: TokenId) -> Lowered<bool> {
    let mut exits = exits.into_iter();
    let Some(first) = exits.next() else { return Ok(false) };
    lowering.state = first;
    for mut exit in exits {
        lowering.merge(&mut exit, at)?;
        // It is for the checker to say whether an output is assigned on every path.
        for (mine, theirs) in lowering.state.pending.iter_mut().zip(&exit.pending) {
            mine.location |= theirs.location & Location::VARIABLE;
        }
    }
    Ok(true)
}
