use super::past_tense;
use crate::check::Checker;
use crate::check::actions::{ActionKind, Way};
use crate::check::manual::rule;
use crate::check::ownership::Point;
use crate::dialect::References;

rule! {
    /// A loop releases an input, and may go round again.
    ///
    /// The input holds one reference. The loop may release it many times, or never. It is an error if no
    /// stack code fits all rounds, and a warning otherwise.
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
    "release-in-loop"
}

pub(in crate::check) fn check(checker: &mut Checker, point: &Point) {
    let token = point.action.token;
    if !matches!(point.action.kind, ActionKind::Consume(..) | ActionKind::ConsumeAll(_))
        || checker.references() == References::Traced
    {
        return;
    }
    // What has been given up right here before has come round a loop.
    let mut found = None;
    for (input, status) in point.facts.inputs() {
        if let Some((_, way)) = status.consumed().filter(|&(at, way)| at == token && way != Way::Dead)
            && checker.blame(input.token)
        {
            found.get_or_insert((input, way));
        }
    }
    let Some((input, way)) = found else { return };
    let syntax = checker.syntax;
    checker.report(
        RULE.warning(syntax.span(token), format!("input `{}` is {} in a loop", input.name, past_tense(way)))
            .label("the loop may come back here")
            .also(syntax.span(input.token), "this holds one reference")
            .help("do this once, after the loop"),
    );
}
