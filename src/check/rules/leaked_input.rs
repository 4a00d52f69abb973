use crate::analysis::items::{ActionKind, Point, Status, Variable};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::{listed, past_tense};
use crate::dialect::References;
use crate::model::{Role, UNUSED};

rule! {
    /// An input leaves the stack while it still holds its reference.
    ///
    /// The inputs are popped at the end of the body, at `ERROR_IF`, at `SYNC_SP`, and when an output needs their
    /// place. By then every path must have released each input, or have said with `DEAD` or `INPUTS_DEAD` that its
    /// reference has been handed on. It is an error if the generator stops at the same fault. It is a warning on a
    /// path that the generator does not follow, such as the one that skips a loop's body.
    ///
    /// CPython 3.12 and 3.13 have no `DEAD`. There the rule warns if a body releases its inputs on one path, and on
    /// another pops an input that it has never named.
    ///
    /// ```c
    /// inst(DROP, (value --)) {
    ///     USE(value);
    /// }
    /// ```
    ///
    /// Release the input, or declare it dead. To fail with the inputs still on the stack, use
    /// `ERROR_NO_POP()`.
    name: "leaked-input",
    checks: [Point(check)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    let (syntax, token) = (context.syntax, point.action.token);
    let at_end = point.action.kind == ActionKind::End;
    if !at_end && point.action.kind != ActionKind::PopInputs {
        return;
    }
    let leaks = |(input, status): &(&Variable, Status)| {
        status.holds
            && input.output.is_none()
            && !context.blamed.contains(&input.token)
            && must_say(context, point, input)
    };
    let (leaked, statuses): (Vec<_>, Vec<_>) = point.facts.inputs().filter(leaks).unzip();
    let Some(first) = leaked.first() else { return };
    context.blamed.extend(leaked.iter().map(|input| input.token));

    let (subject, elsewhere) = (listed("input", &leaked), statuses.iter().find_map(Status::consumed));
    let mut finding = if at_end {
        let when = if elsewhere.is_some() { "not released on every path" } else { "never released or handed on" };
        RULE.warning(syntax.span(first.token), format!("{subject} {when}")).also(syntax.span(token), "still live here")
    } else {
        RULE.warning(syntax.span(token), format!("{subject} still live at `{}`", syntax.text(token)))
            .label("this pops the inputs")
    };
    for input in &leaked[usize::from(at_end)..] {
        finding = finding.also(syntax.span(input.token), if at_end { "" } else { "declared here" });
    }
    if let Some((at, disposal)) = elsewhere {
        finding = finding.also(syntax.span(at), format!("{} here, on other paths", past_tense(disposal)));
    }
    context.report(finding.help(match context.references() {
        References::Declared => {
            format!("release it, or write `{}({});` if it has been handed on", context.spelling(Role::Dead), first.name)
        }
        _ => format!("release it, or call it `{UNUSED}` if it holds no reference"),
    }));
}

/// Whether a body that had handed `input` on by this point would show that in its text.
fn must_say(context: &Context, point: &Point, input: &Variable) -> bool {
    match context.references() {
        References::Declared => true,
        References::Traced => false,
        // Searching a huge body again at each exit would take quadratic time.
        References::Implicit if point.body.block.tokens.iter().len() > 10_000 => false,
        References::Implicit => {
            let mut before = point.body.block.tokens.iter().take_while(|&token| token < point.action.token);
            point.body.uses(Role::ReleaseInputs).next().is_some()
                && !before.any(|token| context.syntax.symbol(token) == input.symbol)
        }
    }
}
