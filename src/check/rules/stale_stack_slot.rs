use crate::analysis::values::{Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{first_line, report_with_path, warning_at};
use crate::check::rule::rule;

rule! {
    /// A stack item is used through a neighbouring array while its value is in a variable.
    ///
    /// Generated code keeps a scalar item in a C variable, and writes it to the stack only when it has to. So
    /// `args[-1]` reads an old value if the item below `args` has just been assigned, here or in an earlier part. In
    /// the same way, a write to `args[-1]` does not change that item's variable. It is a warning.
    ///
    /// ```c
    /// op(_CLEAR_SELF, (self, args[oparg] -- self, args[oparg])) {
    ///     self = PyStackRef_None;
    /// }
    ///
    /// op(_SHOW_SELF, (self, args[oparg] -- self, args[oparg])) {
    ///     SHOW(args[-1]);
    /// }
    ///
    /// macro(CLEAR_AND_SHOW) = _CLEAR_SELF + _SHOW_SELF;
    /// ```
    ///
    /// Use the item by its name, or put `flush` between the parts.
    name: "stale-stack-slot",
    checks: [Hazard(check)],
    errors: Never,
}

fn check(context: &mut Context, hazard: &Hazard) {
    let syntax = context.syntax;
    let finding = match hazard.kind {
        HazardKind::StaleSlot { item, assigned } => {
            let message = format!("this reads the slot of `{}`, whose value is only in a variable", syntax.text(item));
            warning_at(&RULE, context, hazard, message)
                .label("memory still has the old value")
                .also(first_line(syntax, assigned), "this is not written to the stack yet")
                .help("use the item by its name, or put `flush` before this part")
        }
        HazardKind::StaleVariable { item, written } => {
            let message = format!("`{}` is used after its slot was written through an array", syntax.text(item));
            warning_at(&RULE, context, hazard, message)
                .label("the variable still has the old value")
                .also(first_line(syntax, written), "this changes memory only")
                .help("assign the item by its name")
        }
        _ => return,
    };
    report_with_path(context, hazard, finding);
}
