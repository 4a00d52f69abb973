//! Running C statements and expressions on one path.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::calls::{Argument, Call, Form};
use super::hazard::{Branch, LossKind, NullUse, Origin};
use super::linear::{AtomId, BIT, Range, Value, calculate};
use super::path::{Atom, Expression, Nullness, Variable};
use super::places::Place;
use super::walker::{Stopped, Walked, Walker};
use crate::analysis::expression::{Expr, ExprKind, Statement};
use crate::analysis::signature::Callee;
use crate::dialect::Primitive;
use crate::model::Role;
use crate::syntax::{Kind, TokenId, TokenRange};

impl<'s> Walker<'_, 's> {
    pub fn execute(&mut self, statement: &Statement<'s>, tokens: TokenRange) -> Walked {
        self.spill_for(statement, tokens);
        match statement {
            Statement::Declaration(variables) => {
                for (name, initial) in variables {
                    let at = TokenRange::single(*name);
                    let value = initial.as_ref().map_or_else(|| Ok(None), |it| self.evaluate(it).map(Some))?;
                    let value = value.unwrap_or_else(|| self.path.unknown(at));
                    self.assign(Place::Variable(*name), value, at)?;
                }
            }
            Statement::Expression(expr) => drop(self.evaluate(expr)?),
            Statement::Return(result) => {
                let value = result.as_ref().map(|result| self.evaluate(result)).transpose()?;
                if self.scope.set.is_none() {
                    self.scope.finished.borrow_mut().push((std::mem::take(&mut self.path), value));
                    return Err(Stopped);
                }
                value.into_iter().for_each(|value| self.share(value));
                return Err(self.leave(tokens.start));
            }
            Statement::Goto(label) if !self.scope.code.labels.contains(&self.syntax.symbol(*label)) => {
                return Err(self.jump_out(tokens.start, self.syntax.text(*label)));
            }
            Statement::Goto(_) | Statement::Empty => {}
        }
        Ok(())
    }

    fn jump_out(&mut self, word: TokenId, label: &str) -> Stopped {
        match self.dialect.checks.c_api.error_labels.iter().find(|(name, _)| *name == label) {
            Some(&(_, popped)) => self.fail(word, popped),
            None => self.leave(word),
        }
    }

    /// Whether `condition` holds on this path. If that forks the path, the branch is recorded.
    pub fn decide(&mut self, condition: &Expr<'s>) -> Walked<bool> {
        let was_in_condition = std::mem::replace(&mut self.in_condition, true);
        let choices = self.choices_made();
        let holds = match &condition.kind {
            ExprKind::Unary("!", operand) => !self.decide(operand)?,
            ExprKind::Binary("&&", left, right) => self.decide(left)? && self.decide(right)?,
            ExprKind::Binary("||", left, right) => self.decide(left)? || self.decide(right)?,
            kind => {
                let holds = match kind {
                    ExprKind::Binary(operator @ ("==" | "!="), left, right) => {
                        self.equals(left, right, condition.tokens)? == (*operator == "==")
                    }
                    ExprKind::Binary("<", left, right) | ExprKind::Binary(">", right, left) => {
                        self.is_less(left, right)?
                    }
                    ExprKind::Binary(">=", left, right) | ExprKind::Binary("<=", right, left) => {
                        !self.is_less(left, right)?
                    }
                    _ => {
                        let value = self.evaluate(condition)?;
                        if !matches!(kind, ExprKind::Call(..)) {
                            self.note_null_test(value, condition.tokens);
                        }
                        !self.decide_zero(value)?
                    }
                };
                if self.choices_made() > choices && !self.in_assertion {
                    self.path.branches.push(Branch { condition: condition.tokens, holds });
                }
                holds
            }
        };
        self.in_condition = was_in_condition;
        Ok(holds)
    }

    fn equals(&mut self, left: &Expr<'s>, right: &Expr<'s>, at: TokenRange) -> Walked<bool> {
        if let Some(other) =
            [(left, right), (right, left)].into_iter().find(|(one, _)| self.is_null(one)).map(|pair| pair.1)
        {
            let value = self.evaluate(other)?;
            self.note_null_test(value, at);
            return self.decide_zero(value);
        }
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        let difference = self.calculate("-", left, right, at);
        let are_equal = self.decide_zero(difference)?;
        if are_equal && left.as_atom().is_some() && right.as_atom().is_some() {
            // The object has another name, by which it is kept alive or is known to be immortal.
            for (one, other) in [(left, right), (right, left)] {
                self.exempt(one);
                if self.path.atom_mut(other).is_some_and(|other| other.source.origin == Origin::Other) {
                    self.path.atom_mut(one).into_iter().for_each(|atom| atom.nullness = Nullness::Outdated);
                }
            }
        }
        Ok(are_equal)
    }

    fn is_less(&mut self, left: &Expr<'s>, right: &Expr<'s>) -> Walked<bool> {
        let (minuend, subtrahend) = (self.evaluate(left)?, self.evaluate(right)?);
        let difference = self.calculate("-", minuend, subtrahend, left.tokens);
        self.decide_negative(difference)
    }

    fn is_null(&self, expr: &Expr) -> bool {
        expr.name().is_some_and(|name| name == "NULL" || self.dialect.checks.c_api.null_constants.contains(&name))
    }

    pub fn evaluate(&mut self, expr: &Expr<'s>) -> Walked<Value> {
        let at = expr.tokens;
        Ok(match &expr.kind {
            ExprKind::Integer(number) => Value::constant(*number),
            ExprKind::Name(truth @ ("true" | "false")) => Value::constant((*truth == "true").into()),
            ExprKind::Name(_) if self.is_null(expr) => self.path.null(at),
            ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Member { .. } | ExprKind::Unary("*", _) => {
                let place = self.place(expr)?;
                self.load(place, at)?
            }
            ExprKind::Unary("&", operand) => self.address(operand, at)?,
            ExprKind::Unary("!", _) | ExprKind::Binary("&&" | "||" | "==" | "!=" | "<" | "<=" | ">" | ">=", ..) => {
                Value::constant(self.decide(expr)?.into())
            }
            ExprKind::Unary(operator, operand) => {
                let operand = self.evaluate(operand)?;
                match *operator {
                    "~" => self.calculate("-", Value::constant(-1), operand, at),
                    _ => self.calculate(operator, Value::default(), operand, at),
                }
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                if *operator == "," { right } else { self.calculate(operator, left, right, at) }
            }
            ExprKind::Assign("", target, source) => {
                let (value, place) = (self.evaluate(source)?, self.place(target)?);
                self.assign(place, value, at)?;
                value
            }
            ExprKind::Assign(operator, target, source) => {
                let operand = self.evaluate(source)?;
                self.update(target, operator, operand, at)?.1
            }
            ExprKind::Increment { target, step, postfix } => {
                let (old, new) = self.update(target, "+", Value::constant(*step), at)?;
                if *postfix { old } else { new }
            }
            ExprKind::Conditional(parts) => {
                let chosen = if self.decide(&parts[0])? { &parts[1] } else { &parts[2] };
                self.evaluate(chosen)?
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, at)?,
            ExprKind::List(items) => {
                let address = self.path.exempt(at);
                for (index, item) in (0..).zip(items) {
                    let value = self.evaluate(item)?;
                    self.require_alive(value, item.tokens);
                    let element = self.calculate("+", address, Value::constant(index), at);
                    self.path.remember(Expression::Load(element, ""), value, at);
                    // A function returns a struct with what it owns. In a body it is an array of arguments.
                    if self.scope.set.is_none() {
                        self.share(value);
                    }
                }
                address
            }
            ExprKind::Opaque => {
                let names = at.iter().filter(|&token| self.syntax.kind(token) == Kind::Ident);
                match names.map(|token| self.expose(token)).collect::<Vec<_>>()[..] {
                    // A literal is the same wherever it is written.
                    [] => self.path.recall(
                        Expression::Hashed(FxBuildHasher.hash_one(self.syntax.range_text(at))),
                        at,
                        Range::ANY,
                    ),
                    _ => self.path.unknown(at),
                }
            }
        })
    }

    fn calculate(&mut self, operator: &'s str, left: Value, right: Value, at: TokenRange) -> Value {
        // Two tests agree however the operands of `&` are ordered. A constant goes last.
        let order = |value: Value| (value.as_constant().is_some(), value.terms().next(), value.constant);
        let is_reversed = matches!(operator, "&" | "|" | "^" | "*") && order(left) > order(right);
        let (left, right) = if is_reversed { (right, left) } else { (left, right) };
        let constants = [left, right].map(|value| self.path.simplified(value).as_constant());
        let exact = match (operator, constants) {
            ("+", _) => left.plus(right, 1),
            ("-", _) => left.minus(right),
            (_, [Some(left), Some(right)]) => calculate(operator, left, right).map(Value::constant),
            ("*", [Some(factor), None]) => Value::default().plus(right, factor),
            ("*", [None, Some(factor)]) => Value::default().plus(left, factor),
            ("&", [None, Some(mask @ 1..)]) if mask.count_ones() == 1 => {
                Value::default().plus(self.bit(left, mask.trailing_zeros().into(), at), mask)
            }
            ("%", [None, Some(2)]) if self.path.range(left).low >= 0 => Some(self.bit(left, 0, at)),
            _ => None,
        };
        let range = match (operator, constants) {
            ("&", [_, Some(mask @ 0..)]) => Range::new(0, mask),
            (">>", [_, Some(_)]) if self.path.range(left).low >= 0 => Range::NOT_NEGATIVE,
            _ => Range::ANY,
        };
        exact.unwrap_or_else(|| self.path.recall(Expression::Operation(operator, left, right), at, range))
    }

    /// One bit of `value`. It is the same unknown in `x & 2` and in `(x >> 1) & 1`.
    fn bit(&mut self, value: Value, number: i64, at: TokenRange) -> Value {
        let shifted = self.path.remembered.iter().find_map(|it| match it.expression {
            Expression::Operation(">>", whole, shift) if it.value == value => {
                Some((whole, shift.as_constant()?.checked_add(number)?))
            }
            _ => None,
        });
        let (whole, number) = shifted.unwrap_or((value, number));
        self.path.recall(Expression::Operation(BIT, whole, Value::constant(number)), at, Range::new(0, 1))
    }

    fn place(&mut self, expr: &Expr<'s>) -> Walked<Place<'s>> {
        let (pointer, field) = match &expr.kind {
            ExprKind::Name(_) => return Ok(Place::Variable(expr.tokens.start)),
            ExprKind::Member { base, field, arrow: false } => return Ok(Place::Memory(self.evaluate(base)?, field)),
            ExprKind::Member { base, field, arrow: true } => (self.dereference(base)?, *field),
            ExprKind::Unary("*", base) => (self.dereference(base)?, ""),
            ExprKind::Index(base, index) => {
                let (base, index) = (self.dereference(base)?, self.evaluate(index)?);
                (self.calculate("+", base, index, expr.tokens), "")
            }
            _ => (self.evaluate(expr)?, "()"),
        };
        Ok(self.element(pointer).filter(|_| field.is_empty()).map_or(Place::Memory(pointer, field), Place::Stack))
    }

    fn dereference(&mut self, pointer: &Expr<'s>) -> Walked<Value> {
        let value = self.evaluate(pointer)?;
        self.read_through(value, pointer.tokens)?;
        Ok(value)
    }

    fn address(&mut self, operand: &Expr<'s>, at: TokenRange) -> Walked<Value> {
        if let ExprKind::Index(base, index) = &operand.kind {
            let (base, index) = (self.evaluate(base)?, self.evaluate(index)?);
            return Ok(self.calculate("+", base, index, at));
        }
        let of = match self.place(operand)? {
            Place::Variable(token) if self.is_operand(token, self.scope.code.variable(self.syntax, token)) => {
                self.path.changed_operand = Some((self.path.unknown(at), at));
                return Ok(self.path.exempt(at));
            }
            Place::Variable(token) if self.expose(token) => return Ok(self.path.exempt(at)),
            Place::Variable(token) => Expression::Hashed(self.syntax.symbol(token).index() as u64),
            Place::Memory(pointer, field) => Expression::Operation(field, pointer, Value::default()),
            Place::Stack(_) => return Ok(self.path.exempt(at)),
        };
        let address = self.path.recall(of, at, Range::ANY.without(0));
        self.exempt(address);
        Ok(address)
    }

    /// `target += operand` and its like. Gives the old value and the new one.
    fn update(
        &mut self,
        target: &Expr<'s>,
        operator: &'s str,
        operand: Value,
        at: TokenRange,
    ) -> Walked<(Value, Value)> {
        let place = self.place(target)?;
        let old = self.load(place, target.tokens)?;
        let new = self.calculate(operator, old, operand, at);
        if matches!(place, Place::Memory(..)) && matches!(operator, "+" | "-") {
            self.path.effects.push((at, Value::default()));
        }
        self.assign(place, new, at)?;
        Ok((old, new))
    }

    fn callee(&self, callee: &Expr<'s>) -> Callee {
        match (callee.name().map_or(Callee::Unknown, self.scope.environment.callee), self.role(callee)) {
            (Callee::Unknown, Some(Role::Release | Role::ReleaseWith)) => Callee::Primitive(Primitive::CloseUnlessNull),
            (Callee::Unknown, Some(Role::Steal)) => Callee::Primitive(Primitive::UnwrapStealing),
            (known, _) => known,
        }
    }

    fn call(&mut self, callee: &Expr<'s>, arguments: &[Expr<'s>], tokens: TokenRange) -> Walked<Value> {
        let (word, known, role) = (callee.tokens.start, self.callee(callee), self.role(callee));
        match (known, arguments) {
            (_, [condition]) if callee.name() == Some("assert") => self.assert(condition)?,
            (Callee::Primitive(Primitive::Goto), [label]) => {
                return Err(self.jump_out(word, label.name().unwrap_or_default()));
            }
            _ if self.run_word(role, word, arguments)? => {}
            (Callee::Primitive(Primitive::Ignored), _) => {}
            (Callee::Primitive(Primitive::UseStack), _) => {
                self.forget_stack();
                return self.call_by_value(callee, Callee::Unknown, arguments, tokens);
            }
            (Callee::Primitive(Primitive::ExceptionIsSet), _) => {
                return Ok(Value::constant(self.decide_exception(tokens)?.into()));
            }
            (Callee::Primitive(Primitive::AreSame), [left, right]) => {
                return Ok(Value::constant(self.equals(left, right, tokens)?.into()));
            }
            (Callee::Primitive(Primitive::Store), [target, source]) => {
                let (value, place) = (self.evaluate(source)?, self.place(target)?);
                self.assign(place, value, tokens)?;
            }
            (Callee::Primitive(Primitive::Clear | Primitive::Replace), [target, source @ ..]) => {
                let new = source.first().map(|source| self.evaluate(source)).transpose()?;
                let (new, place) = (new.unwrap_or_else(|| self.path.null(tokens)), self.place(target)?);
                let old = self.load(place, target.tokens)?;
                self.give_up(old, target.tokens, LossKind::Released);
                self.assign(place, new, tokens)?;
            }
            _ => return self.call_by_value(callee, known, arguments, tokens),
        }
        Ok(Value::default())
    }

    /// A call that evaluates each of its arguments once.
    fn call_by_value(
        &mut self,
        callee: &Expr<'s>,
        known: Callee,
        operands: &[Expr<'s>],
        tokens: TokenRange,
    ) -> Walked<Value> {
        let is_local = |token| matches!(self.scope.code.variable(self.syntax, token), Variable::Local(_));
        let is_pointer = callee.name().is_none() || is_local(callee.tokens.start);
        if is_pointer {
            self.dereference(if let ExprKind::Unary("*", pointer) = &callee.kind { pointer } else { callee })?;
        }
        let arguments = operands.iter().map(|operand| self.argument(operand)).collect::<Walked<Vec<_>>>()?;
        let (call, role) = (Call { tokens, callee: callee.tokens, arguments: &arguments }, self.role(callee));
        arguments.windows(2).for_each(|pair| self.check_count(pair[0].value, pair[1].value, pair[1].tokens));
        let result = match known {
            _ if is_pointer => self.call_through_pointer(&call),
            Callee::Primitive(primitive) => self.call_primitive(primitive, &call),
            Callee::Function(signature) => self.call_function(&signature, &call),
            Callee::Unknown => self.call_unknown(&call),
        }?;
        self.note_question(&call, result);
        match role {
            Some(Role::Release | Role::ReleaseWith | Role::Steal) => {
                operands.iter().take(1).for_each(|it| self.mark_dead(it))
            }
            Some(Role::Dispatch | Role::Leave) => return Err(self.leave(callee.tokens.start)),
            _ => {}
        }
        Ok(result)
    }

    fn argument(&mut self, operand: &Expr<'s>) -> Walked<Argument> {
        let variable = |name: &Expr| self.scope.code.variable(self.syntax, name.tokens.start);
        let form = match &operand.kind {
            ExprKind::Name(_) => Form::Variable(variable(operand)),
            ExprKind::Unary("&", name) if name.name().is_some() && self.is_own_variable(variable(name)) => {
                Form::AddressOf(variable(name))
            }
            ExprKind::Call(callee, _) if self.callee(callee) == Callee::Primitive(Primitive::UnwrapStealing) => {
                Form::Stolen
            }
            ExprKind::Call(callee, _) if self.callee(callee) == Callee::Primitive(Primitive::IsNull) => Form::Condition,
            ExprKind::Unary("!", _) | ExprKind::Binary("&&" | "||" | "==" | "!=" | "<" | "<=" | ">" | ">=", ..) => {
                Form::Condition
            }
            ExprKind::Assign(..) => Form::Assignment,
            _ => Form::Other,
        };
        let value =
            if matches!(form, Form::AddressOf(_)) { self.path.exempt(operand.tokens) } else { self.evaluate(operand)? };
        Ok(Argument { value, tokens: operand.tokens, form })
    }

    fn is_own_variable(&self, variable: Variable) -> bool {
        self.path.get(variable).is_some() || self.outputs().iter().any(|item| Variable::Outer(item.symbol) == variable)
    }

    /// The path goes on only if `condition` holds.
    fn assert(&mut self, condition: &Expr<'s>) -> Walked {
        // A choice between facts about objects would fork the path, and neither side would learn much.
        let is_about_operand = || condition.tokens.iter().any(|token| self.syntax.text(token) == "oparg");
        if matches!(condition.kind, ExprKind::Binary("||" | "^", ..)) && !is_about_operand() {
            return Ok(());
        }
        // A specialized instruction can meet any operands that its generic one can, whatever it asserts.
        let is_specialized = self.scope.instruction.is_some_and(|instruction| instruction.family.is_some());
        let is_untested =
            |atom: &Atom| matches!(atom.source.origin, Origin::NullableInput(_)) && atom.range == Range::ANY;
        let untested: Vec<AtomId> = (0..)
            .zip(&self.path.atoms)
            .filter(|(_, atom)| is_specialized && is_untested(atom))
            .map(|(id, _)| id)
            .collect();
        // A function that asserts that a parameter is not null refuses null as surely as one that reads it.
        if let ExprKind::Binary("!=", pointer, null) = &condition.kind
            && self.scope.set.is_none()
            && pointer.name().is_some()
            && self.is_null(null)
        {
            let value = self.evaluate(pointer)?;
            self.require_non_null(value, pointer.tokens, NullUse::Read)?;
        }
        let was_in_assertion = std::mem::replace(&mut self.in_assertion, true);
        let holds = self.decide(condition)?;
        self.in_assertion = was_in_assertion;
        if !matches!(condition.kind, ExprKind::Binary("||", ..)) {
            for atom in untested {
                self.path[atom].range =
                    if self.path[atom].range.contains(0) { self.path[atom].range } else { Range::ANY };
            }
        }
        holds.then_some(()).ok_or(Stopped)
    }

    /// Runs a word of the definition language that is not a C call, and says whether `role` is one.
    fn run_word(&mut self, role: Option<Role>, word: TokenId, arguments: &[Expr<'s>]) -> Walked<bool> {
        match (role, arguments) {
            (Some(role), [condition, ..]) if role.is_guard() => {
                let branches = self.path.branches.len();
                if self.decide(condition)? {
                    return Err(match role {
                        Role::ErrorIf => self.fail_and_pop(word),
                        Role::SideExitAtEnd => self.leave(word),
                        _ => self.deopt(word, role == Role::Deopt || self.scope.instruction.is_some()),
                    });
                }
                // Every path that goes on has passed the guard, so that tells a reader nothing.
                self.path.branches.truncate(branches);
            }
            (Some(Role::ErrorNoPop), _) => return Err(self.fail(word, 0)),
            (Some(Role::Dead), [input]) => self.mark_dead(input),
            (Some(Role::InputsDead), _) => self.mark_inputs_dead(),
            (Some(Role::ReleaseInputs), _) => self.release_inputs(word)?,
            (Some(Role::SyncSp | Role::SaveStack), _) => {
                self.check_sizes(word);
                if !self.dialect.checks.spills {
                    self.mark_inputs_dead();
                }
                self.spill();
            }
            (Some(Role::Unreachable | Role::NoReturn | Role::EnterTrace | Role::LeaveTrace), _) => return Err(Stopped),
            _ => return Ok(false),
        }
        Ok(true)
    }
}
