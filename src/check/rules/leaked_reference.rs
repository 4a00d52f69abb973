use crate::analysis::values::{Exit, Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, report_with_path, value_name, warning_at, with_source};
use crate::check::rule::rule;

rule! {
    /// A path leaves the body while it still owns a reference that is not on the stack.
    ///
    /// Nothing releases the object then. This happens most often on an error path. A deopt or a side exit leaves
    /// the stack as it found it, so it also drops any output that has been assigned. An error exit drops an output
    /// that no spill has pushed yet. In CPython 3.12 and 3.13 the rule follows the inputs too. A reference that is
    /// stored in memory, or is passed to a function that casegen knows nothing about, is taken to have a new owner.
    /// But if every path that takes no error exit goes on to release or push it, the function only borrowed
    /// it. It is a warning.
    ///
    /// ```c
    /// inst(LOG_NUMBER, (--)) {
    ///     PyObject *number = PyLong_FromLong(oparg);
    ///     ERROR_IF(number == NULL);
    ///     int err = PySet_Add(seen, number);
    ///     ERROR_IF(err < 0);
    ///     Py_DECREF(number);
    /// }
    /// ```
    ///
    /// Release the reference before the exit.
    name: "leaked-reference",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::Leak { exit, stolen, lent }) = (context.syntax, hazard.kind) else { return };
    let (place, label) = match exit {
        Exit::End => ("the end of the body".to_owned(), "the body ends here"),
        Exit::Deopt => {
            (format!("`{}`", syntax.text(hazard.at.start)), "this drops all that is not on the stack already")
        }
        Exit::Error | Exit::Other => (format!("`{}`", syntax.text(hazard.at.start)), "this leaves the body"),
    };
    let finding = warning_at(&RULE, context, hazard, format!("{} is leaked at {place}", value_name(syntax, hazard)));
    let mut finding = with_source(finding.label(label), syntax, hazard, "the body owns a reference to this");
    if let Some(stolen) = stolen {
        finding = finding.also(first_line(syntax, stolen), "it is taken out of the input here");
    }
    if let Some(callee) = lent {
        finding = finding.also(first_line(syntax, callee), "this only borrows it");
    }
    report_with_path(context, hazard, finding.help("release it on this path, or make it only after the exit"));
}
