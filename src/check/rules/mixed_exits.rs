use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Event, Role};

rule! {
    /// One micro-op has more than one kind of exit.
    ///
    /// In a trace a micro-op has a single exit target, so it can use only one of `DEOPT_IF`, `EXIT_IF`
    /// and `HANDLE_PENDING_AND_DEOPT_IF`. This is an error in CPython from 3.13.
    ///
    /// ```c
    /// op(_GUARD, (value -- value)) {
    ///     DEOPT_IF(TRACING);
    ///     EXIT_IF(!IS_INT(value));
    /// }
    /// ```
    ///
    /// Use one kind throughout, or split the micro-op in two.
    name: "mixed-exits",
    checks: [Body(check)],
    errors: Anywhere,
}

fn check(context: &mut Context, body: &Body) {
    if !context.dialect.checks.one_kind_of_exit {
        return;
    }
    let syntax = context.syntax;
    let is_exit = |event: &&Event| matches!(event.role(), Some(Role::Deopt | Role::SideExit | Role::PeriodicExit));
    let mut exits = body.events.iter().filter(is_exit);
    let Some(first) = exits.next() else { return };
    if let Some(other) = exits.find(|other| other.role() != first.role()) {
        let message = format!("one body has both `{}` and `{}`", syntax.text(first.token), syntax.text(other.token));
        context.report(
            RULE.error(syntax.span(other.token), message)
                .also(syntax.span(first.token), "the first kind of exit")
                .help("a micro-op has one exit target: use one kind throughout, or split it in two"),
        );
    }
}
