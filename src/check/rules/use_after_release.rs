use crate::check::Checker;
use crate::check::actions::ActionKind;
use crate::check::manual::rule;
use crate::check::ownership::Point;
use crate::dialect::References;

rule! {
    /// An input is used after it has been released.
    ///
    /// The release may have freed its object. The rule also follows a local that was set to
    /// `PyStackRef_AsPyObjectBorrow(input)`, unless the object gets a new reference first, and finds a
    /// released input that stays on the stack as an output. It is a warning, as something else may be known
    /// to keep the object alive.
    ///
    /// ```c
    /// inst(COPY, (value -- res)) {
    ///     PyStackRef_CLOSE(value);
    ///     res = PyStackRef_DUP(value);
    /// }
    /// ```
    ///
    /// Take what you need from the input before you release it.
    "use-after-release"
}

pub(in crate::check) fn check(checker: &mut Checker, point: &Point) {
    if checker.references() == References::Traced {
        return;
    }
    match point.action.kind {
        ActionKind::Read(id) => read(checker, point, id),
        ActionKind::End => left_on_stack(checker, point),
        _ => {}
    }
}

fn read(checker: &mut Checker, point: &Point, id: usize) {
    let (syntax, token) = (checker.syntax, point.action.token);
    let (variable, status) = point.facts.get(id);
    // A release that is later in the source has come round a loop, which is a fault of its own.
    let Some(release) = status.released.filter(|&release| release < token) else { return };
    let owner = variable.borrows.map_or(variable, |owner| point.facts.get(owner).0);
    if checker.blamed.contains(&owner.token) || !checker.blame(release) {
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
    checker.report(
        finding
            .label("used here")
            .also(syntax.span(release), format!("released here{paths}"))
            .help("move the use before the release, or take a new reference first"),
    );
}

fn left_on_stack(checker: &mut Checker, point: &Point) {
    let syntax = checker.syntax;
    for (input, status) in point.facts.inputs() {
        if let (Some(output), Some(release)) = (input.output, status.released)
            && !checker.blamed.contains(&input.token)
        {
            checker.report(
                RULE.warning(syntax.span(release), format!("`{}` is released, and stays on the stack", input.name))
                    .label("released here")
                    .also(syntax.span(output.def.name), "it is an output too")
                    .help("assign it a new value afterwards, or remove it from the outputs"),
            );
        }
    }
}
