use crate::analysis::optimizer::traced::described;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{StackItem, Uop};
use crate::syntax::{Diagnostic, Syntax, counted};

rule! {
    /// An optimizer definition does not have the stack effect of the micro-op that it describes.
    ///
    /// The optimizer's stack then drifts from the real one, or a name means another value than in the
    /// interpreter. The numbers of items and their sizes have to agree, and so do the names unless one of
    /// them is `unused`. It is an error from CPython 3.15. Before that it is a warning, as releases have such
    /// definitions, and a name may differ unless it is that of another item.
    ///
    /// ```c
    /// op(_NEGATE, (value -- res)) {
    ///     res = NEGATE(value);
    ///     DEAD(value);
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_NEGATE, (left, right -- res)) {
    ///     res = sym_new_not_null(ctx);
    /// }
    /// ```
    ///
    /// Copy the stack effect from the real definition.
    name: "optimizer-signature",
    checks: [Set(check)],
    errors: Anywhere,
}

fn check(context: &mut Context) {
    let Some(real_set) = context.describes.filter(|_| context.dialect.checks.pairs_optimizer_definitions) else {
        return;
    };
    let (syntax, refused) = (context.syntax, context.dialect.analysis.validates_optimizer_signatures);
    for (&name, own) in &context.set.uops {
        if let Some(real) = described(real_set, name) {
            context.findings.extend(difference(syntax, own, real, refused));
        } else if ![Some(name), name.strip_prefix('_')].iter().flatten().any(|name| real_set.broken.contains(name)) {
            let known = real_set.uops.values().map(|uop| &*uop.name);
            context.report(
                Diagnostic::error("unknown-name", syntax.span(own.def.name), format!("no micro-op is named `{name}`"))
                    .label("so this describes nothing")
                    .suggest(name, known, "remove this definition, or define the real micro-op"),
            );
        }
    }
}

fn difference(syntax: &Syntax, own: &Uop, real: &Uop, refused: bool) -> Option<Diagnostic> {
    let sides =
        [("input", &own.effect.inputs, &real.effect.inputs), ("output", &own.effect.outputs, &real.effect.outputs)];
    let (at, real_at, message) = sides.into_iter().find_map(|(side, mine, theirs)| {
        if mine.len() != theirs.len() {
            let message =
                format!("`{}` has {} here, and really has {}", own.name, counted(mine.len(), side), theirs.len());
            return Some((own.def.name, real.def.name, message));
        }
        let is_misnamed = |own: &StackItem, real: &StackItem| {
            let misleads = refused || theirs.iter().any(|other| other.name == own.name);
            own.name != real.name && !own.is_placeholder() && !real.is_placeholder() && misleads
        };
        let differ = |&(own, real): &(&StackItem, &StackItem)| is_misnamed(own, real) || !same_size(syntax, own, real);
        let (mine, theirs) = mine.iter().zip(theirs).find(differ)?;
        let message = format!("{side} `{}` is really `{}`", shown(syntax, mine), shown(syntax, theirs));
        Some((mine.def.name, theirs.def.name, message))
    })?;
    Some(
        RULE.error_if(refused, syntax.span(at), message)
            .also(syntax.span(real_at), "the real micro-op")
            .help("copy the stack effect from the real definition"),
    )
}

fn same_size(syntax: &Syntax, a: &StackItem, b: &StackItem) -> bool {
    let shape = |item: &StackItem| {
        let ranges = [item.def.size, item.def.condition].into_iter().flatten();
        ranges.flat_map(|range| syntax.code(range)).map(|token| syntax.text(token))
    };
    shape(a).eq(shape(b))
}

fn shown(syntax: &Syntax, item: &StackItem) -> String {
    match (item.def.size, item.def.condition) {
        (Some(size), _) => format!("{}[{}]", item.name, syntax.range_text(size)),
        (_, Some(condition)) => format!("{} if ({})", item.name, syntax.range_text(condition)),
        _ => item.name.to_string(),
    }
}
