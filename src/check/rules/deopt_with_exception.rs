use crate::analysis::values::{Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, report_with_path, warning_at};
use crate::check::rule::rule;

rule! {
    /// A deopt or a side exit can be taken while an exception is set.
    ///
    /// The generic instruction then runs with the exception pending. It may succeed, and the exception surfaces at
    /// some later call. It is a warning.
    ///
    /// ```c
    /// op(_LENGTH, (value -- value)) {
    ///     Py_ssize_t length = PyObject_Length(PyStackRef_AsPyObjectBorrow(value));
    ///     DEOPT_IF(length < 0);
    /// }
    /// ```
    ///
    /// Treat the failure as an error, with `ERROR_IF` or `ERROR_NO_POP`, or clear the exception first.
    name: "deopt-with-exception",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::DeoptWithException { raised }) = (context.syntax, hazard.kind) else { return };
    let message = format!("`{}` can be taken with an exception set", syntax.text(hazard.at.start));
    let finding = warning_at(&RULE, context, hazard, message)
        .label("execution goes on as if nothing had failed")
        .also(first_line(syntax, raised), "this can set an exception")
        .help("treat the failure as an error, or clear the exception first");
    report_with_path(context, hazard, finding);
}
