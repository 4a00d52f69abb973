//! What a call does, once its arguments have been evaluated.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::hazard::{HazardKind, LossKind, NullUse, Origin};
use super::linear::{Range, Value};
use super::path::{ArrayCopy, Expression, Nullness, OPERAND, Ownership, Reference, Variable};
use super::walker::{Walked, Walker};
use crate::analysis::signature::{Parameter, Passing, Returns, Signature};
use crate::dialect::{Primitive, References};
use crate::model::{Body, Role};
use crate::syntax::{Stmt, TokenRange, is_in_capitals};

pub(super) struct Call<'c> {
    pub tokens: TokenRange,
    pub callee: TokenRange,
    pub arguments: &'c [Argument],
}

#[derive(Clone, Copy)]
pub(super) struct Argument {
    pub value: Value,
    pub tokens: TokenRange,
    pub form: Form,
}

/// How an argument is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Variable(Variable),
    AddressOf(Variable),
    Assignment,
    Condition,
    /// A call that takes the reference out of a stack reference.
    Stolen,
    Other,
}

impl<'s> Walker<'_, 's> {
    /// A primitive that acts on the value of its first argument.
    pub fn call_primitive(&mut self, primitive: Primitive, call: &Call) -> Walked<Value> {
        let Some(&Argument { value, tokens: at, .. }) = call.arguments.first() else {
            return Ok(self.path.unknown(call.tokens));
        };
        let (mut plain, mut borrowed) = (value, value);
        (plain.borrowed, borrowed.borrowed) = (false, true);
        match primitive {
            Primitive::UnwrapBorrowing => {
                self.require_alive(value, at);
                let is_wrapped = self.reference(value).is_some_and(|reference| reference.count > reference.unwrapped);
                return Ok(if is_wrapped { borrowed } else { plain });
            }
            Primitive::UnwrapStealing => self.unwrap(value, at),
            Primitive::WrapStealing => {
                self.require_non_null(value, at, NullUse::Wrapped)?;
                self.wrap(value, at);
            }
            Primitive::WrapStealingNullable => self.wrap(value, at),
            Primitive::WrapRetaining => {
                self.require_non_null(value, at, NullUse::Wrapped)?;
                self.retain(value, at, false);
            }
            Primitive::WrapBorrowing => {
                self.require_non_null(value, at, NullUse::Wrapped)?;
                self.require_alive(value, at);
                // A reference to an immortal object may be dropped in this way.
                self.share(value);
                return Ok(self.path.exempt(call.tokens));
            }
            Primitive::Close | Primitive::CloseUnlessNull => {
                if primitive == Primitive::Close {
                    self.require_non_null(value, at, NullUse::Passed(call.callee))?;
                }
                self.give_up(value, at, LossKind::Released);
            }
            Primitive::IsNull => {
                self.note_null_test(value, call.tokens);
                return Ok(Value::constant(self.decide_zero(value)?.into()));
            }
            Primitive::IsNotNull => return Ok(Value::constant((!self.decide_zero(value)?).into())),
            Primitive::IsImmortal | Primitive::IsBoolean => {
                if primitive == Primitive::IsBoolean {
                    self.share(value);
                }
                let answer = self.recall_call(call);
                let holds = !self.path.is_zero(value) && !self.decide_zero(answer)?;
                if holds {
                    self.exempt(value);
                    self.assume(value, None)?;
                }
                return Ok(Value::constant(holds.into()));
            }
            Primitive::TryLock => {
                let is_locked = self.choose()?;
                self.path.lock = is_locked.then_some(call.tokens).or(self.path.lock);
                return Ok(Value::constant(is_locked.into()));
            }
            Primitive::CopyArray => {
                if let [_, count, copy] = call.arguments {
                    let (name, address, length) = (copy.tokens.start, copy.value, count.value);
                    self.path.copies.retain(|known| known.address != address);
                    self.path.copies.push(ArrayCopy { name, address, length });
                }
                return self.call_unknown(call);
            }
            Primitive::Unlock => self.path.lock = None,
            _ => return Ok(value),
        }
        Ok(plain)
    }

    /// Whether an exception is set. The answer settles every failure that the path has not tested for.
    pub fn decide_exception(&mut self, at: TokenRange) -> Walked<bool> {
        let is_set = self.path.exception.is_some() || self.choose()?;
        for atom in self.path.atoms.iter_mut().filter(|atom| atom.failure == Some(0) && atom.may_have_raised()) {
            // This test stands for one of the result, which is then either null or an object.
            if is_set {
                atom.reference.shared = true;
            } else if !atom.may_miss {
                atom.nullness = Nullness::Unanswered;
            }
        }
        if is_set {
            self.path.exception.get_or_insert(at);
        } else {
            self.clear_exception();
        }
        Ok(is_set)
    }

    fn clear_exception(&mut self) {
        self.path.exception = None;
        self.path.atoms.iter_mut().for_each(|atom| atom.failure = None);
    }

    /// The result of a call that gives the same answer to the same arguments.
    fn recall_call(&mut self, call: &Call) -> Value {
        let values: Vec<_> = call.arguments.iter().map(|argument| argument.value).collect();
        self.path.operand_is_obscure |=
            self.in_condition && values.iter().any(|it| it.terms().any(|term| term.0 == OPERAND));
        let hash = FxBuildHasher.hash_one((self.syntax.range_text(call.callee), values));
        self.path.recall(Expression::Hashed(hash), call.tokens, Range::ANY)
    }

    /// A function or macro about which nothing is known. It may do anything with its arguments.
    pub fn call_unknown(&mut self, call: &Call) -> Walked<Value> {
        let is_macro = is_in_capitals(self.syntax.range_text(call.callee));
        for argument in call.arguments {
            self.pass(argument, Parameter::default(), call)?;
            // A macro may test its argument and leave, or assign to it.
            if is_macro && !self.in_condition && matches!(argument.form, Form::Variable(_) | Form::Assignment) {
                self.path.atom_mut(argument.value).into_iter().for_each(|atom| atom.nullness = Nullness::Outdated);
            }
        }
        // It may be a guard, as `BAIL_IF(x == NULL)` is, so a path on which something has failed may end here.
        if is_macro && !self.in_condition && call.arguments.iter().any(|argument| argument.form == Form::Condition) {
            self.path.atoms.iter_mut().for_each(|atom| atom.nullness = Nullness::Outdated);
            self.path.operand_is_obscure = true;
            self.clear_exception();
        }
        // A macro without arguments, such as `POP()`, may well give another value each time.
        let result = if self.in_condition || (is_macro && !call.arguments.is_empty()) {
            self.recall_call(call)
        } else {
            if !is_macro {
                self.outdate_memory();
                self.clear_exception();
            }
            Value::of(self.path.add_atom(Origin::Call, call.tokens, Range::ANY))
        };
        // After `n = MIN(oparg, 2)`, a test of `n` is one of the operand, in a way that is not known.
        for argument in call.arguments.iter().filter(|it| it.value.terms().any(|term| term.0 == OPERAND)) {
            self.path.remember(Expression::Operation("()", argument.value, result), result, call.tokens);
        }
        Ok(result)
    }

    pub fn call_through_pointer(&mut self, call: &Call) -> Walked<Value> {
        if !self.dialect.checks.c_api.pointer_calls_may_fail {
            return self.call_unknown(call);
        }
        for argument in call.arguments {
            let passing = if argument.form == Form::Stolen { Passing::Unknown } else { Passing::Borrow };
            self.pass(argument, Parameter { passing, rejects_null: false }, call)?;
        }
        self.outdate_memory();
        let atom = self.path.add_atom(Origin::Call, call.tokens, Range::ANY);
        self.path[atom].nullness = Nullness::NullableIfObject;
        Ok(Value::of(atom))
    }

    fn outdate_memory(&mut self) {
        self.path.remembered.iter_mut().for_each(|remembered| remembered.outdated = true);
    }

    pub fn call_function(&mut self, signature: &Signature, call: &Call) -> Walked<Value> {
        // A function has its arguments before it can drop any of them.
        let passing = |index| signature.parameter(index).passing;
        for gives_up in [false, true] {
            for (index, argument) in call.arguments.iter().enumerate() {
                if gives_up == matches!(passing(index), Passing::Steal | Passing::Release) {
                    self.pass(argument, signature.parameter(index), call)?;
                }
            }
            if signature.effect && !gives_up {
                self.run_code(call.callee);
                call.arguments.first().into_iter().for_each(|first| self.disturb_containers(Some(first.value)));
            }
        }
        if signature.pure {
            return Ok(self.recall_call(call));
        }
        if signature.clears {
            // A body that clears a failure means the generic instruction to try again.
            let atoms = &self.path.atoms;
            self.path
                .effects
                .retain(|(_, result)| !result.as_atom().is_some_and(|id| atoms[usize::from(id)].may_have_raised()));
            self.clear_exception();
        }
        let result = match (signature.returns, call.arguments.first()) {
            (Returns::Same, Some(first)) => {
                let mut value = first.value;
                value.borrowed = false;
                return Ok(value);
            }
            (Returns::Null, _) => {
                self.path.exception = signature.raises.then_some(call.tokens).or(self.path.exception);
                self.path.null(call.tokens)
            }
            (Returns::Unknown, _) if self.in_condition && !signature.effect => return Ok(self.recall_call(call)),
            _ => self.result(signature, call),
        };
        self.outdate_memory();
        if signature.effect {
            self.path.effects.push((call.tokens, result));
        }
        for (index, argument) in call.arguments.iter().enumerate() {
            if let (Passing::Out, Form::AddressOf(variable)) = (passing(index), argument.form) {
                let is_found = !self.decide_negative(result)? && !self.decide_zero(result)?;
                let mut new = Signature::default();
                new.returns = Returns::New;
                let value = if is_found { self.result(&new, call) } else { self.path.null(call.tokens) };
                self.path.atom_mut(value).into_iter().for_each(|atom| atom.source.name = argument.tokens.last());
                self.path.set(variable, value);
            }
        }
        Ok(result)
    }

    fn result(&mut self, signature: &Signature, call: &Call) -> Value {
        let (range, failure) = match signature.returns {
            Returns::Status => (Range::new(-1, 0), Some(-1)),
            Returns::Count => (Range::new(-1, i64::MAX), Some(-1)),
            Returns::Number => (Range::ANY, Some(-1)),
            _ if signature.nullable => (Range::ANY, Some(0)),
            Returns::New => (Range::ANY.without(0), None),
            _ => (Range::ANY, None),
        };
        // A body that has taken a container off the stack may be taking it apart.
        let container = call.arguments.first().map(|first| first.value).filter(|_| signature.returns == Returns::Item);
        let is_stolen =
            container.and_then(|it| self.reference(it)).is_some_and(|it| it.on_entry > 0 && it.unwrapped > 0);
        // A function may also report its failure through an argument, and the body may test that instead.
        let has_other_result = call.arguments.iter().any(|argument| matches!(argument.form, Form::AddressOf(_)));
        let nullable = match self.scope.environment.holds_symbols {
            true => (signature.nullable || signature.may_not_know) && self.is_first_question(call),
            false => signature.nullable,
        };
        let id = self.path.add_atom(Origin::Call, call.tokens, range);
        let atom = &mut self.path[id];
        atom.failure = failure.filter(|_| signature.raises && !(signature.nullable && has_other_result));
        atom.may_miss = signature.may_not_know;
        atom.nullness = match () {
            () if nullable && !has_other_result => Nullness::Nullable,
            () if signature.may_not_know => Nullness::Unanswered,
            () => Nullness::Unknown,
        };
        let reference = &mut atom.reference;
        match signature.returns {
            Returns::New => (reference.ownership, reference.count, reference.unwrapped) = (Ownership::Owned, 1, 1),
            Returns::Borrowed => reference.ownership = Ownership::Borrowed,
            Returns::Item if !is_stolen => {
                (reference.ownership, reference.container) = (Ownership::Borrowed, container.and_then(Value::as_atom));
            }
            Returns::Status | Returns::Count | Returns::Number => reference.ownership = Ownership::Exempt,
            _ => {}
        }
        Value::of(id)
    }

    /// The arguments that a call in the optimizer asks about. A global, such as the context, is not one.
    fn subjects(&self, call: &Call) -> impl Iterator<Item = Value> {
        let is_item = |symbol| self.inputs().iter().chain(self.outputs()).any(|item| item.symbol == symbol);
        let is_global = move |form| matches!(form, Form::Variable(Variable::Outer(symbol)) if !is_item(symbol));
        call.arguments.iter().filter(move |it| !is_global(it.form) && it.value.as_atom().is_some()).map(|it| it.value)
    }

    pub fn note_question(&mut self, call: &Call, answer: Value) {
        if self.scope.environment.holds_symbols {
            let questions: Vec<_> = self.subjects(call).map(|subject| (subject, answer)).collect();
            self.path.questions.extend(questions);
        }
    }

    /// Whether no function has said yes about any argument of `call`. After a yes, as from `sym_is_const(value)`,
    /// the body may know that the next one has an answer.
    fn is_first_question(&self, call: &Call) -> bool {
        let is_affirmed =
            |subject| self.path.questions.iter().any(|it| it.0 == subject && !self.path.may_be_zero(it.1));
        !self.subjects(call).any(is_affirmed)
    }

    /// Whether the body shows that it still owns `value` after it has passed it to an unknown function.
    fn is_only_lent(&mut self, value: Value, call: &Call) -> bool {
        if self.reference(value).is_none_or(|reference| (reference.count, reference.on_entry) != (1, 1)) {
            return false;
        }
        if self.references() == References::Declared {
            return value.borrowed;
        }
        // It is an input, and both this call and a later release of the inputs are outside all branches.
        let is_unconditional = |body: &Body, token| {
            body.block.stmts.iter().any(|it| matches!(*it, Stmt::Simple(it) if it.contains(token)))
        };
        self.scope.uop.map(|uop| &uop.body).is_some_and(|body| {
            let mut releases = body.uses(Role::ReleaseInputs).filter(|&word| word >= call.tokens.end);
            releases
                .next()
                .is_some_and(|word| is_unconditional(body, word) && is_unconditional(body, call.tokens.start))
        })
    }

    fn pass(&mut self, &Argument { value, tokens: at, form }: &Argument, parameter: Parameter, call: &Call) -> Walked {
        if let Form::AddressOf(variable) = form {
            self.path
                .get(variable)
                .filter(|_| parameter.passing != Passing::Out)
                .into_iter()
                .for_each(|old| self.exempt(old));
            let unknown = self.path.unknown(at);
            self.path.set(variable, unknown);
            if let Variable::Outer(symbol) = variable {
                self.note_item_assigned(symbol, unknown, at);
            }
            return Ok(());
        }
        if let Some(element) = self.element(value) {
            self.pass_elements(element, at);
        }
        if parameter.rejects_null {
            self.require_non_null(value, at, NullUse::Passed(call.callee))?;
        }
        match parameter.passing {
            Passing::Borrow | Passing::Keep if form == Form::Stolen => {
                self.record_once(HazardKind::StolenForBorrower { callee: call.callee }, at, value);
            }
            Passing::Borrow | Passing::Out => {
                self.require_alive(value, at);
                self.reference(value).into_iter().for_each(|reference| reference.lent = Some(call.callee));
            }
            Passing::Keep => {
                self.require_alive(value, at);
                self.reference(value).into_iter().for_each(|reference| reference.kept_alive = true);
            }
            Passing::Retain => self.retain(value, at, true),
            Passing::Release => self.give_up(value, at, LossKind::Released),
            Passing::Steal => self.give_up(value, at, LossKind::HandedOn),
            Passing::Unknown => {
                self.require_alive(value, at);
                self.disturb_containers(Some(value));
                let is_own =
                    |it: &mut Reference| (it.count, it.unwrapped) == (1, 1) && it.ownership != Ownership::Unknown;
                if self.scope.set.is_some() && form != Form::Stolen && self.reference(value).is_some_and(is_own) {
                    self.path.loans.push((value, at));
                } else if !self.is_only_lent(value, call) {
                    self.share(value);
                }
            }
        }
        Ok(())
    }
}
