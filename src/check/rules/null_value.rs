use crate::analysis::values::{Hazard, HazardKind, NullUse, Origin};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, quoted, report_with_path, value_name, warning_at, with_source};
use crate::check::rule::rule;

rule! {
    /// A value that may be null is read, pushed, or made into a stack reference.
    ///
    /// The value may be the result of a function that can fail, or an input with a name such as `self_or_null`. An
    /// input of a specialized instruction also counts if the generic instruction has such a name for that slot. Only
    /// a guard protects a specialized instruction, so an `assert` about such an input does not count as a test. The
    /// rule also finds a pointer that is tested for null only after it has been read. In the optimizer's
    /// definitions a helper such as `sym_get_const` may give null too, unless a test of the same symbol has passed.
    /// It is a warning.
    ///
    /// ```c
    /// inst(NEGATE, (value -- res)) {
    ///     PyObject *res_o = PyNumber_Negative(PyStackRef_AsPyObjectBorrow(value));
    ///     PyStackRef_CLOSE(value);
    ///     res = PyStackRef_FromPyObjectSteal(res_o);
    /// }
    /// ```
    ///
    /// Test the value first. Here that is `ERROR_IF(res_o == NULL);` before the last line.
    name: "null-value",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let finding = match hazard.kind {
        HazardKind::Null(how) => {
            let (what, label) = match how {
                NullUse::Read => ("read".to_owned(), "read here"),
                NullUse::Passed(callee) => {
                    (format!("passed to {}", quoted(syntax, callee, "a function")), "this must not be null")
                }
                NullUse::Wrapped => ("made into a stack reference".to_owned(), "this must not be null"),
                NullUse::Pushed => ("pushed".to_owned(), "pushed at the end of the body"),
            };
            let message = format!("{} may be null when it is {what}", value_name(syntax, hazard));
            let finding = warning_at(&RULE, context, hazard, message).label(label).help("test it for null first");
            match hazard.source.map(|source| source.origin) {
                Some(Origin::NullableInput(item)) => {
                    finding.also(syntax.span(item), "this slot may be null, as its name says")
                }
                Some(Origin::Call) => with_source(finding, syntax, hazard, "this can return null"),
                Some(Origin::Null) => with_source(finding, syntax, hazard, "it is set to null here"),
                _ => with_source(finding, syntax, hazard, "it comes from here"),
            }
        }
        HazardKind::TestedAfterRead { read } => RULE
            .warning(
                first_line(syntax, read),
                format!("{} is read before it is tested for null", value_name(syntax, hazard)),
            )
            .label("read here")
            .also(first_line(syntax, hazard.at), "this expects that it can be null")
            .help("move the test before the read, or remove it if the value cannot be null"),
        _ => return,
    };
    report_with_path(context, hazard, finding);
}
