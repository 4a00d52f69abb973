use rustc_hash::FxHashSet;

use crate::analysis::c_sources::{CKind, tokens};
use crate::analysis::escapes::{Cause, Escape, EscapeSearch, is_plain_macro};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Event, Role};
use crate::syntax::{Diagnostic, Kind, Stmt, TokenId, TokenRange, is_in_capitals, walk};

rule! {
    /// A macro or function that the generator takes for harmless can run a finalizer or Python code.
    ///
    /// The generator saves the stack pointer around a call that can escape, and sets `HAS_ESCAPES_FLAG`. It does
    /// neither for a name in capitals, or for one on its non-escaping list. casegen looks such a name up in the
    /// tree's C sources and follows its calls. If they reach a release or Python code, the collector or a debugger
    /// can see a stale stack, and the optimizer drops checks that the trace needs. The finding shows the chain.
    ///
    /// A release counts if the object came from outside the function that releases it. In a tree whose `_Py_Dealloc`
    /// asserts that the stack pointer is saved, so does the release of an object that the function has made. Raising
    /// an exception and allocating memory do not count, and neither does code that only a debug build has. The
    /// generated code stays as it is.
    ///
    /// ```c
    /// #define SET_SLOT(index, value) Py_XSETREF(slots[index], value)
    /// // BEGIN BYTECODES //
    /// inst(STORE_SLOT, (value --)) {
    ///     SET_SLOT(oparg, PyStackRef_AsPyObjectSteal(value));
    /// }
    /// // END BYTECODES //
    /// ```
    ///
    /// Write a macro out in the body, where the generator sees its calls. Take a function off the list, or change it
    /// to leave the release to its caller.
    name: "hidden-escape",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let checks = &context.dialect.checks;
    let Some(runtime) = checks.runtime.filter(|_| checks.spills && context.describes.is_none()) else { return };
    let (set, mut search) = (context.set, EscapeSearch::new(context.c_sources, &runtime.escapes));
    let uops = set.uops.values().filter(|uop| uop.replica_for.is_none()).map(|uop| &uop.body);
    let labels = set.labels.values().filter(|label| !label.def.spilled).map(|label| &label.body);
    for body in uops.chain(labels) {
        let mut seen = FxHashSet::default();
        for word in unguarded_names(context, body).into_iter().filter(|&word| seen.insert(set.syntax.symbol(word))) {
            let file = set.syntax.sources.file_of(set.syntax.span(word));
            if let Some(escape) =
                search.shortest(set.syntax.text(word), file).filter(|_| !saves_the_stack(context, word))
            {
                context.report(finding(context, word, &escape));
            }
        }
    }
}

/// The names that `body` calls or expands while the stack pointer is not saved.
fn unguarded_names(context: &Context, body: &Body) -> Vec<TokenId> {
    let (syntax, mut names, mut is_saved) = (context.syntax, Vec::new(), false);
    let is_used = |&token: &TokenId| {
        let is_member = matches!(syntax.text(token.previous()), "." | "->");
        let file = syntax.sources.file_of(syntax.span(token));
        syntax.kind(token) == Kind::Ident
            && !is_member
            && (syntax.kind(syntax.after(token)) == Kind::LParen
                || is_plain_macro(context.c_sources, syntax.text(token), file))
    };
    let mut visit = |range: TokenRange| {
        let events = body.events_in(range);
        let role = events.first().filter(|event| event.token == range.start).and_then(Event::role);
        is_saved = role == Some(Role::SaveStack) || (is_saved && role != Some(Role::ReloadStack));
        // The generator sees an escape in the statement anyway, or it writes the statement's code itself.
        let is_seen =
            events.iter().any(Event::is_escape) || matches!(role, Some(Role::ReleaseInputs | Role::ReleaseWith));
        if !is_saved && !is_seen && syntax.text(range.start) != "assert" {
            names.extend(range.iter().filter(is_used));
        }
    };
    walk(&body.block.stmts, &mut |stmt| match stmt {
        Stmt::Simple(range) => visit(*range),
        _ => stmt.header().into_iter().for_each(|header| visit(header.parens.inside())),
    });
    names
}

/// Whether `word` is a macro that names the stack pointer, and so sees to the stack itself.
fn saves_the_stack(context: &Context, word: TokenId) -> bool {
    let stack_pointer = context.spelling(Role::StackPointer);
    let mut macros = context.c_sources.definitions(context.syntax.text(word)).filter(|it| it.kind != CKind::Function);
    macros.any(|definition| tokens(definition.body).any(|token| token == stack_pointer))
}

fn finding(context: &Context, word: TokenId, escape: &Escape) -> Diagnostic {
    let name = context.syntax.text(word);
    let what = match escape.cause {
        Cause::Release => "release an object, which can run a finalizer",
        Cause::RunsCode => "run Python code",
        Cause::FreesOwn => "free an object, where a debug build asserts that the stack is saved",
    };
    let (reason, help) = if is_in_capitals(name) {
        ("is a macro", "write the macro out in the body, where the generator can see its calls")
    } else {
        ("is listed as non-escaping", "take it off the non-escaping list, or change it so that it cannot escape")
    };
    let mut finding = RULE
        .warning(context.syntax.span(word), format!("`{name}` {reason}, but can {what}"))
        .label("the stack pointer is not saved around this")
        .help(help);
    let callers = [name].into_iter().chain(escape.chain.iter().copied());
    for (number, (caller, callee)) in (1..).zip(callers.zip(&escape.chain)) {
        finding = finding.also(context.c_sources.span(callee), format!("({number}) `{caller}` calls `{callee}`"));
    }
    finding
}
