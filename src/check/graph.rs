//! The control-flow graph of a body.
//!
//! Each arm of a preprocessor conditional is a path, as each side of an `if` is. No condition is
//! evaluated, other than the constants of `while (1)`, `do ... while (0)` and `ERROR_IF(true)`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::actions::{self, Action, ActionKind, Reader};
use super::variables::Variables;
use crate::model::{Body, EventKind};
use crate::syntax::{Conditional, If, Kind, Loop, LoopKind, Stmt, Switch, Symbol, Syntax, TokenId, TokenRange};

/// A basic block. They are numbered in source order, from the entry.
pub(super) type BlockId = usize;

#[derive(Default)]
pub(super) struct Graph {
    actions: Vec<Action>,
    /// For each block, the index of its first action.
    starts: Vec<usize>,
    /// Sorted.
    edges: Vec<(BlockId, BlockId)>,
}

impl Graph {
    pub fn block_count(&self) -> usize {
        self.starts.len()
    }

    pub fn actions(&self, block: BlockId) -> &[Action] {
        &self.actions[self.starts[block]..self.starts.get(block + 1).copied().unwrap_or(self.actions.len())]
    }

    pub fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let rest = &self.edges[self.edges.partition_point(|&(from, _)| from < block)..];
        rest.iter().take_while(move |&&(from, _)| from == block).map(|&(_, to)| to)
    }
}

pub(super) fn build(checker: &Checker, body: &Body, variables: &Variables) -> Graph {
    let mut builder = Builder {
        syntax: checker.syntax,
        reader: Reader { checker, body, variables },
        graph: Graph::default(),
        scopes: Vec::new(),
        labels: FxHashMap::default(),
        gotos: Vec::new(),
    };
    let entry = builder.start([]);
    builder.start([entry]);
    builder.statements(&body.block.stmts);
    builder.push(body.block.close(), ActionKind::End);

    let Builder { mut graph, labels, gotos, .. } = builder;
    // A `goto` to a label that is not in the body leaves it, and a label that no `goto` here names is
    // for another body to jump to.
    graph.edges.extend(gotos.iter().filter_map(|(from, label)| Some((*from, *labels.get(label)?))));
    let named: FxHashSet<_> = gotos.into_iter().map(|(_, label)| label).collect();
    graph.edges.extend(labels.iter().filter(|(label, _)| !named.contains(label)).map(|(_, &block)| (entry, block)));
    graph.edges.sort_unstable();
    graph
}

/// A loop or a `switch` that is being built.
#[derive(Default)]
struct Scope {
    /// For a `switch`, the block that picks a label.
    picker: Option<BlockId>,
    has_default: bool,
    breaks: Vec<BlockId>,
    continues: Vec<BlockId>,
}

/// Actions go to the last block.
struct Builder<'x> {
    syntax: &'x Syntax<'x>,
    reader: Reader<'x>,
    graph: Graph,
    scopes: Vec<Scope>,
    labels: FxHashMap<Symbol, BlockId>,
    gotos: Vec<(BlockId, Symbol)>,
}

impl Builder<'_> {
    fn current(&self) -> BlockId {
        self.graph.block_count() - 1
    }

    fn start(&mut self, predecessors: impl IntoIterator<Item = BlockId>) -> BlockId {
        let block = self.graph.block_count();
        self.graph.starts.push(self.graph.actions.len());
        self.graph.edges.extend(predecessors.into_iter().map(|from| (from, block)));
        block
    }

    fn push(&mut self, token: TokenId, kind: ActionKind) {
        self.graph.actions.push(Action { token, kind });
    }

    /// Adds the actions of a condition, and gives the block that ends with them.
    fn condition(&mut self, tokens: TokenRange) -> BlockId {
        self.reader.read(tokens, false, &mut self.graph.actions);
        self.current()
    }

    /// Adds `stmts` as a path from `from`, and gives its last block.
    fn path(&mut self, from: BlockId, stmts: &[Stmt]) -> BlockId {
        self.start([from]);
        self.statements(stmts);
        self.current()
    }

    fn statements(&mut self, stmts: &[Stmt]) {
        for stmt in stmts {
            if matches!(stmt, Stmt::Simple(_)) || stmt.header().is_some() {
                let tokens = stmt.tokens();
                self.push(tokens.start, ActionKind::Statement(tokens));
            }
            match stmt {
                Stmt::Simple(tokens) => self.simple(*tokens),
                Stmt::Block(block) => self.statements(&block.stmts),
                Stmt::If(branch) => self.branch(branch),
                Stmt::Loop(repeat) => self.repeat(repeat),
                Stmt::Switch(switch) => self.switch(switch),
                Stmt::Label(tokens) => self.label(tokens.start),
                Stmt::Conditional(conditional) => self.conditional(conditional, stmt.tokens()),
                Stmt::Directive(_) => {}
            }
        }
    }

    fn simple(&mut self, tokens: TokenRange) {
        self.reader.read(tokens, true, &mut self.graph.actions);
        let (syntax, block) = (self.syntax, self.current());
        // One that is further in may be a macro's argument, or one side of `?:`.
        let Some(event) = self.reader.body.events_in(tokens).first().filter(|event| event.token == tokens.start) else {
            return;
        };
        // With no loop around it, a `break` or `continue` leaves the body.
        match event.kind {
            EventKind::Goto => self.gotos.push((block, syntax.symbol(syntax.after(event.token)))),
            EventKind::Break => self.scopes.last_mut().into_iter().for_each(|scope| scope.breaks.push(block)),
            EventKind::Continue => {
                let innermost = self.scopes.iter_mut().rfind(|scope| scope.picker.is_none());
                innermost.into_iter().for_each(|scope| scope.continues.push(block));
            }
            _ if actions::leaves(syntax, event) => {}
            _ => return,
        }
        self.start([]);
    }

    fn branch(&mut self, branch: &If) {
        let test = self.condition(branch.header.parens.inside());
        let then = self.path(test, &branch.then.stmts);
        let otherwise = branch.otherwise.as_ref().map_or(test, |(_, stmt)| self.path(test, std::slice::from_ref(stmt)));
        self.start([then, otherwise]);
    }

    fn repeat(&mut self, repeat: &Loop) {
        let (syntax, inside) = (self.syntax, repeat.header.parens.inside());
        let nothing = TokenRange::new(inside.end, inside.end);
        let mut semis = inside.iter().filter(|&token| syntax.kind(token) == Kind::Semi);
        // What runs once, what runs before each round, and what runs after each.
        let (once, before, after) = match (repeat.kind, semis.next(), semis.next()) {
            (LoopKind::For, Some(first), Some(second)) => (
                TokenRange::new(inside.start, first),
                TokenRange::new(first.next(), second),
                TokenRange::new(second.next(), inside.end),
            ),
            (LoopKind::DoWhile { .. }, ..) => (nothing, nothing, inside),
            _ => (nothing, inside, nothing),
        };
        let entry = self.condition(once);
        self.start([entry]);
        let top = self.condition(before);
        self.scopes.push(Scope::default());
        let end = self.path(top, &repeat.body.stmts);
        let Scope { mut breaks, continues, .. } = self.scopes.pop().unwrap_or_default();
        self.start(continues.into_iter().chain([end]));
        let bottom = self.condition(after);

        let tests_last = matches!(repeat.kind, LoopKind::DoWhile { .. });
        if !(tests_last && matches!(syntax.range_text(inside), "0" | "false")) {
            self.graph.edges.push((bottom, top));
        }
        breaks.extend((!repeat.endless).then_some(if tests_last { bottom } else { top }));
        self.start(breaks);
    }

    fn switch(&mut self, switch: &Switch) {
        let picker = self.condition(switch.header.parens.inside());
        self.scopes.push(Scope { picker: Some(picker), ..Scope::default() });
        self.start([]);
        self.statements(&switch.body.stmts);
        let Scope { mut breaks, has_default, .. } = self.scopes.pop().unwrap_or_default();
        breaks.push(self.current());
        breaks.extend((!has_default).then_some(picker));
        self.start(breaks);
    }

    fn label(&mut self, word: TokenId) {
        let block = self.start([self.current()]);
        let kind = self.syntax.kind(word);
        if kind == Kind::Ident {
            self.labels.insert(self.syntax.symbol(word), block);
        } else if let Some(switch) = self.scopes.iter_mut().rfind(|scope| scope.picker.is_some()) {
            switch.has_default |= kind == Kind::Default;
            self.graph.edges.extend(switch.picker.map(|picker| (picker, block)));
        }
    }

    fn conditional(&mut self, conditional: &Conditional, tokens: TokenRange) {
        let before = self.current();
        let mut ends: Vec<_> = conditional.arms.iter().map(|arm| self.path(before, &arm.stmts)).collect();
        ends.extend((!conditional.has_else).then_some(before));
        self.start(ends);
        self.push(conditional.endif, ActionKind::Endif(tokens));
    }
}
