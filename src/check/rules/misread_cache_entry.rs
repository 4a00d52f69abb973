use crate::analysis::optimizer::traced::described;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Uop;
use crate::syntax::{Kind, TokenId};

rule! {
    /// An optimizer definition reads a second cache entry, and the generated code gives it the value of the first.
    ///
    /// A micro-op in a trace has an operand for each of two cache entries. The generator of CPython 3.14 reads every
    /// entry from the first operand when it writes the optimizer. The output has to be upstream's, so casegen keeps
    /// that and warns.
    ///
    /// ```c
    /// op(_LOAD_AT, (version/2, index/1 --)) {
    ///     USE(version, index);
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_LOAD_AT, (version/2, index/1 --)) {
    ///     NOTE(index);
    /// }
    /// ```
    ///
    /// Read `this_instr->operand1` instead.
    name: "misread-cache-entry",
    checks: [Uop(check)],
    errors: Never,
}

fn check(context: &mut Context, own: &Uop) {
    let (syntax, output) = (context.syntax, &context.dialect.output);
    let Some(real_set) = context.describes.filter(|_| output.two_operands && !output.optimizer_numbers_operands) else {
        return;
    };
    let Some(real) = described(real_set, &own.name) else { return };
    let mut entries = real.caches.iter().filter(|cache| !cache.is_placeholder());
    let (Some(first), Some(second)) = (entries.next(), entries.next()) else { return };
    let is_use = |&token: &TokenId| {
        let is_discarded =
            syntax.kind(token.previous()) == Kind::RParen && syntax.text(token.previous().previous()) == "void";
        syntax.text(token) == second.name && !is_discarded && !matches!(syntax.text(token.previous()), "." | "->")
    };
    // A body may mend the variable before it reads it.
    let first_use = own.body.block.tokens.iter().find(is_use);
    if let Some(read) = first_use.filter(|&token| syntax.kind(syntax.after(token)) != Kind::Assign) {
        context.report(
            RULE.warning(syntax.span(read), format!("`{}` holds the value of `{}` here", second.name, first.name))
                .label("the generated code reads this from the first operand")
                .also(syntax.span(second.def.name), "it is the second cache entry")
                .help("read `this_instr->operand1` instead"),
        );
    }
}
