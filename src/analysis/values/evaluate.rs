//! Running C statements and expressions on one path.

use super::calls::{Argument, Call, Form};
use super::hazard::{Branch, HazardKind, LossKind, OperandUse, Origin};
use super::linear::{AtomId, Range, Value, calculate};
use super::path::{Atom, Expression, Nullness, OPERAND, Ownership, Remembered, Variable};
use super::stack::Element;
use super::walker::{Stopped, Walked, Walker};
use crate::analysis::expression::{Expr, ExprKind, Statement};
use crate::analysis::signature::Callee;
use crate::dialect::{Primitive, References};
use crate::model::Role;
use crate::syntax::{Kind, TokenId, TokenRange};

/// What can be assigned to.
#[derive(Clone, Copy)]
enum Place<'s> {
    Variable(TokenId),
    Stack(Element),
    /// A field of what a pointer points at, or with an empty name all of it.
    Memory(Value, &'s str),
}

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

    /// Generated code writes the stack out before a statement with an escaping call.
    fn spill_for(&mut self, statement: &Statement<'s>, tokens: TokenRange) {
        let Some(uop) = self.scope.uop.filter(|_| self.dialect.checks.spills) else { return };
        if uop.body.events_in(tokens).iter().any(|event| event.is_escape()) {
            // An input that the statement releases is popped first.
            if let Statement::Expression(Expr { kind: ExprKind::Call(callee, arguments), .. }) = statement
                && matches!(self.role(callee), Some(Role::Release | Role::ReleaseWith))
            {
                arguments.iter().take(1).for_each(|argument| self.mark_dead(argument));
            }
            let dying: Vec<_> = self.path.slots.iter().map(|slot| slot.value).collect();
            self.spill();
            // The statement still reads the elements of an array that has just been popped.
            let arrays = self.path.inputs.clone().into_iter().filter(|input| input.dead && input.address.is_some());
            for slot in arrays.flat_map(|array| self.slots_of(array)).collect::<Vec<_>>() {
                self.path.slots[slot].value = dying[slot];
            }
        }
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
                        self.note_null_test(value, condition.tokens);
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
                for item in items {
                    let value = self.evaluate(item)?;
                    self.require_alive(value, item.tokens);
                    // A function returns a struct with what it owns. In a body it is an array of arguments.
                    if self.scope.set.is_none() {
                        self.share(value);
                    }
                }
                self.path.exempt(at)
            }
            ExprKind::Opaque => {
                for token in at.iter().filter(|&token| self.syntax.kind(token) == Kind::Ident) {
                    self.expose(token);
                }
                self.path.unknown(at)
            }
        })
    }

    fn calculate(&mut self, operator: &'s str, left: Value, right: Value, at: TokenRange) -> Value {
        let constants = [left, right].map(|value| self.path.simplified(value).as_constant());
        let exact = match (operator, constants) {
            ("+", _) => left.plus(right, 1),
            ("-", _) => left.minus(right),
            (_, [Some(left), Some(right)]) => calculate(operator, left, right).map(Value::constant),
            ("*", [Some(factor), None]) => Value::default().plus(right, factor),
            ("*", [None, Some(factor)]) => Value::default().plus(left, factor),
            _ => None,
        };
        let range = match (operator, constants) {
            ("&", [_, Some(mask @ 0..)]) => Range::new(0, mask),
            (">>", [_, Some(_)]) if self.path.range(left).low >= 0 => Range::NOT_NEGATIVE,
            _ => Range::ANY,
        };
        exact.unwrap_or_else(|| self.path.recall(Expression::Operation(operator, left, right), at, range))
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
            Place::Variable(token) if self.expose(token) => return Ok(self.path.exempt(at)),
            Place::Variable(token) => Expression::Hashed(self.syntax.symbol(token).index() as u64),
            Place::Memory(pointer, field) => Expression::Operation(field, pointer, Value::default()),
            Place::Stack(_) => return Ok(self.path.exempt(at)),
        };
        let address = self.path.recall(of, at, Range::ANY.without(0));
        self.exempt(address);
        Ok(address)
    }

    /// Anything may change the variable at `token` from now on. Says whether it is one that has a value.
    fn expose(&mut self, token: TokenId) -> bool {
        let variable = self.scope.code.variable(self.syntax, token);
        let Some(value) = self.path.get(variable) else { return false };
        self.exempt(value);
        self.path.exposed.push(variable);
        true
    }

    fn load(&mut self, place: Place<'s>, at: TokenRange) -> Walked<Value> {
        let token = match place {
            Place::Variable(token) => token,
            Place::Stack(element) => return self.load_element(element, at),
            Place::Memory(pointer, field) => {
                return Ok(self.path.recall(Expression::Load(pointer, field), at, Range::ANY));
            }
        };
        let variable = self.scope.code.variable(self.syntax, token);
        if self.is_operand(token, variable) {
            return Ok(self.read_operand(token));
        }
        let is_stack_pointer =
            |_: &AtomId| self.scope.set.is_some_and(|set| set.word(token).role == Some(Role::StackPointer));
        if let Some(address) = self.path.stack_pointer.filter(is_stack_pointer) {
            return Ok(Value::of(address));
        }
        if self.path.exposed.contains(&variable) {
            return Ok(self.path.unknown(at));
        }
        // Releasing what a slot held before it was overwritten is what the variable is still good for.
        let is_released =
            || self.scope.set.is_some_and(|set| set.word(token.previous().previous()).role == Some(Role::Release));
        if let Variable::Outer(symbol) = variable
            && !is_released()
        {
            self.note_item_read(symbol, at);
        }
        Ok(self.path.get(variable).unwrap_or_else(|| {
            // It is a global or a constant. Its references are not the body's to count.
            let value = self.path.unknown(at);
            self.exempt(value);
            self.path.set(variable, value);
            value
        }))
    }

    fn is_operand(&self, token: TokenId, variable: Variable) -> bool {
        self.scope.uop.is_some() && matches!(variable, Variable::Outer(_)) && self.syntax.text(token) == "oparg"
    }

    fn read_operand(&mut self, token: TokenId) -> Value {
        let is_past_loop = |change: &TokenRange| {
            let around = self.scope.code.loops.iter().find(|repeat| repeat.contains(change.start));
            around.is_some_and(|repeat| repeat.end <= token)
        };
        if let Some(change) = self.operand_change().filter(is_past_loop) {
            self.record(HazardKind::ChangedOperand(OperandUse::AfterLoop(token)), change, None);
        }
        self.path.changed_operand.map_or(Value::of(OPERAND), |(value, _)| value)
    }

    fn assign(&mut self, place: Place<'s>, value: Value, at: TokenRange) -> Walked {
        match place {
            Place::Stack(element) => self.store_element(element, value, at)?,
            Place::Memory(pointer, field) => {
                if self.store(value, at) {
                    self.path.effects.push((at, Value::default()));
                }
                self.path
                    .remembered
                    .retain(|it| !matches!(it.expression, Expression::Load(_, other) if other == field));
                if value.as_atom().is_none() {
                    let expression = Expression::Load(pointer, field);
                    self.path.remembered.push(Remembered { expression, value, at: at.start, outdated: false });
                }
            }
            Place::Variable(token) => {
                let variable = self.scope.code.variable(self.syntax, token);
                if self.is_operand(token, variable) {
                    self.path.changed_operand = Some((value, at));
                    return Ok(());
                }
                if let Variable::Outer(symbol) = variable {
                    self.note_item_assigned(symbol, value, at);
                    if !self.inputs().iter().chain(self.outputs()).any(|item| item.symbol == symbol) {
                        self.share(value);
                    }
                }
                if self.path.exposed.contains(&variable) {
                    self.share(value);
                }
                self.path
                    .atom_mut(value)
                    .into_iter()
                    .for_each(|atom| atom.source.name = atom.source.name.or(Some(token)));
                self.path.set(variable, value);
            }
        }
        Ok(())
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

    fn role(&self, callee: &Expr) -> Option<Role> {
        self.scope.set?.word(callee.name().map(|_| callee.tokens.start)?).role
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
        let result = match known {
            _ if is_pointer => self.call_through_pointer(&call),
            Callee::Primitive(primitive) => self.call_primitive(primitive, &call),
            Callee::Function(signature) => self.call_function(&signature, &call),
            Callee::Unknown => self.call_unknown(&call),
        }?;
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

    /// The body is done with the input that `expr` is, or is an element of.
    fn mark_dead(&mut self, expr: &Expr) {
        let named = if let ExprKind::Index(array, _) = &expr.kind { array } else { expr };
        if let Variable::Outer(symbol) = self.scope.code.variable(self.syntax, named.tokens.start)
            && let Some(index) = named.name().and(self.input_named(symbol))
        {
            self.path.inputs[index].dead = true;
        }
    }

    fn mark_inputs_dead(&mut self) {
        self.inputs().iter().zip(&mut self.path.inputs).for_each(|(item, input)| input.dead |= !item.kept);
    }

    /// `DECREF_INPUTS()`. Where the generator does not follow the inputs, it releases even those that are gone.
    fn release_inputs(&mut self, word: TokenId) -> Walked {
        let (at, is_blind) = (TokenRange::single(word), self.references() == References::Implicit);
        self.check_sizes(word);
        for (item, input) in self.inputs().iter().zip(self.path.inputs.clone()).rev() {
            let variable = self.path.get(Variable::Outer(item.symbol));
            let Some(value) = variable.filter(|_| !item.kept && (is_blind || !input.dead)) else { continue };
            if let Some(address) = input.address {
                if value != Value::of(address) {
                    self.record(HazardKind::MovedArray { array: item.def.name }, at, None);
                }
                for element in
                    self.slots_of(input).into_iter().filter_map(|slot| self.path.slots[slot].value).collect::<Vec<_>>()
                {
                    self.give_up(element, at, LossKind::Released);
                }
            } else {
                self.note_item_read(item.symbol, at);
                // The reference that was taken out of the input is not the one that this releases.
                let is_stolen = self
                    .reference(value)
                    .is_some_and(|it| it.ownership == Ownership::Owned && it.count == it.unwrapped && it.on_entry > 0);
                if is_stolen && input.dead {
                    self.record_once(HazardKind::NotOwned, at, value);
                }
                self.give_up(value, at, LossKind::Released);
            }
        }
        self.mark_inputs_dead();
        if self.dialect.checks.spills {
            self.spill();
        }
        Ok(())
    }
}
