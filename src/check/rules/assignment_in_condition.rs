use crate::analysis::items::takes_address;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Event, EventKind};
use crate::syntax::{Stmt, walk};

rule! {
    /// The condition of an `if` takes the address of an output.
    ///
    /// The generator takes `&output` for an assignment, and after an assignment it may have to write stack code.
    /// There is no place for that code inside a condition. It is an error in every dialect that spills the stack
    /// around calls.
    ///
    /// ```c
    /// inst(FIND, (-- res)) {
    ///     if (LOOKUP(oparg, &res) < 0) {
    ///         ERROR_NO_POP();
    ///     }
    /// }
    /// ```
    ///
    /// Make the call in a statement of its own, and test its result.
    name: "assignment-in-condition",
    checks: [Body(check)],
    errors: Anywhere,
}

fn check(context: &mut Context, body: &Body) {
    let syntax = context.syntax;
    let is_address = |event: &&Event| matches!(event.kind, EventKind::AddressOf) && takes_address(syntax, event.token);
    if !context.dialect.checks.spills || context.has_default_outputs() || !body.events.iter().any(|it| is_address(&it))
    {
        return;
    }
    walk(&body.block.stmts, &mut |stmt| {
        let Stmt::If(branch) = stmt else { return };
        for event in body.events_in(branch.header.parens.inside()).iter().filter(is_address) {
            let message = format!("output `{}` is assigned in a condition", syntax.text(event.token));
            context.report(
                RULE.error(syntax.span(event.token), message)
                    .label("taking its address counts as assigning it")
                    .help("make the call in a statement of its own, and test its result"),
            );
        }
    });
}
