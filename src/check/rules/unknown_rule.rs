use crate::check::manual::{self, rule};
use crate::syntax::{Diagnostic, Span};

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
    "unknown-rule"
}

pub(in crate::check) fn check(name: &str, span: Span) -> Option<Diagnostic> {
    let finding = || RULE.warning(span, format!("no rule is named `{name}`"));
    let help = "use the name that a finding shows in brackets";
    manual::names().all(|known| known != name).then(|| finding().suggest(name, manual::names(), help))
}
