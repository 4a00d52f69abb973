use crate::analysis::optimizer::pairs::Pair;
use crate::analysis::optimizer::real::{Origin, RealBody, Value};
use crate::analysis::optimizer::shape::Shape;
use crate::analysis::optimizer::trace_edit::{Claim, Claimed};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::{Diagnostic, Syntax};

rule! {
    /// The optimizer says something about an output that the real micro-op contradicts.
    ///
    /// It may claim a type or a constant that the real body never gives, or claim on every path what the real body
    /// gives only on some. It may take an output for the wrong input, or for a borrowed reference where the real body
    /// makes a new one. The optimizer then removes guards and releases that the trace needs. casegen knows the values
    /// of constants, of constructors such as `PyFloat_FromDouble` and of moved inputs, and takes an input whose name
    /// ends in `_or_null` for one that may be NULL.
    ///
    /// ```c
    /// op(_HALF, (-- res)) {
    ///     PyObject *half = PyFloat_FromDouble(0.5);
    ///     ERROR_IF(half == NULL);
    ///     res = PyStackRef_FromPyObjectSteal(half);
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_HALF, (-- res)) {
    ///     res = sym_new_type(ctx, &PyLong_Type);
    /// }
    /// ```
    ///
    /// Claim only what holds for every result. `sym_new_unknown` is always true.
    name: "optimizer-result",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    for pair in
        context.optimizer_pairs().iter().filter(|pair| !pair.real.effect.outputs.is_empty() && pair.items_line_up())
    {
        let comparison = Comparison { syntax: context.syntax, pair, body: pair.body_of(pair.real) };
        context.findings.extend((0..pair.real.effect.outputs.len()).filter_map(|output| comparison.finding(output)));
    }
}

struct Comparison<'c, 'a> {
    syntax: &'a Syntax<'a>,
    pair: &'c Pair<'a>,
    body: RealBody<'a>,
}

impl Comparison<'_, '_> {
    fn finding(&self, output: usize) -> Option<Diagnostic> {
        // What a path says after it has replaced the micro-op is about the replacement.
        let edits = self.pair.edits.iter().filter(|edit| edit.is_complete && edit.keeps_original());
        let claims: Vec<_> = edits.map(|edit| edit.claims.iter().find(|claim| claim.output == output)).collect();
        let values = self.body.values(output);
        let name = &self.pair.real.effect.outputs[output].name;
        claims.iter().flatten().find_map(|&claim| {
            let is_unconditional = claims.iter().all(|other| other.is_some_and(|other| other.value == claim.value));
            let mut contrary = values.iter().filter(|value| self.contradicts(value, claim, is_unconditional));
            let (message, value) = match contrary.clone().count() {
                count if count == values.len() || (count > 0 && is_unconditional) => {
                    (format!("the optimizer takes `{name}` to be {}", self.describe(&claim.value)), contrary.next()?)
                }
                _ if self.hides_new_reference(claim, &values) => {
                    (format!("the optimizer may take `{name}` for a borrowed reference"), values.first()?)
                }
                _ => return None,
            };
            let really = match &value.origin {
                Origin::Input(_)
                    if self.is_nullable(value)
                        && claim.value != Claimed::Other
                        && !matches!(claim.value, Claimed::Input(_)) =>
                {
                    "NULL".to_owned()
                }
                Origin::Input(input) if !value.is_new_reference => self.describe(&Claimed::Input(*input)),
                Origin::Shape(shape) if message.contains(" to be ") => shape.to_string(),
                _ => "a new reference".to_owned(),
            };
            Some(
                RULE.warning(self.syntax.span(claim.token), format!("{message}, but it can be {really}"))
                    .also(self.syntax.range_span(value.tokens), "the real micro-op gives it this value")
                    .help("claim only what holds for every result of the real micro-op"),
            )
        })
    }

    fn contradicts(&self, value: &Value, claim: &Claim, is_unconditional: bool) -> bool {
        let types = &self.pair.runtime.types;
        match (&claim.value, &value.origin) {
            (Claimed::Shape(claimed), Origin::Shape(actual)) => claimed.holds_for(actual, types) == Some(false),
            (Claimed::Shape(claimed), Origin::Input(_)) => {
                is_unconditional && *claimed != Shape::Null && self.is_nullable(value)
            }
            (Claimed::Input(claimed), Origin::Input(actual)) => claimed != actual,
            (Claimed::Input(_), Origin::Shape(actual)) => is_unconditional && *actual == Shape::Null,
            _ => false,
        }
    }

    /// Whether `value` is an input that may be NULL, by its name and after the guards.
    fn is_nullable(&self, value: &Value) -> bool {
        let Origin::Input(input) = value.origin else { return false };
        let tests = [false, true].into_iter().flat_map(|asserted| self.body.tests(asserted));
        self.pair.real.effect.inputs[input].name.ends_with(self.pair.runtime.types.nullable_suffix)
            && !tests.into_iter().any(|test| test.input == input && test.shapes != [Shape::Null])
    }

    /// Whether the claim copies an input's borrowed mark to an output that always has a reference of its own.
    fn hides_new_reference(&self, claim: &Claim, values: &[Value]) -> bool {
        let tracks_borrows = self.syntax.names.get(self.pair.runtime.optimizer.borrow).is_some();
        let is_constant = matches!(claim.value, Claimed::Shape(Shape::Constant(_) | Shape::Null));
        tracks_borrows && claim.may_be_borrowed && !is_constant && values.iter().all(|value| value.is_new_reference)
    }

    fn describe(&self, claimed: &Claimed) -> String {
        match claimed {
            Claimed::Input(input) => format!("the input `{}`", self.pair.real.effect.inputs[*input].name),
            Claimed::Shape(shape) => shape.to_string(),
            Claimed::Other => "another value".to_owned(),
        }
    }
}
