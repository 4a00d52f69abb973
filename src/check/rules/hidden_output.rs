use crate::analysis::items::{ActionKind, Point};
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// An output is only in a C variable during an escaping call.
    ///
    /// Before an escaping call, generated code pushes the outputs that have been assigned. It starts with the
    /// deepest, and stops at the first that has no value yet. The collector cannot see an output above that one,
    /// and may free or move its object. It is a warning, because the value may be one that the collector ignores.
    ///
    /// ```c
    /// inst(PAIR, (-- first, second)) {
    ///     second = TWO;
    ///     notify(second);
    ///     first = ONE;
    /// }
    /// ```
    ///
    /// Assign the outputs from the deepest up, or assign both after the call.
    name: "hidden-output",
    checks: [Point(check)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    if point.action.kind != ActionKind::Escape || !context.dialect.checks.spills || context.describes.is_some() {
        return;
    }
    let syntax = context.syntax;
    let mut outputs = point.facts.iter().filter(|(output, _)| output.starts_unset());
    let Some((gap, below)) = outputs.find(|(_, status)| status.unset) else { return };
    // If each is assigned on some paths only, those may be the same paths.
    let Some((hidden, _)) = outputs.find(|(_, above)| above.holds && !(above.unset && below.holds)) else { return };
    if context.blame(hidden.token) {
        let message = format!("output `{}` is hidden from the collector during this call", hidden.name);
        context.report(
            RULE.warning(syntax.span(point.action.token), message)
                .label("this can escape")
                .also(syntax.span(gap.token), "this is not assigned yet")
                .also(syntax.span(hidden.token), "so this is not on the stack")
                .help(format!("assign `{}` before the call too, or `{}` after it", gap.name, hidden.name)),
        );
    }
}
