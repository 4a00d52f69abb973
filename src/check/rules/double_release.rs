use crate::analysis::items::{ActionKind, Disposal, Point};
use crate::analysis::values::{Exit, Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{report_with_path, value_name, warning_at, with_loss};
use crate::check::rule::rule;
use crate::check::wording::past_tense;
use crate::dialect::References;
use crate::model::{Body, Role};

rule! {
    /// A reference is released twice.
    ///
    /// An input or a local holds one reference, so the second release frees an object that something else still
    /// uses. A function that steals its argument counts as a release. So does an error exit that leaves the value
    /// on the stack, because unwinding releases it.
    ///
    /// It is an error if every path to the second release of an input has made the first. Every other case is a
    /// warning.
    ///
    /// ```c
    /// inst(DROP, (value --)) {
    ///     PyStackRef_CLOSE(value);
    ///     PyStackRef_CLOSE(value);
    /// }
    /// ```
    ///
    /// Remove one of the two.
    name: "double-release",
    checks: [Point(check), Hazard(check_value)],
    errors: InBodies(may_fail),
}

/// Whether the body has two releases that could be of one input.
fn may_fail(context: &Context, body: &Body) -> bool {
    if context.references() == References::Traced {
        return false;
    }
    let syntax = context.syntax;
    let (mut named, mut all) = (Vec::new(), false);
    for event in &body.events {
        match event.role() {
            Some(Role::Release | Role::ReleaseWith) => {
                let argument = syntax.symbol(syntax.after(syntax.after(event.token)));
                // Past this many, following the body is the cheaper way to tell.
                if all || named.contains(&argument) || named.len() > 16 {
                    return true;
                }
                named.push(argument);
            }
            Some(Role::ReleaseInputs) if releases_blindly(context) && (all || !named.is_empty()) => return true,
            Some(Role::ReleaseInputs) => all = true,
            _ => {}
        }
    }
    false
}

/// Whether releasing all inputs includes those that are gone already.
fn releases_blindly(context: &Context) -> bool {
    context.references() == References::Implicit
}

fn check(context: &mut Context, point: &Point) {
    let (syntax, token) = (context.syntax, point.action.token);
    let ((input, status), second) = match point.action.kind {
        _ if context.references() == References::Traced => return,
        ActionKind::Consume(id, disposal) if disposal != Disposal::Dead => (point.facts.get(id), disposal),
        ActionKind::ConsumeAll(Disposal::Released) if releases_blindly(context) => {
            let mut inputs = point.facts.inputs();
            let Some(gone) = inputs.find(|(input, status)| input.is_popped() && status.released.is_some()) else {
                return;
            };
            (gone, Disposal::Released)
        }
        _ => return,
    };
    let Some((at, first)) = status.consumed().filter(|&(at, disposal)| disposal != Disposal::Dead && at != token)
    else {
        return;
    };
    let certain = second == Disposal::Released && status.surely_released_before(token);
    if !certain && context.blamed.contains(&input.token) {
        return;
    }
    let (verb, paths) = if status.holds { ("may be", ", on some paths") } else { ("is", "") };
    let message = match first == second {
        true => format!("input `{}` {verb} {} twice", input.name, past_tense(first)),
        false => format!("input `{}` {verb} both released and handed on", input.name),
    };
    context.report(
        RULE.error_if(certain, syntax.span(token), message)
            .label(format!("then {} here", past_tense(second)))
            .also(syntax.span(at), format!("first {} here{paths}", past_tense(first)))
            .also(syntax.span(input.token), "this holds one reference")
            .help("remove one of the two"),
    );
}

/// The same fault in any value, on one path.
fn check_value(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let finding = match hazard.kind {
        HazardKind::GivenUpTwice(loss) => {
            let message = format!("the reference in {} is given up twice", value_name(syntax, hazard));
            with_loss(warning_at(&RULE, context, hazard, message), syntax, loss)
                .label("the body no longer owns it here")
                .help("remove one of the two, or take another reference first")
        }
        HazardKind::LostOnStack(loss, Exit::Error) => {
            let message = format!("{} is given up, and is still on the stack at an error", value_name(syntax, hazard));
            with_loss(warning_at(&RULE, context, hazard, message), syntax, loss)
                .label("unwinding the stack releases it again")
                .help("pop it before this exit, or give it up only afterwards")
        }
        HazardKind::MovedArray { array } => {
            let message = format!("`{}` has been moved when the inputs are released", syntax.text(array));
            warning_at(&RULE, context, hazard, message)
                .label("this releases the item below the array twice, and misses the last one")
                .also(syntax.span(array), "the body has changed this pointer")
                .help("move a copy of the pointer instead")
        }
        _ => return,
    };
    report_with_path(context, hazard, finding);
}
