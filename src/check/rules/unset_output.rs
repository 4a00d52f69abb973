use crate::analysis::items::{ActionKind, Point};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::listed;
use crate::model::Body;

rule! {
    /// A path gets to the end of the body without assigning an output.
    ///
    /// An uninitialised variable is then pushed. It is an error where the generator has to see the assignment
    /// and sees none: it counts `output = ...;` as a statement of its own, and `&output`. It is a warning
    /// where only some paths lack one. In a VM of your own, that is an error too.
    ///
    /// ```c
    /// inst(MAYBE, (-- res)) {
    ///     if (oparg) {
    ///         res = ONE;
    ///     }
    /// }
    /// ```
    ///
    /// Assign it on every path, or end the others with an exit, `Py_UNREACHABLE()` in CPython, or `abort()`
    /// in your own VM.
    name: "unset-output",
    checks: [Point(check)],
    errors: InBodies(is_in_a_vm),
}

fn is_in_a_vm(context: &Context, _: &Body) -> bool {
    context.dialect.vm.is_some()
}

fn check(context: &mut Context, point: &Point) {
    if point.action.kind != ActionKind::End || context.has_default_outputs() {
        return;
    }
    let syntax = context.syntax;
    let (unset, statuses): (Vec<_>, Vec<_>) = point.facts.iter().filter(|(_, status)| status.unset).unzip();
    let Some((first, others)) = unset.split_first() else { return };
    let when = if statuses.iter().any(|status| status.holds) { "not assigned on every path" } else { "never assigned" };
    let message = format!("{} {when}", listed("output", &unset));
    let finding = RULE.error_if(context.dialect.vm.is_some(), syntax.span(first.token), message);
    let finding = others.iter().fold(finding, |finding, output| finding.also(syntax.span(output.token), ""));
    context.report(
        finding
            .also(syntax.span(point.action.token), "pushed here")
            .help(format!("write `{} = ...;` on every path that gets to the end", first.name)),
    );
}
