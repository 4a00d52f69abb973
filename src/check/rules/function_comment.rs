use crate::analysis::functions::declarations;
use crate::analysis::signature::UnknownWord;
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// A `casegen: function` comment has a signature that does not parse.
    ///
    /// The function then stays unknown, and gives no findings. It is a warning, so that definitions which use a word
    /// of a later casegen still compile.
    ///
    /// ```c
    /// // casegen: function make_pair(steal, steel) -> new?
    /// ```
    ///
    /// `docs/checks.md` lists the words of a signature.
    name: "function-comment",
    checks: [Files(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    for declaration in declarations(context.syntax) {
        let Err(UnknownWord(word)) = declaration.signature else { continue };
        let message = format!("the signature of `{}` does not parse", declaration.name);
        context.report(
            RULE.warning(context.syntax.sources.span_of(word), message)
                .label("this is not understood")
                .help("write one such as `name(borrow, steal?, _) -> new? raises effect`"),
        );
    }
}
