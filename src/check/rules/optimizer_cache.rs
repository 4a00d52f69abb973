use crate::analysis::optimizer::traced::described;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Uop;

rule! {
    /// An optimizer definition declares other cache entries than the micro-op that it describes.
    ///
    /// The generated optimizer declares the real micro-op's entries, whatever this definition says. So the header
    /// misleads its reader about which values the body has, and how wide they are. It is a warning, because
    /// releases have such definitions.
    ///
    /// ```c
    /// op(_GUARD_VERSION, (version/2, owner -- owner)) {
    ///     CHECK(owner, version);
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_GUARD_VERSION, (version/4, owner -- owner)) {
    ///     USE(version);
    /// }
    /// ```
    ///
    /// Copy the cache entries from the real definition.
    name: "optimizer-cache",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let Some(real_set) = context.describes.filter(|_| context.dialect.checks.pairs_optimizer_definitions) else {
        return;
    };
    let syntax = context.syntax;
    for (name, own) in &context.set.uops {
        let Some(real) = described(real_set, name).filter(|real| !entries(real).eq(entries(own))) else { continue };
        let message = format!("`{name}` declares {} here, and really has {}", shown(own), shown(real));
        context.report(
            RULE.warning(syntax.span(own.caches.first().map_or(own.def.name, |cache| cache.def.name)), message)
                .also(syntax.span(real.def.name), "the real micro-op")
                .help("copy the cache entries from the real definition"),
        );
    }
}

fn entries<'u>(uop: &'u Uop) -> impl Iterator<Item = (&'u str, i32)> {
    uop.caches.iter().filter(|cache| !cache.is_placeholder()).map(|cache| (cache.name, cache.size))
}

fn shown(uop: &Uop) -> String {
    let entries: Vec<_> = entries(uop).map(|(name, size)| format!("{name}/{size}")).collect();
    if entries.is_empty() { "no cache entry".to_owned() } else { format!("`{}`", entries.join(", ")) }
}
