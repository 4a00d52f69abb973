use crate::analysis::values::{Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{report_with_path, warning_at};
use crate::check::rule::rule;
use crate::syntax::{Kind, Syntax, counted};

rule! {
    /// An array on the stack is used at an index that may be outside it.
    ///
    /// The rule follows pointers into the array, and looks for an operand that passes every test on the path,
    /// including those of earlier parts. An index may reach the inputs below the array if it is always negative, if a
    /// pointer was moved there, or if a `self_or_null` there is known to be present. One such as `args[oparg]` may reach
    /// those above. The rule also finds a call such as `f(items + 1, oparg)`, whose count reaches past the end. It is a
    /// warning.
    ///
    /// ```c
    /// inst(FIRST, (items[oparg] -- items[oparg], first)) {
    ///     first = PyStackRef_DUP(items[0]);
    /// }
    /// ```
    ///
    /// Test the operand first. If the compiler never emits such an operand, say so with `assert(oparg > 0);`.
    name: "array-bounds",
    checks: [Hazard(check_index), Hazard(check_count)],
    errors: Never,
}

fn check_index(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::OutOfBounds { array, operand, index, length }) = (context.syntax, hazard.kind) else {
        return;
    };
    if index >= 0 && is_optional_tail(syntax, hazard, index) {
        return;
    }
    let finding = warning_at(&RULE, context, hazard, format!("this may be outside `{}`", syntax.text(array)))
        .label(format!("this is `{}[{index}]` when `oparg` is {operand}", syntax.text(array)))
        .also(syntax.span(array), format!("this then has {}", counted(length, "item")))
        .help("test the operand first, or assert what the compiler guarantees about it");
    report_with_path(context, hazard, finding);
}

fn check_count(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::CountTooLarge { array, excess }) = (context.syntax, hazard.kind) else { return };
    let message = format!("this count reaches {} past the end of `{}`", counted(excess, "item"), syntax.text(array));
    let finding = warning_at(&RULE, context, hazard, message)
        .label("the function reads this many, from the pointer before it")
        .also(syntax.span(array), "the array gets its length here")
        .help("pass the number of items that are left after the pointer");
    report_with_path(context, hazard, finding);
}

/// Whether the body goes on to read a later element if `oparg == N`, as in `oparg == 3 ? args[2] : NULL`. Its author
/// then knows the few operands that there are, and the elements before that one are always there.
fn is_optional_tail(syntax: &Syntax, hazard: &Hazard, index: i64) -> bool {
    let later = hazard.definition.iter().skip_while(|&token| token < hazard.at.end);
    hazard.branches.is_empty()
        && later.filter(|&token| syntax.text(token) == "oparg").any(|operand| {
            let (operator, number) = (syntax.after(operand), syntax.after(syntax.after(operand)));
            let is_later =
                syntax.kind(number) == Kind::Number && syntax.text(number).parse().is_ok_and(|n: i64| n > index + 1);
            syntax.text(operator) == "==" && is_later
        })
}
