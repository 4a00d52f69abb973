use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::{Kind, Stmt};

rule! {
    /// A `goto`, a `break` or a `continue` goes to a place that casegen cannot follow it to.
    ///
    /// A `goto` may go to a `label` definition, or to a C label in its own block or in one around that. casegen follows
    /// the stack along such a jump. It cannot do that into the middle of a branch or a loop, for a computed `goto`, or if
    /// two labels have one name. A `break` or a `continue` needs a loop or a `switch` in the body: it does not end the
    /// instruction, as it would in a hand-written interpreter. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(SPIN, (--)) {
    ///     if (oparg == 0) {
    ///         goto inside;
    ///     }
    ///     while (oparg > 1) {
    ///     inside:
    ///         break;
    ///     }
    /// }
    /// ```
    ///
    /// Move the label out of the block.
    name: "vm-goto",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for (body, _) in machine.bodies() {
        check_loop_exits(context, &body.block.stmts, &[Kind::Break, Kind::Continue]);
        let labels = body.local_labels(syntax);
        for name in body.goto_targets(syntax) {
            let error = |message: &str| RULE.error(syntax.span(name), message);
            let finding = match labels.get(&syntax.symbol(name)).map(|label| (label, label.again)) {
                _ if syntax.kind(name) != Kind::Ident => error("a `goto` cannot be computed").help("use a `switch`"),
                Some((label, Some(again))) => error("two labels have this name")
                    .also(syntax.span(label.name), "one is here")
                    .also(syntax.span(again), "and one is here")
                    .help("rename one"),
                Some((label, None)) if !label.list.contains(name) => error("this `goto` enters a block")
                    .also(syntax.span(label.name), "its label is here")
                    .help("move the label to a block that the `goto` is in"),
                _ => continue,
            };
            context.report(finding);
        }
    }
}

/// `homeless` are the keywords that nothing around `stmts` gives a place to go to.
fn check_loop_exits(context: &mut Context, stmts: &[Stmt], homeless: &[Kind]) {
    let syntax = context.syntax;
    for stmt in stmts {
        match stmt {
            Stmt::Simple(tokens) if homeless.contains(&syntax.kind(tokens.start)) => {
                let message = format!("this `{}` is not in a loop", syntax.text(tokens.start));
                let help = "to end the instruction early, `goto` a label at the end of the body";
                context.report(RULE.error(syntax.span(tokens.start), message).help(help));
            }
            Stmt::Loop(_) => {}
            Stmt::Switch(switch) => check_loop_exits(context, &switch.body.stmts, &[Kind::Continue]),
            _ => stmt.for_each_list(|inner| check_loop_exits(context, inner, homeless)),
        }
    }
}
