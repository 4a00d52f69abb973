use super::past_tense;
use crate::check::Checker;
use crate::check::actions::{ActionKind, Way};
use crate::check::manual::rule;
use crate::check::ownership::Point;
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
    "double-release"
}

/// Whether the body has two releases that could be of one input.
pub(in crate::check) fn may_fail(checker: &Checker, body: &Body) -> bool {
    let syntax = checker.syntax;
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
            Some(Role::ReleaseInputs) if releases_blindly(checker) && (all || !named.is_empty()) => return true,
            Some(Role::ReleaseInputs) => all = true,
            _ => {}
        }
    }
    false
}

/// Whether releasing all inputs includes those that are gone already.
fn releases_blindly(checker: &Checker) -> bool {
    checker.references() == References::Implicit
}

pub(in crate::check) fn check(checker: &mut Checker, point: &Point) {
    let (syntax, token) = (checker.syntax, point.action.token);
    let ((input, status), second) = match point.action.kind {
        _ if checker.references() == References::Traced => return,
        ActionKind::Consume(id, way) if way != Way::Dead => (point.facts.get(id), way),
        ActionKind::ConsumeAll(Way::Released) if releases_blindly(checker) => {
            let mut inputs = point.facts.inputs();
            let Some(gone) = inputs.find(|(input, status)| input.is_popped() && status.released.is_some()) else {
                return;
            };
            (gone, Way::Released)
        }
        _ => return,
    };
    let Some((at, first)) = status.consumed().filter(|&(at, way)| way != Way::Dead && at != token) else { return };
    let certain = second == Way::Released && status.surely_released_before(token);
    if !certain && checker.blamed.contains(&input.token) {
        return;
    }
    let (verb, paths) = if status.holds { ("may be", ", on some paths") } else { ("is", "") };
    let message = match first == second {
        true => format!("input `{}` {verb} {} twice", input.name, past_tense(first)),
        false => format!("input `{}` {verb} both released and handed on", input.name),
    };
    checker.report(
        RULE.error_if(certain, syntax.span(token), message)
            .label(format!("then {} here", past_tense(second)))
            .also(syntax.span(at), format!("first {} here{paths}", past_tense(first)))
            .also(syntax.span(input.token), "this holds one reference")
            .help("remove one of the two"),
    );
}
