use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Part, Properties};
use crate::syntax::Annotations;

rule! {
    /// A recorder comes after a micro-op that does work.
    ///
    /// The tracer runs an instruction's recorders before the instruction. One that stands later would
    /// record another stack than the one it describes. Only a `specializing` micro-op may come before it.
    /// This is an error.
    ///
    /// ```c
    /// // From 3.15.
    /// tier2 op(_RECORD_TOS, (value -- value)) {
    ///     RECORD_VALUE(value);
    /// }
    ///
    /// op(_GUARD, (value -- value)) {
    ///     CHECK(value);
    /// }
    ///
    /// macro(LOOK) = _GUARD + _RECORD_TOS;
    /// ```
    ///
    /// Move the recorder to the front.
    name: "recorder-order",
    checks: [Set(check)],
    errors: Anywhere,
}

fn check(context: &mut Context) {
    let syntax = context.syntax;
    for instruction in context.set.instructions.values().filter(|inst| inst.has(Properties::RECORDS_VALUE)) {
        let mut first_worker = None;
        for part in &instruction.parts {
            let Part::Uop(uop, token) = *part else { continue };
            match (uop.has(Properties::RECORDS_VALUE), first_worker) {
                (true, Some(worker)) => context.report(
                    RULE.error(syntax.span(token), format!("recorder `{}` is not at the front", uop.name))
                        .also(syntax.span(worker), "this runs before it")
                        .help("recorders run before the instruction: only a `specializing` part may come earlier"),
                ),
                (false, None) if !uop.is(Annotations::SPECIALIZING) => first_worker = Some(token),
                _ => {}
            }
        }
    }
}
