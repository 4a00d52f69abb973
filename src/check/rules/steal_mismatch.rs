use crate::analysis::values::{Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, quoted, report_with_path, value_name, warning_at, with_source};
use crate::check::rule::rule;

rule! {
    /// A stolen reference goes to a function that only borrows, or a borrowed one is given away.
    ///
    /// In the first case nothing releases the reference. In the second it is released twice: the body passes an
    /// object that it does not own to a function that steals, releases it, or pushes it. Both can work by accident
    /// while every stack reference is counted, and then fail in a build where some are not. It is a warning.
    ///
    /// ```c
    /// inst(ADD_TO_SET, (set, item -- set)) {
    ///     int err = PySet_Add(PyStackRef_AsPyObjectBorrow(set), PyStackRef_AsPyObjectSteal(item));
    ///     ERROR_IF(err);
    /// }
    /// ```
    ///
    /// Borrow for a function that borrows, and release the input afterwards. For one that steals, steal the input or
    /// take a new reference.
    name: "steal-mismatch",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let finding = match hazard.kind {
        HazardKind::StolenForBorrower { callee } => {
            let function = quoted(syntax, callee, "a function");
            let message = format!("{} is stolen for {function}, which only borrows it", value_name(syntax, hazard));
            warning_at(&RULE, context, hazard, message)
                .label("nothing releases this reference")
                .also(first_line(syntax, callee), "this does not take it over")
                .help("borrow the object for the call, and release the input afterwards")
        }
        HazardKind::NotOwned => {
            let message =
                format!("the body gives away a reference to {} that it does not own", value_name(syntax, hazard));
            let finding = warning_at(&RULE, context, hazard, message).label("this needs a reference of its own");
            with_source(finding, syntax, hazard, "the object is borrowed from this")
                .help("take a new reference, or steal the one that is there")
        }
        _ => return,
    };
    report_with_path(context, hazard, finding);
}
