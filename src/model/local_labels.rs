//! The C labels in a body, and the `goto`s that name them.

use rustc_hash::FxHashMap;

use super::body::{Body, EventKind};
use crate::syntax::{Kind, Stmt, Symbol, Syntax, TokenId, TokenRange};

/// A C label that some `goto` in its body names.
#[derive(Clone, Debug)]
pub(crate) struct LocalLabel {
    pub name: TokenId,
    /// The list of statements that it is in.
    pub list: TokenRange,
    /// A later label of the same name.
    pub again: Option<TokenId>,
    /// The name after each `goto`, in source order.
    pub uses: Vec<TokenId>,
}

impl LocalLabel {
    pub fn is_reached_from_below(&self) -> bool {
        self.uses.last().is_some_and(|&last| last > self.name)
    }
}

impl Body<'_> {
    /// What follows each `goto`.
    pub fn goto_targets(&self, syntax: &Syntax) -> impl Iterator<Item = TokenId> {
        self.events.iter().filter(|event| matches!(event.kind, EventKind::Goto)).map(|event| syntax.after(event.token))
    }

    pub fn local_labels(&self, syntax: &Syntax) -> FxHashMap<Symbol, LocalLabel> {
        let mut labels = FxHashMap::default();
        if self.goto_targets(syntax).next().is_some() {
            collect(syntax, &self.block.stmts, &mut labels);
        }
        for name in self.goto_targets(syntax) {
            labels.get_mut(&syntax.symbol(name)).into_iter().for_each(|label| label.uses.push(name));
        }
        labels.retain(|_, label| !label.uses.is_empty());
        labels
    }
}

fn collect(syntax: &Syntax, stmts: &[Stmt], labels: &mut FxHashMap<Symbol, LocalLabel>) {
    let (Some(first), Some(last)) = (stmts.first(), stmts.last()) else { return };
    let list = TokenRange::new(first.tokens().start, last.tokens().end);
    for stmt in stmts {
        match *stmt {
            Stmt::Label(TokenRange { start: name, .. }) if syntax.kind(name) == Kind::Ident => {
                let label = LocalLabel { name, list, again: None, uses: Vec::new() };
                labels.entry(syntax.symbol(name)).and_modify(|first| first.again = Some(name)).or_insert(label);
            }
            _ => stmt.for_each_list(|inner| collect(syntax, inner, labels)),
        }
    }
}
