//! The control-flow graph of a body.
//!
//! Each arm of a preprocessor conditional is a path, as each side of an `if` is. The graph evaluates no
//! condition, other than the constants in `while (1)`, `do ... while (0)` and `ERROR_IF(true)`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Body, Event, EventKind, Role};
use crate::syntax::{Block, Conditional, If, Kind, Loop, LoopKind, Stmt, Switch, Symbol, Syntax, TokenId, TokenRange};

/// A basic block. Blocks are numbered in source order, and block 0 is the entry.
pub(crate) type BlockId = usize;

/// One thing that happens in a basic block.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    /// A statement starts. It is a simple one, a branch, a loop or a `switch`.
    Start(TokenRange),
    /// A simple statement runs.
    Statement(TokenRange),
    /// An expression in the header of a `for` or a `switch` is evaluated. It may be empty.
    Expression(TokenRange),
    /// The condition of a branch or a loop is evaluated. It is empty in `for (;;)`.
    Condition(TokenRange),
    /// The condition that was evaluated last came out true, or false. Each edge out of it starts with one.
    Outcome(bool),
    /// The value of a `switch` is, or is not, that of the `case` label with these tokens.
    Case(TokenRange, bool),
    /// The condition of this `#if` or `#elif` holds, or does not.
    Configuration(TokenId, bool),
    /// The arms of this preprocessor conditional meet.
    Endif(TokenRange),
    /// Control reaches the body's closing brace.
    End(TokenId),
}

/// Basic blocks of `N`, and the edges between them.
pub(crate) struct Graph<N = Node> {
    nodes: Vec<N>,
    /// For each block, the index of its first node.
    starts: Vec<usize>,
    /// In ascending order.
    edges: Vec<(BlockId, BlockId)>,
}

impl<N> Graph<N> {
    pub fn block_count(&self) -> usize {
        self.starts.len()
    }

    pub fn nodes(&self, block: BlockId) -> &[N] {
        &self.nodes[self.starts[block]..self.starts.get(block + 1).copied().unwrap_or(self.nodes.len())]
    }

    pub fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let rest = &self.edges[self.edges.partition_point(|&(from, _)| from < block)..];
        rest.iter().take_while(move |&&(from, _)| from == block).map(|&(_, to)| to)
    }

    /// The same blocks and edges, with each node replaced by what `translate` appends for it.
    pub fn expand<M>(self, mut translate: impl FnMut(&N, &mut Vec<M>)) -> Graph<M> {
        let (mut nodes, mut starts) = (Vec::new(), Vec::with_capacity(self.block_count()));
        for block in 0..self.block_count() {
            starts.push(nodes.len());
            self.nodes(block).iter().for_each(|node| translate(node, &mut nodes));
        }
        Graph { nodes, starts, edges: self.edges }
    }
}

/// The graph of a definition's body, in which the dialect's words can end a path.
pub(crate) fn of_body(syntax: &Syntax, body: &Body) -> Graph {
    of_block(syntax, body.block, &|tokens| {
        // A word that is further into the statement may be a macro's argument, or one side of `?:`.
        body.events_in(tokens).first().is_some_and(|event| event.token == tokens.start && leaves(syntax, event))
    })
}

/// The graph of any block of C. `ends_path` says whether a simple statement that is no jump never finishes.
pub(crate) fn of_block(syntax: &Syntax, block: &Block, ends_path: &dyn Fn(TokenRange) -> bool) -> Graph {
    let mut builder = Builder {
        syntax,
        ends_path,
        graph: Graph { nodes: Vec::new(), starts: Vec::new(), edges: Vec::new() },
        scopes: Vec::new(),
        labels: FxHashMap::default(),
        gotos: Vec::new(),
    };
    let entry = builder.start([]);
    builder.start([entry]);
    builder.statements(&block.stmts);
    builder.push(Node::End(block.close()));

    let Builder { mut graph, labels, gotos, .. } = builder;
    // A `goto` to a label that is not in the body leaves the body.
    graph.edges.extend(gotos.iter().filter_map(|(from, label)| Some((*from, *labels.get(label)?))));
    // A label that no `goto` here names is there for another body to jump to.
    let named: FxHashSet<_> = gotos.into_iter().map(|(_, label)| label).collect();
    graph.edges.extend(labels.iter().filter(|(label, _)| !named.contains(label)).map(|(_, &block)| (entry, block)));
    graph.edges.sort_unstable();
    graph
}

/// Whether control always leaves the body at `event`. This does not count `break`, `continue` or `goto`.
pub(crate) fn leaves(syntax: &Syntax, event: &Event) -> bool {
    match event.kind {
        EventKind::Return => true,
        EventKind::Word(role, Some(condition)) if role.is_guard() => {
            syntax.is_constant_true(syntax.split_last_name(condition).0)
        }
        // A variable may have the name of such a function.
        EventKind::Word(Role::NoReturn, None) => false,
        EventKind::Word(role, _) => matches!(
            role,
            Role::ErrorNoPop
                | Role::Dispatch
                | Role::Leave
                | Role::Unreachable
                | Role::NoReturn
                | Role::EnterTrace
                | Role::LeaveTrace
        ),
        _ => false,
    }
}

/// A loop or a `switch` that is being built.
#[derive(Default)]
struct Scope {
    /// For a `switch`, the block in which no `case` so far has been chosen.
    switch_head: Option<BlockId>,
    default: Option<BlockId>,
    breaks: Vec<BlockId>,
    continues: Vec<BlockId>,
}

/// Builds a graph in source order, so new nodes always go to the last block.
struct Builder<'x> {
    syntax: &'x Syntax<'x>,
    ends_path: &'x dyn Fn(TokenRange) -> bool,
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
        self.graph.starts.push(self.graph.nodes.len());
        self.graph.edges.extend(predecessors.into_iter().map(|from| (from, block)));
        block
    }

    /// Adds a node, and gives the block that it is in.
    fn push(&mut self, node: Node) -> BlockId {
        self.graph.nodes.push(node);
        self.current()
    }

    /// Adds a path from `from` that has `first` and then `stmts`, and gives the path's last block.
    fn path(&mut self, from: BlockId, first: Node, stmts: &[Stmt]) -> BlockId {
        self.start([from]);
        self.push(first);
        self.statements(stmts);
        self.current()
    }

    fn statements(&mut self, stmts: &[Stmt]) {
        for stmt in stmts {
            if matches!(stmt, Stmt::Simple(_)) || stmt.header().is_some() {
                self.push(Node::Start(stmt.tokens()));
            }
            match stmt {
                Stmt::Simple(tokens) => self.simple(*tokens),
                Stmt::Block(block) => self.statements(&block.stmts),
                Stmt::If(branch) => self.branch(branch),
                Stmt::Loop(repeat) => self.repeat(repeat),
                Stmt::Switch(switch) => self.switch(switch),
                Stmt::Label(tokens) => self.label(*tokens),
                Stmt::Conditional(conditional) => self.conditional(conditional, stmt.tokens()),
                Stmt::Directive(_) => {}
            }
        }
    }

    fn simple(&mut self, tokens: TokenRange) {
        let (syntax, block) = (self.syntax, self.push(Node::Statement(tokens)));
        // With no loop around it, a `break` or `continue` leaves the body.
        match syntax.kind(tokens.start) {
            Kind::Goto => self.gotos.push((block, syntax.symbol(syntax.after(tokens.start)))),
            Kind::Break => self.scopes.last_mut().into_iter().for_each(|scope| scope.breaks.push(block)),
            Kind::Continue => {
                let innermost = self.scopes.iter_mut().rfind(|scope| scope.switch_head.is_none());
                innermost.into_iter().for_each(|scope| scope.continues.push(block));
            }
            Kind::Return => {}
            _ if (self.ends_path)(tokens) => {}
            _ => return,
        }
        self.start([]);
    }

    fn branch(&mut self, branch: &If) {
        let test = self.push(Node::Condition(branch.header.parens.inside()));
        let then = self.path(test, Node::Outcome(true), &branch.then.stmts);
        let otherwise = branch.otherwise.as_ref().map_or(&[][..], |(_, stmt)| std::slice::from_ref(stmt));
        let otherwise = self.path(test, Node::Outcome(false), otherwise);
        self.start([then, otherwise]);
    }

    fn repeat(&mut self, repeat: &Loop) {
        let (syntax, inside) = (self.syntax, repeat.header.parens.inside());
        let nothing = TokenRange::new(inside.end, inside.end);
        let mut semis = inside.iter().filter(|&token| syntax.kind(token) == Kind::Semi);
        let (initializer, at_top, at_bottom) = match (repeat.kind, semis.next(), semis.next()) {
            (LoopKind::For, Some(first), Some(second)) => (
                TokenRange::new(inside.start, first),
                Node::Condition(TokenRange::new(first.next(), second)),
                Node::Expression(TokenRange::new(second.next(), inside.end)),
            ),
            (LoopKind::DoWhile { .. }, ..) => (nothing, Node::Expression(nothing), Node::Condition(inside)),
            _ => (nothing, Node::Condition(inside), Node::Expression(nothing)),
        };
        let entry = self.push(Node::Expression(initializer));
        self.start([entry]);
        let top = self.push(at_top);
        self.scopes.push(Scope::default());
        let tests_last = matches!(repeat.kind, LoopKind::DoWhile { .. });
        let end = self.path(top, if tests_last { at_top } else { Node::Outcome(true) }, &repeat.body.stmts);
        let Scope { mut breaks, continues, .. } = self.scopes.pop().unwrap_or_default();
        self.start(continues.into_iter().chain([end]));
        let bottom = self.push(at_bottom);

        if !(tests_last && matches!(syntax.range_text(inside), "0" | "false")) {
            let again = if tests_last { self.path(bottom, Node::Outcome(true), &[]) } else { bottom };
            self.graph.edges.push((again, top));
        }
        if !repeat.endless {
            breaks.push(self.path(if tests_last { bottom } else { top }, Node::Outcome(false), &[]));
        }
        self.start(breaks);
    }

    fn switch(&mut self, switch: &Switch) {
        let head = self.push(Node::Expression(switch.header.parens.inside()));
        self.scopes.push(Scope { switch_head: Some(head), ..Scope::default() });
        self.start([]);
        self.statements(&switch.body.stmts);
        let Scope { mut breaks, switch_head, default, .. } = self.scopes.pop().unwrap_or_default();
        breaks.push(self.current());
        match default {
            Some(default) => self.graph.edges.extend(switch_head.map(|head| (head, default))),
            None => breaks.extend(switch_head),
        }
        self.start(breaks);
    }

    fn label(&mut self, tokens: TokenRange) {
        let (word, above) = (tokens.start, self.current());
        let kind = self.syntax.kind(word);
        let switch = (0..).zip(&self.scopes).filter_map(|(index, scope)| Some((index, scope.switch_head?))).last();
        let chosen = switch.filter(|_| kind == Kind::Case).map(|(index, head)| {
            let value = TokenRange::new(word.next(), tokens.end.previous());
            self.scopes[index].switch_head = Some(self.path(head, Node::Case(value, false), &[]));
            self.path(head, Node::Case(value, true), &[])
        });
        let block = self.start(chosen.into_iter().chain([above]));
        match (kind, switch) {
            (Kind::Ident, _) => drop(self.labels.insert(self.syntax.symbol(word), block)),
            (Kind::Default, Some((index, _))) => self.scopes[index].default = Some(block),
            _ => {}
        }
    }

    fn conditional(&mut self, conditional: &Conditional, tokens: TokenRange) {
        let (tested, otherwise) = conditional.arms.split_at(conditional.arms.len() - usize::from(conditional.has_else));
        let mut ends = Vec::new();
        for arm in tested {
            let test = self.current();
            ends.push(self.path(test, Node::Configuration(arm.directive, true), &arm.stmts));
            self.path(test, Node::Configuration(arm.directive, false), &[]);
        }
        otherwise.iter().for_each(|arm| self.statements(&arm.stmts));
        ends.push(self.current());
        self.start(ends);
        self.push(Node::Endif(tokens));
    }
}
