use crate::analysis::items::{ActionKind, Point, VariableId};
use crate::analysis::values::{Exit, Hazard, HazardKind, LossKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, report_with_path, value_name, warning_at, with_loss};
use crate::check::rule::rule;
use crate::dialect::References;

rule! {
    /// An object is used after the body has given up its reference to it.
    ///
    /// The release may have freed the object. The rule follows inputs and locals through assignments and casts, and
    /// also an item that was borrowed from a tuple or a list. It finds a released value that stays on the stack. It
    /// also finds a value that was stored or stolen, and is used after a call that could make its new owner drop
    /// it. It is a warning, because you may know that something else keeps the object alive.
    ///
    /// ```c
    /// inst(COPY, (value -- res)) {
    ///     PyStackRef_CLOSE(value);
    ///     res = PyStackRef_DUP(value);
    /// }
    /// ```
    ///
    /// Take what you need from the object before you release it.
    name: "use-after-release",
    checks: [Point(check), Hazard(check_value)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    if context.references() == References::Traced {
        return;
    }
    match point.action.kind {
        ActionKind::Read(id) => read(context, point, id),
        ActionKind::End => left_on_stack(context, point),
        _ => {}
    }
}

fn read(context: &mut Context, point: &Point, id: VariableId) {
    let (syntax, token) = (context.syntax, point.action.token);
    let (variable, status) = point.facts.get(id);
    // A release that is later in the source has come round a loop, which is a fault of its own.
    let Some(release) = status.released.filter(|&release| release < token) else { return };
    let owner = variable.borrows.map_or(variable, |owner| point.facts.get(owner).0);
    if context.blamed.contains(&owner.token) || !context.blame(release) {
        return;
    }
    let paths = if status.holds { ", on some paths" } else { "" };
    let finding = match variable.borrows {
        None => RULE.warning(syntax.span(token), format!("input `{}` is used after it is released", owner.name)),
        Some(_) => RULE
            .warning(
                syntax.span(token),
                format!("`{}` is used after input `{}` is released", variable.name, owner.name),
            )
            .also(syntax.span(variable.token), format!("this borrows from `{}`", owner.name)),
    };
    context.report(
        finding
            .label("used here")
            .also(syntax.span(release), format!("released here{paths}"))
            .help("move the use before the release, or take a new reference first"),
    );
}

fn left_on_stack(context: &mut Context, point: &Point) {
    let syntax = context.syntax;
    for (input, status) in point.facts.inputs() {
        if let (Some(output), Some(release)) = (input.output, status.released)
            && !context.blamed.contains(&input.token)
        {
            context.report(
                RULE.warning(syntax.span(release), format!("`{}` is released, and stays on the stack", input.name))
                    .label("released here")
                    .also(syntax.span(output.def.name), "it is an output too")
                    .help("assign it a new value afterwards, or remove it from the outputs"),
            );
        }
    }
}

/// The same faults in any value, on one path.
fn check_value(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let (loss, what, label) = match hazard.kind {
        HazardKind::UseAfterLoss(loss) => (loss, "is used", "used here"),
        HazardKind::LostOnStack(loss, Exit::End) => (loss, "is left on the stack", "the body ends here"),
        _ => return,
    };
    let when = match loss.how {
        LossKind::Released => "it is released",
        LossKind::ContainerReleased => "its owner is released",
        LossKind::HandedOn | LossKind::Stored => "it is handed on",
    };
    let finding = warning_at(&RULE, context, hazard, format!("{} {what} after {when}", value_name(syntax, hazard)));
    let mut finding = with_loss(finding.label(label), syntax, loss);
    if let Some(then) = loss.then {
        finding = finding.also(first_line(syntax, then), "this can run code that makes the new owner drop it");
    }
    report_with_path(context, hazard, finding.help("move the use earlier, or take a new reference first"));
}
