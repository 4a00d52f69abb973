use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Uop;

rule! {
    /// A named cache entry is not 1, 2 or 4 code units wide.
    ///
    /// Generated code reads an entry as an integer of 16, 32 or 64 bits, and cannot read another width. An entry
    /// that is called `unused` is never read, so it may have any width. It is an error.
    ///
    /// ```c
    /// inst(COUNT, (counter/3 --)) {
    ///     USE(counter);
    /// }
    /// ```
    ///
    /// Split the entry, or make it wider.
    name: "cache-entry-width",
    checks: [Uop(check)],
    errors: Anywhere,
}

fn check(context: &mut Context, uop: &Uop) {
    // The optimizer reads the real micro-op's entries, whatever it declares.
    if context.describes.is_some() {
        return;
    }
    for cache in uop.caches.iter().filter(|cache| !cache.is_placeholder() && !matches!(cache.size, 1 | 2 | 4)) {
        let message = format!("cache entry `{}` is {} code units wide", cache.name, cache.size);
        context.report(
            RULE.error(context.syntax.span(cache.def.size_token), message)
                .label("expected 1, 2 or 4")
                .help("split the entry or make it wider; only an `unused` one may have any width"),
        );
    }
}
