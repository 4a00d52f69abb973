//! A body made ready to be run: its control-flow graph with each statement parsed, and the scope of each local.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::path::Variable;
use crate::analysis::control_flow::{Graph, Node};
use crate::analysis::expression::{Expr, Statement, parse_expression, parse_statement};
use crate::syntax::{Block, Kind, Stmt, Symbol, Syntax, TokenId, TokenRange, is_word_char, walk};

/// Larger bodies are not followed. CPython's largest has under 1,000 tokens.
pub(super) const MAX_BODY_TOKENS: usize = 10_000;

/// A node of the graph, parsed.
pub(super) enum Operation<'s> {
    Statement(Statement<'s>, TokenRange),
    Condition(Expr<'s>),
    Outcome(bool),
    Switch(Expr<'s>),
    Case(Expr<'s>, bool),
    /// A preprocessor condition, by a hash of what it tests, holds or does not.
    Configuration {
        directive: TokenId,
        test: u64,
        holds: bool,
    },
    End(TokenId),
}

pub(super) struct Code<'s> {
    pub tokens: TokenRange,
    pub graph: Graph<Operation<'s>>,
    pub loops: Vec<TokenRange>,
    pub labels: FxHashSet<Symbol>,
    /// For each name, its declarations. Each one's scope starts with the token that declares it.
    locals: FxHashMap<Symbol, Vec<TokenRange>>,
}

impl<'s> Code<'s> {
    /// `graph` builds the graph of `block`. Gives `None` if the block is too large, or is not statements.
    pub fn new(syntax: &Syntax<'s>, block: &Block, graph: impl FnOnce() -> Graph) -> Option<Self> {
        if block.opaque || block.tokens.iter().len() > MAX_BODY_TOKENS {
            return None;
        }
        let (mut loops, mut labels, mut scopes) = (Vec::new(), FxHashSet::default(), vec![block.tokens]);
        walk(&block.stmts, &mut |stmt| match stmt {
            Stmt::Label(tokens) => drop(labels.insert(syntax.symbol(tokens.start))),
            Stmt::Loop(_) => {
                loops.push(stmt.tokens());
                scopes.push(stmt.tokens());
            }
            Stmt::If(branch) => scopes.push(branch.then.tokens),
            Stmt::Block(_) | Stmt::Switch(_) => scopes.push(stmt.tokens()),
            _ => {}
        });
        let mut locals: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut in_switch = false;
        let graph = graph().expand(|&node, operations| {
            let operation = match node {
                Node::Start(tokens) => return in_switch = syntax.kind(tokens.start) == Kind::Switch,
                Node::Endif(_) => return,
                Node::Expression(tokens) if tokens.is_empty() => return,
                Node::Expression(tokens) if std::mem::take(&mut in_switch) => {
                    Operation::Switch(parse_expression(syntax, tokens))
                }
                Node::Statement(tokens) | Node::Expression(tokens) => {
                    Operation::Statement(parse_statement(syntax, tokens), tokens)
                }
                Node::Condition(tokens) => Operation::Condition(parse_expression(syntax, tokens)),
                Node::Outcome(holds) => Operation::Outcome(holds),
                Node::Case(tokens, is_chosen) => Operation::Case(parse_expression(syntax, tokens), is_chosen),
                Node::Configuration(directive, holds) => {
                    let (test, is_negated) = tested_by(syntax.text(directive));
                    Operation::Configuration { directive, test, holds: holds != is_negated }
                }
                Node::End(brace) => Operation::End(brace),
            };
            if let Operation::Statement(Statement::Declaration(variables), _) = &operation {
                for &(name, _) in variables {
                    let ends = scopes.iter().filter(|scope| scope.contains(name)).map(|scope| scope.end);
                    locals
                        .entry(syntax.symbol(name))
                        .or_default()
                        .extend(ends.min().map(|end| TokenRange::new(name, end)));
                }
            }
            operations.push(operation);
        });
        Some(Code { tokens: block.tokens, graph, loops, labels, locals })
    }

    /// The variable that the name at `token` means.
    pub fn variable(&self, syntax: &Syntax, token: TokenId) -> Variable {
        let symbol = syntax.symbol(token);
        let scopes = self.locals.get(&symbol).map_or(&[][..], |scopes| scopes);
        let Some(innermost) = scopes.iter().rfind(|scope| scope.contains(token)) else {
            return Variable::Outer(symbol);
        };
        // Two declarations in one block are in different arms of an `#if`, and declare the same variable.
        Variable::Local(scopes.iter().find(|scope| scope.end == innermost.end).unwrap_or(innermost).start)
    }
}

/// A hash of what a directive tests, and whether it tests for the opposite. `#ifdef X`, `#if defined(X)` and
/// `#if X` all test `X`.
fn tested_by(directive: &str) -> (u64, bool) {
    let code = directive.split("//").next().and_then(|code| code.split("/*").next()).unwrap_or_default();
    let words: Vec<_> =
        code.split(|c| !is_word_char(c)).filter(|word| !word.is_empty() && *word != "defined").collect();
    match words[..] {
        [keyword, name] => (FxBuildHasher.hash_one(name), keyword.ends_with("ndef") != code.contains('!')),
        _ => (FxBuildHasher.hash_one(code.trim()), false),
    }
}
