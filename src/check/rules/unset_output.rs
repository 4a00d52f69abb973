use crate::analysis::items::{ActionKind, Point};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::listed;

rule! {
    /// A path gets to the end of the body without assigning an output.
    ///
    /// An uninitialised variable is then pushed. It is an error where the generator has to see the assignment
    /// and sees none: it counts `output = ...;` as a statement of its own, and `&output`. It is a warning
    /// where only some paths lack one.
    ///
    /// ```c
    /// inst(MAYBE, (-- res)) {
    ///     if (oparg) {
    ///         res = ONE;
    ///     }
    /// }
    /// ```
    ///
    /// Assign it on every path, or end the others with an exit or `Py_UNREACHABLE()`.
    name: "unset-output",
    checks: [Point(check)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    if point.action.kind != ActionKind::End || context.has_default_outputs() {
        return;
    }
    let syntax = context.syntax;
    let (unset, statuses): (Vec<_>, Vec<_>) = point.facts.iter().filter(|(_, status)| status.unset).unzip();
    let Some((first, others)) = unset.split_first() else { return };
    let when = if statuses.iter().any(|status| status.holds) { "not assigned on every path" } else { "never assigned" };
    let finding = RULE.warning(syntax.span(first.token), format!("{} {when}", listed("output", &unset)));
    let finding = others.iter().fold(finding, |finding, output| finding.also(syntax.span(output.token), ""));
    context.report(
        finding
            .also(syntax.span(point.action.token), "pushed here")
            .help(format!("write `{} = ...;` on every path that gets to the end", first.name)),
    );
}
