use crate::analysis::optimizer::pairs::Pair;
use crate::analysis::optimizer::real::{RealBody, Test};
use crate::analysis::optimizer::shape::Shape;
use crate::analysis::optimizer::trace_edit::{Narrowing, TraceEdit};
use crate::analysis::optimizer::traced::{changes_stack, is_guard};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::with_branches;
use crate::dialect::runtime::Types;
use crate::model::Properties;
use crate::syntax::{Diagnostic, Syntax};

rule! {
    /// The optimizer's version of a guard is about another type or another input than the real guard tests.
    ///
    /// After a guard the optimizer narrows the inputs, and removes later guards that test the same. So it may narrow
    /// an input only to what the real guard has established. `PyList_Check` lets a subclass through, and
    /// `sym_set_type` means the exact type. The optimizer may also remove or weaken a guard only if it knows what the
    /// guard tests about each input. `!sym_is_null(value)` does not show that the value is there.
    ///
    /// ```c
    /// op(_GUARD_LIST, (value -- value)) {
    ///     PyObject *object = PyStackRef_AsPyObjectBorrow(value);
    ///     EXIT_IF(!PyList_CheckExact(object));
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_GUARD_LIST, (value -- value)) {
    ///     sym_set_type(value, &PyTuple_Type);
    /// }
    /// ```
    ///
    /// Make the two agree.
    name: "optimizer-guard",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let syntax = context.syntax;
    let can_leave = Properties::DEOPTS | Properties::SIDE_EXIT | Properties::SIDE_EXIT_AT_END;
    for pair in context.optimizer_pairs().iter().filter(|pair| pair.real.has(can_leave) && pair.items_line_up()) {
        let body = pair.body_of(pair.real);
        let guard = Guard { syntax, pair, tests: body.tests(false), asserted: body.tests(true), body };
        let edits = || pair.edits.iter().filter(|edit| !edit.is_opaque);
        let narrowed =
            || edits().find_map(|edit| guard.wrong_narrowing(edit).or_else(|| guard.repeated_narrowing(edit)));
        let removed = || edits().find_map(|edit| Some(with_branches(syntax, guard.wrong_removal(edit)?, edit)));
        let finding = narrowed().or_else(removed);
        context.findings.extend(finding);
    }
}

struct Guard<'g, 'a> {
    syntax: &'a Syntax<'a>,
    pair: &'g Pair<'a>,
    body: RealBody<'a>,
    tests: Vec<Test>,
    asserted: Vec<Test>,
}

impl<'a> Guard<'_, 'a> {
    fn types(&self) -> &'static Types {
        &self.pair.runtime.types
    }

    fn name(&self, input: usize) -> &str {
        let (own, real) = (&self.pair.own.effect.inputs[input], &self.pair.real.effect.inputs[input]);
        if own.is_placeholder() { &real.name } else { &own.name }
    }

    fn with_test(&self, finding: Diagnostic, test: &Test) -> Diagnostic {
        let shapes: Vec<_> = test.shapes.iter().map(Shape::to_string).collect();
        finding.also(
            self.syntax.range_span(test.tokens),
            format!("the real guard knows that it is {}", shapes.join(", or ")),
        )
    }

    fn wrong_narrowing(&self, edit: &TraceEdit) -> Option<Diagnostic> {
        // A guard that the optimizer adds may establish more.
        let adds_guard = edit.emitted().iter().any(|emission| is_guard(emission.uop));
        edit.narrowings.iter().filter(|_| !adds_guard).find_map(|Narrowing { input, shape, token }| {
            let mut tests = self.tests.iter().chain(&self.asserted).filter(|test| test.input == *input);
            let holds = |actual| shape.holds_for(actual, self.types());
            if tests.clone().any(|test| test.shapes.iter().all(|actual| holds(actual) == Some(true))) {
                return None;
            }
            let is_wider = |actual: &Shape| matches!((shape, actual), (Shape::Type(own), Shape::Instance(other)) if own == other && self.types().subclassable.has(own));
            let at_odds = tests.find(|test| test.shapes.iter().any(|actual| holds(actual) == Some(false) || is_wider(actual)));
            let message = format!("`{}` does not establish that `{}` is {shape}", self.pair.real.name, self.name(*input));
            let finding = RULE.warning(self.syntax.span(*token), message).label("the optimizer relies on that from here on");
            let help = "narrow it only to what the real guard tests";
            match at_odds {
                Some(test) => Some(self.with_test(finding, test).help(help)),
                // A micro-op that does work may rely on a guard before it.
                None if changes_stack(self.pair.real) || self.body.looks_at(*input) => None,
                None => Some(finding.also(self.syntax.span(self.pair.real.def.name), "no condition here depends on it").help(help)),
            }
        })
    }

    /// One input is narrowed twice, and another that the guard tests in the same way is not narrowed.
    fn repeated_narrowing(&self, edit: &TraceEdit) -> Option<Diagnostic> {
        let narrowings = &edit.narrowings;
        narrowings.iter().enumerate().find_map(|(index, second)| {
            let first = narrowings[..index].iter().find(|it| (it.input, &it.shape) == (second.input, &second.shape))?;
            let is_missed = |test: &&Test| {
                test.shapes == [second.shape.clone()] && narrowings.iter().all(|it| it.input != test.input)
            };
            let test = self.tests.iter().find(is_missed)?;
            let (twice, missed) = (self.name(second.input), self.name(test.input));
            let finding = RULE
                .warning(
                    self.syntax.span(second.token),
                    format!("`{twice}` is narrowed twice, and `{missed}` not at all"),
                )
                .also(self.syntax.span(first.token), "it is first narrowed here")
                .help(format!("narrow `{missed}` here"));
            Some(self.with_test(finding, test))
        })
    }

    /// The guard gives way to a micro-op that does not make one of its tests, and the optimizer has not made it either.
    fn wrong_removal(&self, edit: &TraceEdit<'a>) -> Option<Diagnostic> {
        let (real, [emission]) = (self.pair.real, edit.emitted()) else { return None };
        if changes_stack(real) || emission.is_folded {
            return None;
        }
        let replacement = self.pair.body_of(emission.uop);
        // Inputs line up from the top of the stack.
        let still_tested = |input: usize| {
            let there = (input + emission.uop.effect.inputs.len()).checked_sub(real.effect.inputs.len());
            there.filter(|&there| replacement.looks_at(there))
        };
        let is_unknown = |input| edit.inspected.iter().all(|it| it.input != input) && still_tested(input).is_none();
        if let Some(&(input, token)) =
            edit.unanswered.iter().find(|&&(input, _)| is_unknown(input) && self.body.looks_at(input))
        {
            let message = format!("`{}` is removed without knowing whether `{}` is NULL", real.name, self.name(input));
            return Some(
                RULE.warning(self.syntax.span(token), message)
                    .label("this is also false when the optimizer does not know")
                    .also(self.syntax.span(emission.token), "the guard is removed here")
                    .help("keep the guard unless the optimizer knows one way or the other"),
            );
        }
        self.tests.iter().find_map(|test| {
            let name = self.name(test.input);
            let is_wrong = |known: &Shape, test: &Test| {
                test.shapes.iter().all(|it| known.holds_for(it, self.types()) == Some(false))
            };
            let mut inspections = edit.inspected.iter().filter(|it| it.input == test.input).peekable();
            let finding = match still_tested(test.input) {
                Some(input) => {
                    let differs =
                        |other: &Test| other.input == input && other.shapes.iter().all(|shape| is_wrong(shape, test));
                    let other = replacement.tests(false).into_iter().find(differs)?;
                    let message =
                        format!("`{}` tests `{name}` for something else than `{}` does", emission.uop.name, real.name);
                    RULE.warning(self.syntax.span(emission.token), message)
                        .also(self.syntax.range_span(other.tokens), "the replacement tests this")
                }
                None if inspections.peek().is_none()
                    && matches!(test.shapes[0], Shape::Type(_) | Shape::Instance(_)) =>
                {
                    let message = format!(
                        "the test of `{name}` in `{}` is removed, and nothing is known about `{name}`",
                        real.name
                    );
                    RULE.warning(self.syntax.span(emission.token), message)
                        .label(format!("this emits `{}`", emission.uop.name))
                }
                None => {
                    let (known, token) =
                        inspections.filter_map(|it| it.shape.as_ref()).find(|(known, _)| is_wrong(known, test))?;
                    let message =
                        format!("`{}` is removed when `{name}` is {known}, and then it would fail", real.name);
                    RULE.warning(self.syntax.span(*token), message)
                        .also(self.syntax.span(emission.token), "it is removed here")
                }
            };
            Some(self.with_test(finding, test).help("remove a test only where it is known to pass"))
        })
    }
}
