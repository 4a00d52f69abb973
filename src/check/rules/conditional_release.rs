use crate::analysis::items::{ActionKind, Disposal, Point};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::past_tense;
use crate::dialect::References;

rule! {
    /// An input is released in one configuration only.
    ///
    /// One arm of a preprocessor conditional gives the input up, and another arm keeps it. A conditional without an
    /// `#else` has an empty arm. The code after `#endif` is the same in both builds, so one of them leaks the input
    /// or releases it twice. It is an error if the generator cannot write stack code that suits both builds, and
    /// otherwise a warning.
    ///
    /// ```c
    /// inst(DROP, (value --)) {
    ///     #ifdef FEATURE
    ///     PyStackRef_CLOSE(value);
    ///     #endif
    /// }
    /// ```
    ///
    /// Release it in every arm and add an `#else`, or release it after the `#endif`.
    name: "conditional-release",
    checks: [Point(check)],
    errors: Never,
}

fn check(context: &mut Context, point: &Point) {
    let ActionKind::Endif(conditional) = point.action.kind else { return };
    let (syntax, references) = (context.syntax, context.references());
    for (input, status) in point.facts.inputs().filter(|(_, status)| status.holds) {
        let Some((at, disposal)) = status.consumed().filter(|&(at, _)| conditional.contains(at)) else { continue };
        let matters = match references {
            References::Declared => disposal != Disposal::Dead || input.is_popped(),
            References::Implicit => disposal == Disposal::Released,
            References::Traced => false,
        };
        if matters && context.blame(input.token) {
            let message = format!("input `{}` is {} in one configuration only", input.name, past_tense(disposal));
            context.report(
                RULE.warning(syntax.span(at), message)
                    .label(format!("{} here", past_tense(disposal)))
                    .also(syntax.span(input.token), "declared here")
                    .also(syntax.span(point.action.token), "still live here in another configuration")
                    .help("do the same in every arm and in an `#else`, or do it after the `#endif`"),
            );
        }
    }
}
