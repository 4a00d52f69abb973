use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::Kind;

rule! {
    /// A `goto` enters a block, is computed, or names a label that its body has twice.
    ///
    /// A `goto` may go to a `label` definition, or to a C label in its own block or in one around that. casegen follows
    /// the stack along such a jump. It cannot do that into the middle of a branch or a loop. It is an error.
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
