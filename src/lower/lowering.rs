//! The path that is being lowered: its state, its steps so far, and what it can do to the stack.

use super::Lowered;
use super::step::{Reload, Step};
use super::step_list::StepList;
use super::values::{Goal, Site, State, advance, binding, merge};
use crate::model::{InstructionSet, Role, StackItem, Uop};
use crate::syntax::TokenId;

/// `T` is the type of the steps that only the target has.
pub(super) struct Lowering<'a, T> {
    pub set: &'a InstructionSet<'a>,
    /// See [`Site::owns_references`].
    pub owns_references: bool,
    pub state: State<'a>,
    pub steps: StepList<'a, T>,
    /// The inputs that the current micro-op declares. A label has none.
    pub declared_inputs: &'a [StackItem<'a>],
}

impl<'a, T> Lowering<'a, T> {
    /// Starts with the whole stack in memory, and with inputs that hold references.
    pub fn new(set: &'a InstructionSet<'a>) -> Self {
        Lowering {
            set,
            owns_references: true,
            state: State::default(),
            steps: StepList::default(),
            declared_inputs: &[],
        }
    }

    pub fn site(&self, token: TokenId) -> Site<'a> {
        Site { set: self.set, owns_references: self.owns_references, token }
    }

    /// Gives `uop` its inputs and its cache entries. The offset counts the cache units of the parts before it.
    pub fn enter(&mut self, uop: &'a Uop<'a>, cache_offset: i32) {
        self.bind(uop);
        self.steps.push(Step::ReadCaches { uop, cache_offset });
    }

    /// Gives `uop` its inputs.
    pub fn bind(&mut self, uop: &'a Uop<'a>) {
        self.declared_inputs = &uop.effect.inputs;
        binding::bind(&mut self.state, &uop.effect, &mut self.steps);
    }

    pub fn advance(&mut self, goal: Goal, at: TokenId) -> Lowered {
        let site = self.site(at);
        advance(&mut self.state, goal, site)
    }

    /// Merges `other` into the current path, on which any code that this needs goes.
    pub fn merge(&mut self, other: &mut State<'a>, at: TokenId) -> Lowered {
        let site = self.site(at);
        self.steps.align(merge::merge(&mut self.state, other, site)?);
        Ok(())
    }

    /// Lowers a path that leaves the body. The current path goes on afterwards as if nothing had happened.
    pub fn side_path(&mut self, lower: impl FnOnce(&mut Self) -> Lowered) -> Lowered {
        let fork = self.state.fork();
        let main = std::mem::replace(&mut self.state, fork);
        let lowered = lower(self);
        self.state = main;
        lowered
    }

    /// Writes the stack to memory in the shape that it has now.
    pub fn write_back(&mut self) {
        self.steps.write_back(self.state.stack.flush());
    }

    /// Drops the dead inputs, pushes the assigned outputs, and writes the stack to memory.
    pub fn flush(&mut self, at: TokenId) -> Lowered {
        self.advance(Goal::UpToDate, at)?;
        self.write_back();
        Ok(())
    }

    /// Oddity, in 3.14's tier 2 and in the optimizer: the stack is written even after a body that has left. No fault
    /// matters in that dead code.
    pub fn flush_after_body(&mut self, uop: &Uop, falls_through: bool) -> Lowered {
        let flushed = self.flush(uop.body.block.close());
        if falls_through { flushed } else { Ok(()) }
    }

    /// Makes the stack pointer visible to other code. Spills nest.
    pub fn spill(&mut self) {
        let state = &mut self.state;
        state.spills += 1;
        if state.spills > 1 {
            return;
        }
        if self.set.dialect.stack.tracks_saved_stack_pointer {
            let saved = state.saved_pointer.replace(state.stack.pointer.clone());
            self.steps.push(Step::Spill { unchanged: saved == state.saved_pointer });
        } else {
            self.steps.push_or_cancel(Step::Spill { unchanged: false });
        }
    }

    /// Ends the innermost spill.
    pub fn reload(&mut self, at: TokenId) -> Lowered {
        let Some(spills) = self.state.spills.checked_sub(1) else {
            let site = self.site(at);
            return Err(site
                .fault("unbalanced-spill", "the stack pointer is reloaded, but was not saved")
                .help(format!("write `{}();` earlier, or remove this", site.word_for(Role::SaveStack)))
                .into());
        };
        self.state.spills = spills;
        match spills {
            0 if self.set.dialect.stack.tracks_saved_stack_pointer => self.steps.push(Step::Reload(Reload::Resume)),
            0 => self.steps.push_or_cancel(Step::Reload(Reload::Fetch)),
            _ => {}
        }
        Ok(())
    }

    /// Lets other code see the whole stack.
    pub fn flush_and_spill(&mut self, at: TokenId) -> Lowered {
        self.flush(at)?;
        self.spill();
        Ok(())
    }
}
