use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Event, EventKind};
use crate::syntax::{Kind, Syntax, TokenId, TokenRange, walk};

rule! {
    /// A condition holds an escaping call.
    ///
    /// A call *escapes* if it may run code that looks at the stack, such as the collector, a finalizer or another
    /// frame. The generator saves the stack pointer around a statement that has such a call, but it cannot do so
    /// around a condition. The code that the call runs then sees an old stack, and the micro-op does not get its
    /// `ESCAPES` flag.
    ///
    /// It is an error in the condition of `DEOPT_IF`, `EXIT_IF`, `ERROR_IF` and their like. In the header of an
    /// `if`, a loop or a `switch`, it is an error in your own VM. In CPython it is a warning there, because
    /// releases have such calls.
    ///
    /// ```c
    /// inst(HOOK, (value -- value)) {
    ///     if (run_hook(value)) {
    ///         COUNT();
    ///     }
    /// }
    /// ```
    ///
    /// Make the call in a statement of its own, and test its result. If the function cannot escape, list
    /// it: in `NON_ESCAPING_FUNCTIONS` in CPython's `analyzer.py`, or in `casegen.toml`.
    name: "escape-in-condition",
    checks: [Body(check)],
    errors: Anywhere,
}

fn check(context: &mut Context, body: &Body) {
    let checks = &context.dialect.checks;
    if !checks.spills || !body.events.iter().any(Event::is_escape) {
        return;
    }
    for event in &body.events {
        if let EventKind::Word(role, Some(condition)) = event.kind
            && role.is_guard()
        {
            check_condition(context, body, event.token, condition.inside(), true);
        }
    }
    // The optimizer's stack holds symbols, which no call looks at.
    if context.describes.is_none() {
        walk(&body.block.stmts, &mut |stmt| {
            if let Some(header) = stmt.header() {
                check_condition(
                    context,
                    body,
                    header.keyword,
                    header.parens.inside(),
                    checks.refuses_escapes_in_headers,
                );
            }
        });
    }
}

fn check_condition(context: &mut Context, body: &Body, keyword: TokenId, condition: TokenRange, refused: bool) {
    let syntax = context.syntax;
    let is_call = |event: &&Event| event.is_escape() && !may_be_cast(syntax, event.token);
    let Some(call) = body.events_in(condition).iter().find(is_call) else { return };
    // CPython's generator sees no call after a `)`, and what looks like one may be an odd cast.
    let refused =
        refused && (syntax.kind(call.token) != Kind::RParen || context.dialect.checks.refuses_escapes_in_headers);
    let callee = match syntax.kind(call.token) {
        Kind::Ident => format!("`{}`", syntax.text(call.token)),
        _ => "a call through a pointer".to_owned(),
    };
    let message = format!("{callee} can escape, in the condition of `{}`", syntax.text(keyword));
    context.report(
        RULE.error_if(refused, syntax.span(call.token), message)
            .label("the stack pointer is not saved around this call")
            .help("call it in a statement of its own and test the result, or list it as non-escaping"),
    );
}

/// Whether `close` ends parentheses that hold only words, as in `(unsigned long)(value)`.
fn may_be_cast(syntax: &Syntax, close: TokenId) -> bool {
    let mut before = std::iter::successors(Some(close.previous()), |token| Some(token.previous()));
    let is_word = |token| matches!(syntax.kind(token), Kind::Ident | Kind::Keyword | Kind::Comment);
    syntax.kind(close) == Kind::RParen
        && before.find(|&token| !is_word(token)).is_some_and(|token| syntax.kind(token) == Kind::LParen)
}
