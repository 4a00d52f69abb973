use crate::analysis::items::{ActionKind, Disposal, Point};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::past_tense;
use crate::dialect::References;
use crate::model::{Body, Role};

rule! {
    /// An input is released twice.
    ///
    /// It holds one reference, so the second release frees an object that something else still uses. It is
    /// an error if every path to the second release has made the first, and a warning if only some have, or
    /// if one of the two hands the reference on.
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
    checks: [Point(check)],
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
