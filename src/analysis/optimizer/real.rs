//! What a real micro-op's guards test, and what its outputs can be.
//!
//! This looks at no path. A variable has every value that the body gives it, and only a guard that stands outside
//! all branches counts as passed.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Shape, type_object};
use super::type_tests;
use crate::analysis::c_sources::CSources;
use crate::analysis::expression::{Expr, ExprKind, Statement, parse_expression, parse_statement};
use crate::dialect::runtime::Types;
use crate::model::{EventKind, Role, Uop};
use crate::syntax::{Kind, Stmt, Syntax, TokenRange, walk};

/// How many variables a value is followed through.
const MAX_COPIES: usize = 4;
/// How many variables are followed in all. Real bodies need a few dozen.
const MAX_STEPS: usize = 2000;
/// A variable with more assignments than this may have any value.
const MAX_VALUES: usize = 6;

/// Something that holds for an input once the guards have passed.
pub(crate) struct Test {
    /// The index of the input.
    pub input: usize,
    /// The input has one of these.
    pub shapes: Vec<Shape>,
    pub tokens: TokenRange,
}

/// One value that an output can get.
pub(crate) struct Value {
    pub origin: Origin,
    pub tokens: TokenRange,
    /// It is a reference of its own, and not the one that an input had.
    pub is_new_reference: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The input with this index.
    Input(usize),
    Shape(Shape),
    Unknown,
}

pub(crate) struct RealBody<'a> {
    pub uop: &'a Uop<'a>,
    syntax: &'a Syntax<'a>,
    sources: &'a CSources<'a>,
    types: &'static Types,
    /// What is assigned to each variable.
    assigned: FxHashMap<&'a str, Vec<Expr<'a>>>,
    /// The variables that get a value in another way too, such as through `&variable`.
    changed: FxHashSet<&'a str>,
    steps: Cell<usize>,
}

impl<'a> RealBody<'a> {
    pub fn new(uop: &'a Uop<'a>, syntax: &'a Syntax<'a>, sources: &'a CSources<'a>, types: &'static Types) -> Self {
        let mut body = RealBody {
            uop,
            syntax,
            sources,
            types,
            assigned: FxHashMap::default(),
            changed: FxHashSet::default(),
            steps: Cell::new(0),
        };
        walk(&uop.body.block.stmts, &mut |stmt| {
            if let Stmt::Simple(tokens) = *stmt {
                for (name, value) in assignments(syntax, tokens) {
                    body.assigned.entry(name).or_default().push(value);
                }
            }
        });
        // An assignment within an expression is not among those.
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for token in uop.body.block.tokens.iter().filter(|&token| syntax.kind(token) == Kind::Ident) {
            match (syntax.text(token.previous()), syntax.kind(syntax.after(token))) {
                ("->" | ".", _) => {}
                ("&", _) => drop(body.changed.insert(syntax.text(token))),
                (_, Kind::Assign) => *counts.entry(syntax.text(token)).or_default() += 1,
                _ => {}
            }
        }
        let is_unclear =
            |(name, count): &(&str, usize)| *count > body.assigned.get(name).map_or(0, Vec::len).min(MAX_VALUES);
        let unclear: Vec<_> = counts.into_iter().filter(is_unclear).map(|(name, _)| name).collect();
        body.changed.extend(unclear);
        body
    }

    /// What the guards establish. With `asserted`, what the body asserts instead.
    pub fn tests(&self, asserted: bool) -> Vec<Test> {
        let mut tests = Vec::new();
        for stmt in &self.uop.body.block.stmts {
            let condition = match stmt {
                Stmt::Simple(tokens) if asserted && self.syntax.text(tokens.start) == "assert" => {
                    self.syntax.arguments(tokens.start).map(|arguments| arguments.inside())
                }
                _ if asserted => None,
                // `if (condition) { ...; EXIT_IF(true); }`
                Stmt::If(branch) if branch.otherwise.is_none() => {
                    let exit = branch.then.stmts.last().and_then(|last| self.exit_condition(last));
                    exit.filter(|&it| self.syntax.is_constant_true(it)).map(|_| branch.header.parens.inside())
                }
                _ => self.exit_condition(stmt),
            };
            if let Some(condition) = condition {
                tests.extend(self.implied(&parse_expression(self.syntax, condition), asserted, 0));
            }
        }
        tests
    }

    fn exit_condition(&self, stmt: &Stmt) -> Option<TokenRange> {
        let Stmt::Simple(tokens) = *stmt else { return None };
        match self.uop.body.events_in(tokens).first()?.kind {
            EventKind::Word(Role::Deopt | Role::SideExit | Role::SideExitAtEnd, Some(arguments)) => {
                Some(self.syntax.split_last_name(arguments).0)
            }
            _ => None,
        }
    }

    /// Whether any guard or branch depends on the input with this index.
    pub fn looks_at(&self, input: usize) -> bool {
        let mut pending = Vec::new();
        walk(&self.uop.body.block.stmts, &mut |stmt| {
            pending.extend(stmt.header().map(|header| header.parens.inside()).or_else(|| self.exit_condition(stmt)));
        });
        let mut seen = FxHashSet::default();
        while let Some(tokens) = pending.pop() {
            for name in tokens.iter().map(|token| self.syntax.text(token)).filter(|&name| seen.insert(name)) {
                pending.extend(self.assigned.get(name).into_iter().flatten().map(|value| value.tokens));
            }
        }
        seen.contains(&*self.uop.effect.inputs[input].name)
    }

    /// What holds if `condition` comes out as `outcome`.
    fn implied(&self, condition: &Expr<'a>, outcome: bool, copies: usize) -> Vec<Test> {
        match &condition.kind {
            ExprKind::Unary("!", operand) => self.implied(operand, !outcome, copies),
            ExprKind::Binary(operator @ ("&&" | "||"), left, right) => {
                let [mut left, right] = [left, right].map(|side| self.implied(side, outcome, copies));
                if (*operator == "&&") == outcome {
                    left.extend(right);
                    return left;
                }
                // Only one side need hold, so both have to be about one input.
                match (&*left, &*right) {
                    ([one], [other]) if one.input == other.input => {
                        let shapes = [&*one.shapes, &*other.shapes].concat();
                        vec![Test { input: one.input, shapes, tokens: condition.tokens }]
                    }
                    _ => Vec::new(),
                }
            }
            ExprKind::Name(name) if self.input(condition, 0).is_none() => match self.only_value(name) {
                Some(value) if self.may_follow(copies) => self.implied(value, outcome, copies + 1),
                _ => Vec::new(),
            },
            _ => {
                let test = |(input, shapes): (_, Vec<_>)| Test { input, shapes, tokens: condition.tokens };
                self.comparison(condition, outcome)
                    .map(test)
                    .filter(|test| !test.shapes.is_empty())
                    .into_iter()
                    .collect()
            }
        }
    }

    /// The input that `condition` tests, and the shapes that `outcome` leaves it.
    fn comparison(&self, condition: &Expr<'a>, outcome: bool) -> Option<(usize, Vec<Shape>)> {
        let types = self.types;
        let (value, shape, holds) = match (&condition.kind, condition.call()) {
            (ExprKind::Binary(operator @ ("==" | "!="), left, right), _) => {
                let (value, shape) = self.equality(left, right).or_else(|| self.equality(right, left))?;
                (value, shape, (*operator == "==") == outcome)
            }
            (_, Some((name, [left, right]))) if types.is_same.has(name) => {
                let (value, shape) = self.equality(left, right).or_else(|| self.equality(right, left))?;
                (value, shape, outcome)
            }
            (_, Some((name, [value, ty]))) if types.is_exactly.has(name) || types.is_instance.has(name) => {
                let shape = if types.is_exactly.has(name) { Shape::Type } else { Shape::Instance };
                (self.input(value, 0)?, shape(type_object(ty, types)?.to_owned()), outcome)
            }
            (_, Some((name, [value]))) => {
                let (value, constant) = (self.input(value, 0)?, types.constants.iter().find(|it| it.tests.has(name)));
                match constant {
                    Some(constant) => (value, Shape::Constant(constant.spellings[0].to_owned()), outcome),
                    None if types.is_null.has(name) => (value, Shape::Null, outcome),
                    None => return outcome.then(|| (value, type_tests::accepted(name, self.sources, types))),
                }
            }
            _ => (self.input(condition, 0)?, Shape::Null, !outcome),
        };
        let shape = match shape {
            _ if holds => shape,
            Shape::Null => Shape::NotNull,
            Shape::Constant(name) => Shape::Except(name),
            _ => return None,
        };
        Some((value, vec![shape]))
    }

    /// The input that `left` is or is the type of, and its shape if `left` equals `right`.
    fn equality(&self, left: &Expr<'a>, right: &Expr<'a>) -> Option<(usize, Shape)> {
        let left = left.name().and_then(|name| self.only_value(name)).unwrap_or(left);
        match left.call() {
            Some((name, [value])) if self.types.type_of.has(name) => {
                Some((self.input(value, 0)?, Shape::Type(type_object(right, self.types)?.to_owned())))
            }
            _ => Some((self.input(left, 0)?, Shape::of_literal(right, self.types)?)),
        }
    }

    fn may_follow(&self, copies: usize) -> bool {
        copies < MAX_COPIES && self.steps.replace(self.steps.get() + 1) < MAX_STEPS
    }

    fn only_value(&self, name: &str) -> Option<&Expr<'a>> {
        match &**self.assigned.get(name).filter(|_| !self.changed.contains(name) && self.input_named(name).is_none())? {
            [value] => Some(value),
            _ => None,
        }
    }

    fn input_named(&self, name: &str) -> Option<usize> {
        self.uop.effect.inputs.iter().position(|input| input.name == name && !input.is_array())
    }

    /// The input that `expression` is, as a stack reference or as an object.
    fn input(&self, expression: &Expr<'a>, copies: usize) -> Option<usize> {
        if let Some((name, [value])) = expression.call() {
            return self.input(value, copies).filter(|_| self.types.conversions.has(name));
        }
        let name = expression.name().filter(|_| copies < MAX_COPIES)?;
        self.input_named(name).or_else(|| self.input(self.only_value(name)?, copies + 1))
    }

    /// The values that the output with this index can have at the end of the body.
    pub fn values(&self, output: usize) -> Vec<Value> {
        let (item, mut values) = (&self.uop.effect.outputs[output], Vec::new());
        let (name, tokens) = (&*item.name, TokenRange::single(item.def.name));
        let mut add = |origin| values.push(Value { origin, tokens, is_new_reference: false });
        match self.input_named(name) {
            _ if item.is_array() || self.changed.contains(name) => {
                add(Origin::Unknown);
                return values;
            }
            Some(input) if !self.always_assigns(&self.uop.body.block.stmts, name) => add(Origin::Input(input)),
            None if !self.assigned.contains_key(name) => add(Origin::Unknown),
            _ => {}
        }
        for value in self.assigned.get(name).into_iter().flatten().take(MAX_VALUES) {
            self.add_values(value, false, 0, &mut values);
        }
        // An output that is NULL and that an `ERROR_IF` tests is never pushed.
        let tests_it = |word| {
            self.syntax
                .arguments(word)
                .is_some_and(|it| it.inside().iter().any(|token| self.syntax.text(token) == name))
        };
        if self.uop.body.uses(Role::ErrorIf).any(tests_it) {
            values
                .iter_mut()
                .filter(|value| value.origin == Origin::Shape(Shape::Null))
                .for_each(|value| value.origin = Origin::Unknown);
        }
        values
    }

    /// Where the body gives the stack item `name` another value. `name = step(name)` keeps its kind, and does not count.
    pub fn reassigns(&self, name: &str) -> Option<TokenRange> {
        let is_step = |value: &Expr| matches!(value.call(), Some((_, [argument])) if argument.name() == Some(name));
        self.assigned.get(name)?.iter().find(|value| !is_step(value)).map(|value| value.tokens)
    }

    fn add_values(&self, expression: &Expr<'a>, is_new_reference: bool, copies: usize, values: &mut Vec<Value>) {
        let types = self.types;
        let origin = match (&expression.kind, expression.call()) {
            (ExprKind::Conditional(parts), _) => {
                return parts[1..].iter().for_each(|part| self.add_values(part, is_new_reference, copies, values));
            }
            (_, Some((name, [value]))) if types.conversions.has(name) => {
                return self.add_values(value, is_new_reference || types.owning_conversions.has(name), copies, values);
            }
            (_, Some((name, _))) => match types.constructors.iter().find(|(names, _)| names.has(name)) {
                Some((_, type_object)) => Origin::Shape(Shape::Type((*type_object).to_owned())),
                None => Origin::Unknown,
            },
            (&ExprKind::Name(name), _) if self.may_follow(copies) && !self.changed.contains(name) => {
                match (Shape::of_literal(expression, types), self.input_named(name), self.assigned.get(name)) {
                    // A local that is NULL is tested before it is pushed.
                    (Some(Shape::Null), ..) if copies > 0 => Origin::Unknown,
                    (Some(shape), ..) => Origin::Shape(shape),
                    (_, Some(input), None) => Origin::Input(input),
                    (_, None, Some(assigned)) => {
                        return assigned
                            .iter()
                            .for_each(|value| self.add_values(value, is_new_reference, copies + 1, values));
                    }
                    _ => Origin::Unknown,
                }
            }
            _ => Origin::Unknown,
        };
        values.push(Value { origin, tokens: expression.tokens, is_new_reference });
    }

    /// Whether no path through `stmts` misses an assignment to `name`. It errs toward yes.
    fn always_assigns(&self, stmts: &[Stmt], name: &str) -> bool {
        stmts.iter().any(|stmt| match stmt {
            Stmt::Simple(tokens) => {
                self.syntax.text(tokens.start) == name
                    && self.syntax.kind(self.syntax.after(tokens.start)) == Kind::Assign
            }
            Stmt::If(branch) if branch.otherwise.is_none() => false,
            _ => {
                let mut any = false;
                stmt.for_each_list(|list| any |= self.always_assigns(list, name));
                any
            }
        })
    }
}

/// Each variable that a simple statement gives a value, with that value.
fn assignments<'s>(syntax: &Syntax<'s>, tokens: TokenRange) -> Vec<(&'s str, Expr<'s>)> {
    match parse_statement(syntax, tokens) {
        Statement::Declaration(variables) => {
            variables.into_iter().filter_map(|(name, value)| Some((syntax.text(name), value?))).collect()
        }
        Statement::Expression(Expr { kind: ExprKind::Assign("", target, value), .. }) => {
            target.name().map(|name| (name, *value)).into_iter().collect()
        }
        _ => Vec::new(),
    }
}
