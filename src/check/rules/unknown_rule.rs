use crate::check::allow_comments;
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// A comment silences a rule that does not exist.
    ///
    /// It is a warning, so that definitions that name a rule of a later casegen still compile.
    ///
    /// ```c
    /// inst(LEAVE, (--)) {
    ///     // casegen: allow(unreachable-statment)
    ///     COUNT();
    /// }
    /// ```
    ///
    /// Use the name that the finding shows in brackets.
    name: "unknown-rule",
    checks: [Files(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let known = context.rule_names;
    for name in allow_comments::names(context.syntax).iter().filter(|name| !known.contains(&name.text)) {
        let finding = RULE.warning(name.span, format!("no rule is named `{}`", name.text));
        context.report(finding.suggest(
            name.text,
            known.iter().copied(),
            "use the name that a finding shows in brackets",
        ));
    }
}
