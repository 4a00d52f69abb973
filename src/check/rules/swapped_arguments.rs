use crate::analysis::optimizer::traced::described;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::Diagnostic;

rule! {
    /// The optimizer's definitions and the real ones were given in the wrong order.
    ///
    /// `casegen optimizer` takes the optimizer's definitions first, and the real ones last. The other way
    /// round, nearly every definition would describe nothing, so this one error is all that is shown.
    ///
    /// ```console
    /// $ casegen optimizer Python/bytecodes.c Python/optimizer_bytecodes.c
    /// ```
    ///
    /// Swap the two, or name neither.
    name: "swapped-arguments",
    checks: [Set(check)],
    errors: Anywhere,
}

fn check(context: &mut Context) {
    context.findings.extend(finding(context));
}

fn finding(&Context { set, describes, .. }: &Context) -> Option<Diagnostic> {
    let real = describes.filter(|real| real.dialect.checks.pairs_optimizer_definitions && real.broken.is_empty())?;
    let stray = set.uops.iter().find(|(name, _)| described(real, name).is_none())?.1;
    let fits_the_other_way = !real.uops.is_empty() && real.uops.keys().all(|name| described(set, name).is_some());
    // A small optimizer file may describe all that there is and more, but it has no instructions.
    if !(fits_the_other_way && real.instructions.is_empty() && !set.instructions.is_empty()) {
        return None;
    }
    let last = set.syntax.sources.name(*real.files.last()?);
    Some(
        RULE.error(set.syntax.span(stray.def.name), "the optimizer's arguments are swapped")
            .label("a real definition, in the place of the optimizer's")
            .help(format!("give the optimizer's definitions, {last}, first and the real ones last")),
    )
}
