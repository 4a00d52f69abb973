use crate::analysis::values::{Hazard, HazardKind, OperandUse};
use crate::check::context::Context;
use crate::check::path_notes::{report_with_path, warning_at};
use crate::check::rule::rule;

rule! {
    /// A body changes `oparg`, and something then relies on the operand that the instruction had.
    ///
    /// Generated code works out the size of an array from the variable `oparg`. Later parts of a macro share that
    /// variable, and so does the generic instruction after a deopt. The rule also finds an `oparg` that a loop has
    /// used up as its counter, and that the body reads afterwards. It is a warning.
    ///
    /// ```c
    /// inst(VISIT, (items[oparg] --)) {
    ///     while (oparg > 0) {
    ///         VISIT(items[--oparg]);
    ///     }
    ///     DEAD(items);
    /// }
    /// ```
    ///
    /// Count with a local variable.
    name: "changed-operand",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::ChangedOperand(user)) = (context.syntax, hazard.kind) else { return };
    let (what, at, note) = match user {
        OperandUse::Size { item, at } => {
            (format!("the size of `{}` is worked out", syntax.text(item)), at, "generated code uses `oparg` here")
        }
        OperandUse::LaterPart(name) => (format!("`{}` runs", syntax.text(name)), name, "this later part uses `oparg`"),
        OperandUse::Deopt(word) => ("a deopt".to_owned(), word, "the generic instruction gets the changed value"),
        OperandUse::AfterLoop(read) => ("it is read again".to_owned(), read, "this gets what the loop has left of it"),
    };
    let finding = warning_at(&RULE, context, hazard, format!("`oparg` is changed before {what}"));
    let finding = finding.label("changed here").also(syntax.span(at), note);
    report_with_path(context, hazard, finding.help("change a local copy, and leave `oparg` as it is"));
}
