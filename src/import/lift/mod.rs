//! Giving a body a stack effect, where its pushes and pops are plain.
//!
//! A lifted body does what the original did because of how it is generated: before each statement, the host's stack
//! holds exactly the inputs that are not dead and the outputs that are assigned. So a pop becomes `DEAD(input)` and a
//! push becomes an assignment, each in its own place, and every call, jump and macro finds the stack as it did before.
//! What is left to prove is that an input, which is loaded at the start, is still in its slot where it used to be read.
//!
//! `survey` finds the stack, `stack` knows its plain accesses, and `hazards` knows what else may touch it. `walk` follows
//! the paths of a body, and has `rewrite` change each statement.

mod edits;
mod hazards;
mod inline;
mod items;
mod path;
mod rewrite;
mod stack;
mod survey;
mod walk;

pub(super) use survey::{Survey, find as find_stack};
pub(super) use walk::Lifted;

use super::c::outline::Outline;
use super::c::symbols::Symbols;
use super::c::tokens::is_name;
use super::cases::Cases;
use super::dispatch_loop::DispatchLoop;

pub(super) struct Lifter<'s, 't>(walk::Surroundings<'s, 't>);

impl<'s, 't> Lifter<'s, 't> {
    /// `error` is the host's error exit.
    pub fn new(
        file: &Outline<'t>,
        symbols: &'s Symbols<'t>,
        Survey { stack, is_local, .. }: &'s Survey<'t>,
        found: &DispatchLoop,
        cases: &Cases<'s, 't>,
        error: Option<&str>,
    ) -> Self {
        let (start, end) = (file.header(found.function).map_or(found.function, |it| it.0), file.end_of(found.function));
        let is_error = |label: &&str| error.and_then(|exit| exit.strip_prefix("goto ")) == Some(label);
        let outside =
            file.tokens[start..cases.region.start].iter().chain(&stack.pointer).chain(&stack.array).chain(&stack.value);
        Lifter(walk::Surroundings {
            hazards: hazards::Hazards::new(symbols, stack, *is_local, &file.tokens[start..end]),
            dispatch: cases.dispatch,
            shared_labels: walk::labels(&file.tokens[cases.region.clone()]).filter(|it| !is_error(it)).collect(),
            outer_names: outside.copied().filter(|token| is_name(token)).collect(),
        })
    }

    /// Lifts the text between a body's braces, or says why it cannot. `margin` is the indentation of the case.
    pub fn lift(&self, body: &str, margin: &str) -> Result<Lifted, String> {
        let opened = inline::opened(body, margin, self.0.dispatch, &self.0.hazards);
        walk::lift(opened.as_deref().unwrap_or(body), &self.0)
    }
}
