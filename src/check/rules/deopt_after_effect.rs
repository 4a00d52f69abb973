use crate::analysis::values::{Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, report_with_path, warning_at};
use crate::check::rule::rule;

rule! {
    /// A deopt can be taken after the instruction has done something that the program can see.
    ///
    /// The generic instruction starts again, so the effect happens twice. An effect is a call that changes an object
    /// or can run the program's code, a jump, a store of a reference, or an increment of a field. It may be in an
    /// earlier part of the macro. The rule also finds an exit that is taken with a lock still held. It is a warning.
    ///
    /// ```c
    /// op(_APPEND_TO_SHORT, (list, item -- list, item)) {
    ///     PyObject *list_o = PyStackRef_AsPyObjectBorrow(list);
    ///     int err = PyList_Append(list_o, PyStackRef_AsPyObjectBorrow(item));
    ///     ERROR_IF(err < 0);
    ///     DEOPT_IF(PyList_GET_SIZE(list_o) > 8);
    /// }
    /// ```
    ///
    /// Put all guards first.
    name: "deopt-after-effect",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let (when, cause, note, help) = match hazard.kind {
        HazardKind::DeoptAfterEffect { effect } => {
            ("after an effect", effect, "the generic instruction does this again", "move the guard before the effect")
        }
        HazardKind::DeoptWithLock { lock } => ("with a lock held", lock, "locked here", "unlock it before the exit"),
        _ => return,
    };
    let finding = warning_at(&RULE, context, hazard, format!("`{}` can be taken {when}", syntax.text(hazard.at.start)));
    let finding = finding.label("this leaves as if nothing had been done").also(first_line(syntax, cause), note);
    report_with_path(context, hazard, finding.help(help));
}
