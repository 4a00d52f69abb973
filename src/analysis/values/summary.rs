//! The signature of a C function, worked out by running its body.

use super::code::Code;
use super::explore::explore;
use super::hazard::Origin;
use super::linear::{AtomId, Range, Value};
use super::path::{Nullness, Ownership, Path, Variable};
use super::walker::{Environment, Scope};
use crate::analysis::control_flow;
use crate::analysis::signature::{Callee, Parameter, Passing, Returns, Signature};
use crate::dialect::Dialect;
use crate::syntax::{Block, Syntax, TokenRange};

/// How many statements are run for one function.
const BUDGET: usize = 600;

/// A C function to summarize.
pub(crate) struct Function<'f, 's> {
    pub syntax: &'f Syntax<'s>,
    pub body: &'f Block,
    pub parameters: &'f [&'f str],
    /// Whether a statement never returns.
    pub ends_path: &'f dyn Fn(TokenRange) -> bool,
    /// The body has a macro that can return, so some ways out of it are not seen.
    pub hides_returns: bool,
}

pub(crate) fn summarize<'s>(
    function: &Function<'_, 's>,
    dialect: &Dialect,
    callee: &dyn Fn(&'s str) -> Callee,
) -> Signature {
    let &Function { syntax, body, parameters, ends_path, hides_returns } = function;
    let mut signature = Signature::default();
    let Some(code) = Code::new(syntax, body, || control_flow::of_block(syntax, body, ends_path)) else {
        return signature;
    };
    let environment = Environment::new(syntax, dialect, callee, BUDGET);
    let (set, uop, instruction, finished) = (None, None, None, Vec::new().into());
    let scope =
        Scope { environment: &environment, code: &code, set, uop, instruction, nullable_in_family: &[], finished };

    let mut path = Path::new(body.tokens);
    let mut declare = |name: &&str| {
        let atom = path.add_atom(Origin::Input, body.tokens, Range::ANY);
        let reference = &mut path[atom].reference;
        (reference.ownership, reference.count) = (Ownership::Owned, 1);
        syntax.names.get(name).into_iter().for_each(|symbol| path.set(Variable::Outer(symbol), Value::of(atom)));
        atom
    };
    let atoms: Vec<_> = parameters.iter().take(16).map(&mut declare).collect();
    explore(&scope, vec![path]);

    let finished = scope.finished.take();
    if !(finished.is_empty() || hides_returns || environment.is_incomplete.get()) {
        atoms.iter().enumerate().for_each(|(index, &atom)| signature.set_parameter(index, parameter(atom, &finished)));
    }
    // A function that is given null may fail for that reason alone.
    let is_proper = |path: &Path| atoms.iter().all(|&atom| !path.is_zero(Value::of(atom)));
    let results =
        finished.iter().filter(|(path, _)| is_proper(path)).filter_map(|(path, value)| Some((path, (*value)?)));
    describe_result(&mut signature, results);
    signature
}

/// What every path does with a parameter.
fn parameter(atom: AtomId, finished: &[(Path, Option<Value>)]) -> Parameter {
    let passing = |(path, result): &(Path, Option<Value>)| {
        let reference = path[atom].reference;
        match reference.count {
            _ if reference.shared || reference.ownership != Ownership::Owned || *result == Some(Value::of(atom)) => {
                Passing::Unknown
            }
            0 => Passing::Steal,
            1 if reference.unwrapped == 0 => Passing::Borrow,
            _ => Passing::Unknown,
        }
    };
    let mut passings = finished.iter().filter(|(path, _)| !path.is_zero(Value::of(atom))).map(passing);
    let first = passings.next().unwrap_or_default();
    Parameter {
        passing: if passings.all(|other| other == first) { first } else { Passing::Unknown },
        rejects_null: finished.iter().all(|(path, _)| path[atom].read_at.is_some()),
    }
}

fn describe_result<'p, 's: 'p>(signature: &mut Signature, results: impl Iterator<Item = (&'p Path<'s>, Value)>) {
    let (mut is_new, mut is_other, mut is_null, mut fails_with_number) = (false, false, false, false);
    for (path, value) in results {
        // By convention, a call whose result was found to be negative has set an exception.
        let has_failed = path.exception.is_some()
            || path.atoms.iter().any(|atom| {
                atom.source.origin == Origin::Call && atom.range.high < 0
                    || atom.failure.is_some_and(|failure| atom.range.as_constant() == Some(failure))
            });
        let Some(atom) = value.as_atom().map(|atom| path[atom]) else {
            fails_with_number |= has_failed && value.as_constant() == Some(-1);
            continue;
        };
        fails_with_number |= atom.failure == Some(-1) && atom.range.contains(-1);
        if atom.range.contains(0) && (atom.source.origin == Origin::Null || atom.nullness == Nullness::Nullable) {
            is_null = true;
            signature.raises |= has_failed || atom.failure == Some(0);
        }
        signature.may_not_know |= atom.range.contains(0) && atom.nullness == Nullness::Unanswered;
        let reference = atom.reference;
        if !path.is_zero(value) {
            let held = reference.count - i16::from(atom.source.origin == Origin::Input);
            is_new |= held > 0 && reference.ownership != Ownership::Exempt && !reference.shared;
            is_other |= held <= 0 && matches!(reference.ownership, Ownership::Borrowed | Ownership::Owned);
        }
    }
    // Where null is only an answer, as it is for a lookup, a caller may know that it cannot get it.
    signature.nullable = is_null && (signature.raises || is_new);
    signature.may_not_know |= is_null && !signature.nullable;
    signature.returns = match () {
        () if is_new && !is_other => Returns::New,
        () if signature.nullable => Returns::Pointer,
        () if fails_with_number && !is_null => Returns::Number,
        () => Returns::Unknown,
    };
    signature.raises |= signature.returns == Returns::Number;
}
