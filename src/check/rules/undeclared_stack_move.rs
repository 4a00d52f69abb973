use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::host::Stack;
use crate::model::{EventKind, Role, Uop};
use crate::syntax::{Kind, Stmt, Syntax, TokenId, is_word_char, walk};

rule! {
    /// In a cases-only project, a body with a stack effect pushes or pops by hand as well.
    ///
    /// casegen moves the stack pointer by the stack effect, so the move is made twice, or the effect is wrong. The
    /// rule looks for the names in `moved_by`, and for `++`, `--`, `+=` and `-=` on the stack pointer. It passes over
    /// a path that goes on to a `goto`, a `return` or an error exit.
    ///
    /// ```c
    /// // In a cases-only project whose `moved_by` has `pop`:
    /// inst(OP_NEGATE, (value -- res)) {
    ///     res = -pop();
    /// }
    /// ```
    ///
    /// Use the input's name for a pop, and assign an output for a push.
    name: "undeclared-stack-move",
    checks: [Uop(check)],
    errors: Never,
}

fn check(context: &mut Context, uop: &Uop) {
    let (syntax, dialect) = (context.syntax, context.dialect);
    let Some(stack) = dialect.host.as_ref().and_then(|host| host.stack.as_ref()) else { return };
    if uop.def.signature.is_none() {
        return;
    }
    // The lists of statements that end by leaving, and that have no dispatch in them.
    let mut leaving = Vec::new();
    walk(&uop.body.block.stmts, &mut |stmt| {
        stmt.for_each_list(|list| leaving.extend(leaves(uop, list).then_some(list)));
    });
    leaving.extend(leaves(uop, &uop.body.block.stmts).then_some(&*uop.body.block.stmts));
    let is_leaving = |token| leaving.iter().flat_map(|list| *list).any(|stmt| stmt.tokens().contains(token));
    if let Some(token) = uop.body.block.tokens.iter().find(|&token| moves(syntax, stack, token) && !is_leaving(token)) {
        let message = format!("`{}` moves the stack, in a body that has a stack effect", syntax.text(token));
        let finding =
            RULE.warning(syntax.span(token), message).also(syntax.span(uop.def.name), "casegen moves it for this");
        context.report(finding.help("use the input's name for a pop, and assign an output for a push"));
    }
}

fn leaves(uop: &Uop, list: &[Stmt]) -> bool {
    let events = |stmt: &Stmt| uop.body.events_in(stmt.tokens());
    let is_exit = |kind| matches!(kind, EventKind::Goto | EventKind::Return | EventKind::Word(Role::ErrorNoPop, _));
    list.last().is_some_and(|last| matches!(last, Stmt::Simple(_)) && events(last).iter().any(|it| is_exit(it.kind)))
        && list.iter().flat_map(events).all(|event| event.role() != Some(Role::Dispatch))
}

fn moves(syntax: &Syntax, stack: &Stack, token: TokenId) -> bool {
    let name = syntax.text(token);
    let mut start = token;
    while matches!(syntax.text(start.previous()), "." | "->") {
        start = start.previous().previous();
    }
    let is_stepped = matches!(syntax.text(syntax.after(token)), "++" | "--" | "+=" | "-=")
        || matches!(syntax.text(start.previous()), "++" | "--");
    let is_pointer = stack.pointer.rsplit(|it| !is_word_char(it)).next() == Some(name);
    syntax.kind(token) == Kind::Ident
        && ((is_pointer && is_stepped) || (start == token && stack.moved_by.iter().any(|it| it == name)))
}
