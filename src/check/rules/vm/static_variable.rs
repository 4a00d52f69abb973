use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::{Stmt, walk};

rule! {
    /// A body has a `static` variable that is not `const`.
    ///
    /// casegen copies a body into each variant, superinstruction and tier that needs it. Each copy gets a variable of
    /// its own, so the value depends on which one runs. It is a warning.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(TICK, (-- count)) {
    ///     static int ticks;
    ///     count = make_int(++ticks);
    /// }
    /// ```
    ///
    /// Declare it outside the definitions, or keep it in your state.
    name: "vm-static-variable",
    checks: [Vm(check)],
    errors: Never,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for op in &machine.uops {
        walk(&op.uop.body.block.stmts, &mut |stmt| {
            let Stmt::Simple(tokens) = stmt else { return };
            let mut declaration = tokens.iter().map(|token| syntax.text(token)).take_while(|&text| text != "=");
            if declaration.next() == Some("static") && declaration.all(|text| text != "const") {
                let finding = RULE.warning(syntax.span(tokens.start), "each copy of this body has its own variable");
                context.report(finding.help("declare it outside the definitions, or keep it in your state"));
            }
        });
    }
}
