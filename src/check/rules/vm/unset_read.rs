use rustc_hash::FxHashSet;

use crate::analysis::items::{ActionKind, ItemFlow, takes_address};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::syntax::{Kind, TokenId};

rule! {
    /// A body uses an output before it has assigned it.
    ///
    /// An output starts with no value, even if it is a register that holds one. To set one of its members is not to
    /// assign it either, so a `JUMP` after that would not write it. It is a warning.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(ACCUMULATE, (value: reg i64 -- total: reg i64)) {
    ///     total = total + value;
    /// }
    /// ```
    ///
    /// List it as an input too, or assign the whole of it first.
    name: "vm-unset-read",
    checks: [Flow(check)],
    errors: Never,
}

fn check(context: &mut Context, flow: &ItemFlow) {
    if context.dialect.vm.is_none() || context.has_default_outputs() {
        return;
    }
    // The flow has a statement's reads before its assignments. C runs `(out = f()) && out > 0` the other way, and
    // `memcpy(&out, from, sizeof out)` reads nothing. So an output that is set inside an expression is left alone.
    let syntax = context.syntax;
    let is_set_in_expression = |&token: &TokenId| {
        let is_nested = matches!(syntax.kind(token.previous()), Kind::LParen | Kind::Comma);
        takes_address(syntax, token) || (is_nested && syntax.kind(syntax.after(token)) == Kind::Assign)
    };
    let names = flow.body.block.tokens.iter().filter(|&token| syntax.kind(token) == Kind::Ident);
    let mut skipped: FxHashSet<_> = names.filter(is_set_in_expression).map(|token| syntax.symbol(token)).collect();
    flow.for_each_point(|point| {
        let ActionKind::Read(id) = point.action.kind else { return };
        let ((output, status), token) = (point.facts.get(id), point.action.token);
        if status.unset && !status.holds && skipped.insert(syntax.symbol(token)) {
            let finding = RULE.warning(syntax.span(token), format!("the output `{}` has no value yet", output.name));
            context.report(finding.help(format!("list it as an input too, or first write `{} = ...;`", output.name)));
        }
    });
}
