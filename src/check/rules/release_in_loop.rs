use crate::analysis::items::{ActionKind, Disposal, Point};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::past_tense;
use crate::dialect::References;

rule! {
    /// A loop releases an input, and may go round again.
    ///
    /// The input holds one reference, and the loop may release it many times or never. It is an error if the
    /// generator cannot write stack code that suits every round, and otherwise a warning.
    ///
    /// ```c
    /// inst(DROP, (value --)) {
    ///     while (MORE()) {
    ///         PyStackRef_CLOSE(value);
    ///     }
    /// }
    /// ```
    ///
    /// Release it once, after the loop.
    name: "release-in-loop",
    checks: [Point(check)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    let token = point.action.token;
    if !matches!(point.action.kind, ActionKind::Consume(..) | ActionKind::ConsumeAll(_))
        || context.references() == References::Traced
    {
        return;
    }
    // If this very statement has already given the input up, the path has come round a loop.
    let mut found = None;
    for (input, status) in point.facts.inputs() {
        if let Some((_, disposal)) =
            status.consumed().filter(|&(at, disposal)| at == token && disposal != Disposal::Dead)
            && context.blame(input.token)
        {
            found.get_or_insert((input, disposal));
        }
    }
    let Some((input, disposal)) = found else { return };
    let syntax = context.syntax;
    context.report(
        RULE.warning(syntax.span(token), format!("input `{}` is {} in a loop", input.name, past_tense(disposal)))
            .label("the loop may come back here")
            .also(syntax.span(input.token), "this holds one reference")
            .help("do this once, after the loop"),
    );
}
