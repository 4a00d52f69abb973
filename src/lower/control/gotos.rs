//! `goto` to a C label in the same body: the state at the label is the merge of the ways to it.
//!
//! The checker sees to it that a `goto` never enters a block, so a label that is reached is never left out.

use rustc_hash::FxHashMap;

use crate::lower::Lowered;
use crate::lower::lowering::Lowering;
use crate::lower::step::Step;
use crate::lower::values::{Location, State};
use crate::model::local_labels::LocalLabel;
use crate::syntax::{Symbol, TokenId};

#[derive(Clone, Default)]
pub(super) struct Gotos<'a> {
    /// For each label: its name, whether some `goto` below names it, and its state so far.
    labels: FxHashMap<Symbol, (TokenId, bool, Option<State<'a>>)>,
}

impl<'a> Gotos<'a> {
    pub fn new(labels: FxHashMap<Symbol, LocalLabel>) -> Self {
        let entry = |(symbol, label): (_, LocalLabel)| (symbol, (label.name, label.is_reached_from_below(), None));
        Gotos { labels: labels.into_iter().map(entry).collect() }
    }

    pub fn has(&self, name: Symbol) -> bool {
        self.labels.contains_key(&name)
    }

    /// Lowers `goto name`.
    pub fn jump<T>(&mut self, lowering: &mut Lowering<'a, T>, name: TokenId) -> Lowered {
        let Some((label, _, known)) = self.labels.get_mut(&lowering.set.syntax.symbol(name)) else { return Ok(()) };
        match known {
            Some(assumed) if name > *label => go_back(lowering, assumed, name)?,
            _ => {
                join(lowering, known.take(), name)?;
                *known = Some(lowering.state.clone());
            }
        }
        lowering.steps.push(Step::LocalGoto { label: name });
        Ok(())
    }

    /// Lowers `name:`. `falls_in` says whether the statement before it goes on. Returns whether it is reached.
    pub fn place<T>(&mut self, lowering: &mut Lowering<'a, T>, name: TokenId, falls_in: bool) -> Lowered<bool> {
        let Some((_, is_loop, known)) = self.labels.get_mut(&lowering.set.syntax.symbol(name)) else {
            return Ok(falls_in);
        };
        match known.take() {
            jumps if falls_in => join(lowering, jumps, name)?,
            Some(jumps) => lowering.state = jumps,
            // Any state will do, because each `goto` below has to bring it about.
            None if *is_loop => {}
            None => return Ok(false),
        }
        lowering.steps.push(Step::LocalLabel { label: name });
        *known = Some(lowering.state.clone());
        Ok(true)
    }
}

fn join<'a, T>(lowering: &mut Lowering<'a, T>, earlier: Option<State<'a>>, at: TokenId) -> Lowered {
    let Some(mut earlier) = earlier else { return Ok(()) };
    lowering.merge(&mut earlier, at)?;
    // It is for the checker to say whether an output is assigned on every path.
    for (mine, theirs) in lowering.state.pending.iter_mut().zip(&earlier.pending) {
        mine.location |= theirs.location & Location::VARIABLE;
    }
    Ok(())
}

/// The code after the label has been written for the state `assumed`, so this path has to be brought to that.
fn go_back<'a, T>(lowering: &mut Lowering<'a, T>, assumed: &State<'a>, at: TokenId) -> Lowered {
    let now = &lowering.state;
    if (now.consumed, now.pending.len()) != (assumed.consumed, assumed.pending.len()) {
        let fault = lowering.site(at).fault("divergent-paths", "the stack has changed since the label of this `goto`");
        return Err(fault.help("assign the outputs, and let the inputs die, after the last jump back").into());
    }
    lowering.steps.write_back(lowering.state.stack.store_where(|_| true));
    lowering.merge(&mut assumed.clone(), at)
}
