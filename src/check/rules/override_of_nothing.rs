use crate::check::context::Context;
use crate::check::rule::rule;
use rustc_hash::FxHashSet;

use crate::syntax::{Annotations, Definition};

rule! {
    /// An `override` has the name of no earlier definition.
    ///
    /// Either the name is misspelt, or the definition that it replaced has been renamed. In both cases the original
    /// still runs. It is an error in CPython 3.12. Later it is a warning, because published override files put
    /// `override` on their own new definitions too.
    ///
    /// ```c
    /// op(_ADD, (--)) {
    ///     FIRST();
    /// }
    ///
    /// override op(_ADDD, (--)) {
    ///     SECOND();
    /// }
    /// ```
    ///
    /// Correct the name, or remove `override` from a definition that is new.
    name: "override-of-nothing",
    checks: [Set(check)],
    errors: Anywhere,
}

fn check(context: &mut Context) {
    let (syntax, set) = (context.syntax, context.set);
    if !set.uops.values().any(|uop| uop.is(Annotations::OVERRIDE)) {
        return;
    }
    let mut earlier = FxHashSet::default();
    for definition in set.files.iter().flat_map(|&file| syntax.definitions(file)) {
        let (Definition::Op(_) | Definition::Macro(_) | Definition::Broken { .. }) = definition else { continue };
        let Some(token) = definition.name() else { continue };
        let name = syntax.text(token);
        if matches!(definition, Definition::Op(def) if def.annotations.contains(Annotations::OVERRIDE))
            && !earlier.contains(name)
        {
            context.report(
                RULE.error_if(
                    context.dialect.checks.strict_definitions,
                    syntax.span(token),
                    format!("`{name}` overrides nothing"),
                )
                .label("no earlier definition has this name")
                .suggest(name, earlier.iter().copied(), "remove `override` if this definition is new"),
            );
        }
        earlier.insert(name);
    }
}
