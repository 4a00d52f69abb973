//! Follows each path through an optimizer definition, and through the helpers in the C sources that it calls.
//!
//! A path knows the locals that hold a number or the name of a micro-op, so that a flag set in one branch decides
//! a later one.

use std::cell::RefCell;
use std::rc::Rc;

use super::constants::{Constants, Known};
use super::helpers::{self, Helpers};
use super::symbols::Symbols;
use super::trace_edit::{Emission, Narrowing, OPARGS, Operand, TraceEdit};
use super::traced::is_guard;
use crate::analysis::c_sources::{CDefinition, CKind, CSources};
use crate::analysis::control_flow::{self, Graph, Node};
use crate::analysis::data_flow::{self, Facts};
use crate::analysis::expression::{Expr, ExprKind, Statement, parse_expression, parse_statement};
use crate::dialect::runtime::Runtime;
use crate::model::{InstructionSet, Role, Uop};
use crate::syntax::{Block, Kind, Stmt, Syntax, TokenId, TokenRange, walk};

/// A body with more distinct paths than this is not analysed.
const MAX_PATHS: usize = 96;
/// Nor is one that is longer than this, in tokens. The longest in CPython has about 500.
pub(super) const MAX_TOKENS: usize = 4000;

type Locals<'a> = Vec<(Rc<str>, Known<'a>)>;
/// A helper's name and its known arguments, and the paths through it if it can be read.
type Followed<'a> = ((&'a str, Locals<'a>), Option<Rc<[Path<'a>]>>);

#[derive(Clone, PartialEq)]
struct Path<'a> {
    edit: TraceEdit<'a>,
    locals: Locals<'a>,
    /// It has left the body, with this result if that is a helper's.
    result: Option<Option<Known<'a>>>,
}

pub(super) struct PathFinder<'a> {
    real: &'a InstructionSet<'a>,
    runtime: &'static Runtime,
    helpers: Helpers<'a>,
    followed: RefCell<Vec<Followed<'a>>>,
}

impl<'a> PathFinder<'a> {
    pub fn new(real: &'a InstructionSet<'a>, sources: &'a CSources<'a>, runtime: &'static Runtime) -> Self {
        PathFinder { real, runtime, helpers: Helpers::new(sources, &runtime.optimizer), followed: RefCell::default() }
    }

    /// What each path through the optimizer definition `own` does. Paths that fail are left out.
    pub fn edits(&self, own: &'a Uop<'a>, original: &'a Uop<'a>) -> Vec<TraceEdit<'a>> {
        let syntax = self.real.syntax;
        let body = Walker { finder: self, syntax, original, place: Place::Definition(own), depth: 0 };
        let current = (self.runtime.optimizer.current.into(), Known::Current);
        let start = Path { edit: TraceEdit::new(), locals: vec![current], result: None };
        let paths = body.run(own.body.block, &control_flow::of_body(syntax, &own.body), start);
        paths.unwrap_or_default().into_iter().map(|path| path.edit).collect()
    }
}

#[derive(Clone, Copy)]
enum Place<'a> {
    /// The body of this optimizer definition.
    Definition(&'a Uop<'a>),
    /// A helper, which the definition calls at this token.
    Helper(TokenId),
}

/// Follows the paths through one body.
struct Walker<'w, 's, 'a> {
    finder: &'w PathFinder<'a>,
    syntax: &'w Syntax<'s>,
    /// The real micro-op that the definition describes.
    original: &'a Uop<'a>,
    place: Place<'a>,
    depth: usize,
}

#[derive(Clone)]
struct Paths<'w, 's, 'a> {
    walker: &'w Walker<'w, 's, 'a>,
    /// `None` once there are too many.
    paths: Option<Vec<Path<'a>>>,
    condition: Option<TokenRange>,
    /// The body's loops. What one emits is not counted, and its conditions rule nothing out.
    loops: &'w [TokenRange],
    /// The conditions of the definition's branches that emit something.
    deciding: &'w [TokenRange],
}

impl Paths<'_, '_, '_> {
    fn is_in_loop(&self, tokens: TokenRange) -> bool {
        self.loops.iter().any(|repeat| repeat.contains(tokens.start))
    }
}

impl<'a> Facts for Paths<'_, '_, 'a> {
    type Node = Node;

    fn apply(&mut self, node: &Node) {
        let (walker, Some(paths)) = (self.walker, self.paths.take()) else { return };
        let (left, running): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| path.result.is_some());
        let mut paths: Vec<_> = match (*node, self.condition) {
            (Node::Condition(tokens), _) => {
                self.condition = Some(tokens);
                let condition = parse_expression(walker.syntax, tokens);
                running.into_iter().map(|path| walker.unless_edited(path, &condition)).collect()
            }
            (Node::Outcome(outcome), Some(tokens)) if !self.is_in_loop(tokens) => {
                let condition = parse_expression(walker.syntax, tokens);
                let branch = self.deciding.contains(&tokens).then_some((tokens, outcome));
                let take = |mut path: Path<'a>| {
                    path.edit.branches.0.extend(branch);
                    walker.assume(path, &condition, outcome)
                };
                running.into_iter().filter_map(take).collect()
            }
            (Node::Statement(tokens) | Node::Expression(tokens), _) if !tokens.is_empty() => {
                let statement = parse_statement(walker.syntax, tokens);
                let in_loop = self.is_in_loop(tokens);
                running.into_iter().flat_map(|path| walker.step(path, &statement, tokens, in_loop)).collect()
            }
            _ => running,
        };
        paths.extend(left);
        self.paths = (paths.len() <= MAX_PATHS).then_some(paths);
    }

    fn join(&mut self, other: &Self) -> bool {
        let Some(paths) = &mut self.paths else { return false };
        let count = paths.len();
        for path in other.paths.iter().flatten() {
            if !paths.contains(path) {
                paths.push(path.clone());
            }
        }
        let has_grown = paths.len() > count;
        self.paths.take_if(|paths| paths.len() > MAX_PATHS || other.paths.is_none()).is_some() || has_grown
    }
}

impl<'s, 'a> Walker<'_, 's, 'a> {
    /// The paths that leave `block` without failing, or `None` if it is too large.
    fn run(&self, block: &Block, graph: &Graph, start: Path<'a>) -> Option<Vec<Path<'a>>> {
        if block.opaque || block.tokens.iter().len() > MAX_TOKENS {
            return None;
        }
        let (mut loops, mut switches, mut deciding) = (Vec::new(), Vec::new(), Vec::new());
        let emits = |token| {
            self.syntax.kind(self.syntax.after(token)) == Kind::LParen
                && self.finder.helpers.edits_trace(self.syntax.text(token))
        };
        walk(&block.stmts, &mut |stmt| match stmt {
            Stmt::Loop(repeat) if self.syntax.range_text(repeat.header.parens.inside()) != "0" => {
                loops.push(stmt.tokens())
            }
            Stmt::Loop(_) | Stmt::Switch(_) => switches.push(stmt.tokens()),
            Stmt::If(branch) if self.depth == 0 && stmt.tokens().iter().any(emits) => {
                deciding.push(branch.header.parens.inside())
            }
            _ => {}
        });
        let mut ended =
            Paths { walker: self, paths: Some(Vec::new()), condition: None, loops: &loops, deciding: &deciding };
        let solution = data_flow::solve(graph, Paths { paths: Some(vec![start]), ..ended.clone() });
        solution.for_each(|node, before| {
            let leaves = match *node {
                Node::End(_) => true,
                // The generated code is a `switch`, so a `break` outside all loops ends the definition.
                Node::Statement(tokens) => match self.syntax.kind(tokens.start) {
                    Kind::Break => !loops.iter().chain(&switches).any(|scope| scope.contains(tokens.start)),
                    kind => kind == Kind::Return,
                },
                _ => false,
            };
            if leaves {
                let mut after = before.clone();
                after.apply(node);
                for path in after.paths.iter_mut().flatten().filter(|path| path.result.is_none()) {
                    path.edit.is_complete = matches!((node, self.place), (Node::End(_), Place::Definition(_)));
                }
                ended.join(&after);
            }
        });
        ended.paths
    }

    fn step(&self, path: Path<'a>, statement: &Statement<'s>, tokens: TokenRange, in_loop: bool) -> Vec<Path<'a>> {
        let before = in_loop.then(|| path.edit.clone());
        let mut paths = match statement {
            Statement::Declaration(variables) => variables.iter().fold(vec![path], |paths, (name, value)| {
                let Some(value) = value.as_ref().filter(|_| paths.len() <= MAX_PATHS) else { return paths };
                paths.into_iter().flat_map(|path| self.assign(path, *name, value)).collect()
            }),
            Statement::Expression(expression) => self.effect(path, expression, tokens.start),
            Statement::Return(Some(value)) => {
                let results = self.evaluate(path, value).into_iter();
                results.map(|(path, result)| Path { result: Some(result), ..path }).collect()
            }
            _ => vec![path],
        };
        // A path that goes round again must come to the same state, or the search would not end.
        if let Some(before) = before {
            for Path { edit, .. } in &mut paths {
                *edit = TraceEdit { is_opaque: edit.is_opaque || edit.emitted() != before.emitted(), ..before.clone() };
            }
        }
        paths
    }

    fn effect(&self, mut path: Path<'a>, expression: &Expr<'s>, first: TokenId) -> Vec<Path<'a>> {
        let words = &self.finder.runtime.optimizer;
        match (&expression.kind, expression.call()) {
            (ExprKind::Assign("", target, value), _) => match &target.kind {
                ExprKind::Name(_) => self.assign(path, target.tokens.start, value),
                ExprKind::Member { base, field, .. } if *field == words.opcode_member => {
                    let opargs = OPARGS.map(Some);
                    self.replace(path, base, value, |uop| self.emission(uop, opargs, Operand::Kept, first))
                }
                ExprKind::Member { field, .. } if *field == words.oparg_member || field.starts_with("operand") => {
                    for emission in path.edit.added.last_mut().into_iter().chain(&mut path.edit.replacement) {
                        (emission.opargs, emission.operand) = (Default::default(), Operand::Other);
                    }
                    vec![path]
                }
                _ => self.evaluate(path, value).into_iter().map(|(path, _)| path).collect(),
            },
            (ExprKind::Assign(_, target, _) | ExprKind::Increment { target, .. }, _) => {
                path.locals.retain(|(name, _)| Some(&**name) != target.name());
                vec![path]
            }
            (_, Some(("assert", [condition]))) => {
                let inspected = path.edit.inspected.clone();
                let mut path = self.assume(path, condition, true);
                path.iter_mut().for_each(|path| path.edit.inspected.clone_from(&inspected));
                path.into_iter().collect()
            }
            (_, Some((name, [target, uop, oparg, operand]))) if name == words.replace => {
                let (opargs, operand) = (self.opargs(&path, oparg), self.operand(operand));
                self.replace(path, target, uop, |uop| self.emission(uop, opargs, operand, first))
            }
            (_, Some((name, [uop, oparg, operand]))) if name == words.add => {
                let (opargs, operand) = (self.opargs(&path, oparg), self.operand(operand));
                let add = |(mut path, uop): (Path<'a>, _)| {
                    match uop {
                        Some(Known::Uop(uop)) => path.edit.added.push(self.emission(uop, opargs, operand, first)),
                        _ => path.edit.is_opaque = true,
                    }
                    path
                };
                self.evaluate(path, uop).into_iter().map(add).collect()
            }
            (_, Some((name, _))) if self.finder.real.word_named(name).role == Some(Role::EvaluatePure) => {
                let mut folded = Path { result: Some(None), ..path.clone() };
                let emission = self.emission(self.original, OPARGS.map(Some), Operand::Kept, first);
                folded.edit.added.push(Emission { is_folded: true, ..emission });
                folded.edit.claims.clear();
                vec![path, folded]
            }
            (_, Some((name, [value, rest @ ..]))) if self.symbols().narrowed_shape(name, rest).is_some() => {
                let narrowing = self.symbols().input(&path.edit, value).zip(self.symbols().narrowed_shape(name, rest));
                path.edit.narrowings.extend(narrowing.map(|(input, shape)| Narrowing { input, shape, token: first }));
                vec![path]
            }
            _ => self.evaluate(path, expression).into_iter().map(|(path, _)| path).collect(),
        }
    }

    fn emission(
        &self,
        uop: &'a Uop<'a>,
        opargs: [Option<i64>; OPARGS.len()],
        operand: Operand,
        at: TokenId,
    ) -> Emission<'a> {
        let token = if let Place::Helper(call) = self.place { call } else { at };
        Emission { uop, opargs, operand, token, is_folded: false }
    }

    /// Makes the micro-op that `target` points to a `uop`.
    fn replace(
        &self,
        path: Path<'a>,
        target: &Expr<'s>,
        uop: &Expr<'s>,
        emission: impl Fn(&'a Uop<'a>) -> Emission<'a>,
    ) -> Vec<Path<'a>> {
        let is_current = self.known(&path, target, None) == Some(Known::Current);
        let replace = |(mut path, uop): (Path<'a>, _)| {
            match uop {
                Some(Known::Uop(uop)) if is_current => path.edit.replacement = Some(emission(uop)),
                _ => path.edit.is_opaque = true,
            }
            path
        };
        self.evaluate(path, uop).into_iter().map(replace).collect()
    }

    fn opargs(&self, path: &Path<'a>, oparg: &Expr<'s>) -> [Option<i64>; OPARGS.len()] {
        OPARGS.map(|own| match self.known(path, oparg, Some(own)) {
            Some(Known::Number(number)) => Some(number),
            _ => None,
        })
    }

    fn operand(&self, operand: &Expr<'s>) -> Operand {
        let mut entries = self.original.caches.iter();
        match operand.kind {
            ExprKind::Integer(0) => Operand::Zero,
            ExprKind::Name(name) if self.depth == 0 => {
                entries.position(|entry| entry.name == name).map_or(Operand::Other, Operand::CacheEntry)
            }
            _ => Operand::Other,
        }
    }

    fn assign(&self, path: Path<'a>, variable: TokenId, value: &Expr<'s>) -> Vec<Path<'a>> {
        let name = self.syntax.text(variable);
        let claim = self.symbols().claim(&path.edit, variable, value);
        let assign = |(mut path, known): (Path<'a>, Option<Known<'a>>)| {
            path.locals.retain(|(own, _)| &**own != name);
            path.locals.extend(known.map(|known| (name.into(), known)));
            match &claim {
                Some(claim) => {
                    path.edit.claims.retain(|earlier| earlier.output != claim.output);
                    path.edit.claims.push(claim.clone());
                }
                None => self.symbols().note_inspected(&mut path.edit, value.tokens),
            }
            path
        };
        self.evaluate(path, value).into_iter().map(assign).collect()
    }

    /// The paths after `expression` is evaluated, each with its value if that is known.
    fn evaluate(&self, path: Path<'a>, expression: &Expr<'s>) -> Vec<(Path<'a>, Option<Known<'a>>)> {
        match (&expression.kind, expression.call()) {
            (ExprKind::Conditional(parts), _) => {
                let side = |outcome, value| Some(self.evaluate(self.assume(path.clone(), &parts[0], outcome)?, value));
                [side(true, &parts[1]), side(false, &parts[2])].into_iter().flatten().flatten().collect()
            }
            (_, Some((name, arguments))) if self.finder.helpers.edits_trace(name) => {
                let called = self.call(&path, expression.tokens.start, arguments);
                called.unwrap_or_else(|| vec![(self.unless_edited(path, expression), None)])
            }
            _ => {
                let known = self.known(&path, expression, None);
                vec![(self.unless_edited(path, expression), known)]
            }
        }
    }

    /// Gives up on what `path` emits if `expression` can change the trace, and forgets a local that it can change.
    fn unless_edited(&self, mut path: Path<'a>, expression: &Expr<'s>) -> Path<'a> {
        let syntax = self.syntax;
        for token in expression.tokens.iter().filter(|&token| syntax.kind(token) == Kind::Ident) {
            let (name, next) = (syntax.text(token), syntax.kind(syntax.after(token)));
            path.edit.is_opaque |= next == Kind::LParen && self.finder.helpers.edits_trace(name);
            if syntax.kind(token.previous()) == Kind::Amp || next == Kind::Assign {
                path.locals.retain(|(own, _)| &**own != name);
            }
        }
        path
    }

    /// Follows a call of the helper that `callee` names. `None` if its body cannot be read.
    fn call(
        &self,
        path: &Path<'a>,
        callee: TokenId,
        arguments: &[Expr<'s>],
    ) -> Option<Vec<(Path<'a>, Option<Known<'a>>)>> {
        let helper = self.finder.helpers.find(self.syntax.text(callee)).filter(|_| self.depth < helpers::MAX_DEPTH)?;
        let known = |(name, argument): (&str, _)| Some((name.into(), self.known(path, argument, None)?));
        let mut locals: Vec<_> = helper.parameters().into_iter().zip(arguments).filter_map(known).collect();
        locals.extend(
            path.locals.iter().filter(|(_, known)| helper.kind != CKind::Function && *known == Known::Current).cloned(),
        );
        let mut before = path.clone();
        arguments.iter().for_each(|argument| self.symbols().note_inspected(&mut before.edit, argument.tokens));
        let token = if let Place::Helper(call) = self.place { call } else { callee };
        let after = |Path { edit, result, .. }: &Path<'a>| {
            let mut path = before.clone();
            path.edit.append(edit, token).then_some((path, result.flatten()))
        };
        Some(self.through_helper(helper, locals, token)?.iter().filter_map(after).collect())
    }

    /// The paths through `helper`, from a trace that nothing has edited. Most helpers are called many times with
    /// the same constants, so these are kept.
    fn through_helper(&self, helper: CDefinition<'a>, locals: Locals<'a>, call: TokenId) -> Option<Rc<[Path<'a>]>> {
        let key = (helper.name, locals);
        if let Some((_, paths)) = self.finder.followed.borrow().iter().find(|(known, _)| *known == key) {
            return paths.clone();
        }
        let paths = helpers::with_parsed(helper, |syntax, body| {
            let (place, depth) = (Place::Helper(call), self.depth + 1);
            let walker = Walker { finder: self.finder, syntax, original: self.original, place, depth };
            let start = Path { edit: TraceEdit::new(), locals: key.1.clone(), result: None };
            let mut distinct = Vec::new();
            for path in walker.run(body, &control_flow::of_block(syntax, body, &|_| false), start)? {
                let path = Path { locals: Vec::new(), ..path };
                distinct.extend((!distinct.contains(&path)).then_some(path));
            }
            Some(Rc::from(distinct))
        });
        self.finder.followed.borrow_mut().push((key, paths.clone()));
        paths
    }

    /// `path`, if `condition` can come out as `outcome` on it.
    fn assume(&self, mut path: Path<'a>, condition: &Expr<'s>, outcome: bool) -> Option<Path<'a>> {
        for (index, oparg) in OPARGS.into_iter().enumerate() {
            if let Some(Known::Number(value)) = self.known(&path, condition, Some(oparg)) {
                path.edit.is_feasible[index] &= (value != 0) == outcome;
            }
        }
        self.symbols().learn(&mut path.edit, condition, outcome);
        path.edit.is_feasible.contains(&true).then_some(path)
    }

    fn known(&self, path: &Path<'a>, expression: &Expr<'s>, oparg: Option<i64>) -> Option<Known<'a>> {
        let PathFinder { real, runtime, .. } = self.finder;
        let is_helper = matches!(self.place, Place::Helper(_));
        Constants { real, words: &runtime.optimizer, locals: &path.locals, oparg, is_helper }.value(expression)
    }

    /// What reads this body's statements about symbols. A helper knows no input or output by name.
    fn symbols(&self) -> Symbols<'_, 's> {
        let own = if let Place::Definition(own) = self.place { Some(own) } else { None };
        Symbols { syntax: self.syntax, runtime: self.finder.runtime, own, is_guard: is_guard(self.original) }
    }
}
