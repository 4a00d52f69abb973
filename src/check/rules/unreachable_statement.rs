use crate::analysis::control_flow;
use crate::analysis::items::{ActionKind, ItemFlow};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, EventKind, Role};
use crate::syntax::{Kind, TokenRange};

rule! {
    /// No path reaches a statement.
    ///
    /// The statement never runs, and the generator may leave it out silently. If several follow one another, only
    /// the first is reported. Statements that are there only to satisfy a tool, such as `break`, `DEAD` and
    /// `Py_UNREACHABLE`, are not reported. It is a warning.
    ///
    /// ```c
    /// inst(LEAVE, (--)) {
    ///     DISPATCH();
    ///     COUNT();
    /// }
    /// ```
    ///
    /// Remove it, or move it before the statement that leaves.
    name: "unreachable-statement",
    checks: [Flow(check)],
    errors: Never,
}

fn check(context: &mut Context, flow: &ItemFlow) {
    let (syntax, body) = (context.syntax, flow.body);
    let (mut last_reached, mut reported) = (None, false);
    for (action, reachable) in flow.solve().reachability() {
        let ActionKind::Statement(tokens) = action.kind else { continue };
        if reachable {
            (last_reached, reported) = (Some(tokens), false);
        } else if !reported && !is_for_tools(context, body, tokens) {
            reported = true;
            let mut finding = RULE.warning(syntax.span(tokens.start), "this statement is unreachable");
            let ends_path = |event| {
                control_flow::leaves(syntax, event)
                    || matches!(event.kind, EventKind::Goto | EventKind::Break | EventKind::Continue)
            };
            if let Some(exit) = last_reached.and_then(|last| body.events_in(last).first()).filter(|&it| ends_path(it)) {
                finding = finding.also(syntax.span(exit.token), "control never gets past this");
            }
            context.report(finding.help("remove it, or move it before the statement that leaves"));
        }
    }
}

fn is_for_tools(context: &Context, body: &Body, tokens: TokenRange) -> bool {
    let role =
        body.events_in(tokens).first().filter(|event| event.token == tokens.start).and_then(|event| event.role());
    matches!(context.syntax.kind(tokens.start), Kind::Semi | Kind::Break)
        || matches!(role, Some(Role::Unreachable | Role::NoReturn | Role::Dead | Role::InputsDead))
}
