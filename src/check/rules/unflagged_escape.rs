use crate::analysis::data_flow::{self, Facts};
use crate::analysis::items::{Action, ActionKind, ItemFlow};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{EventKind, Properties, Role};
use crate::syntax::{Annotations, TokenId};

rule! {
    /// A micro-op can escape, and its flags say that it cannot.
    ///
    /// The optimizer trusts `HAS_ESCAPES_FLAG`. If a micro-op lacks the flag, the optimizer drops the update of the
    /// instruction pointer before it and the validity check after it. Releasing a reference can run a finalizer,
    /// and so should set the flag. But CPython 3.14 does not count `DECREF_INPUTS()`, and no version counts
    /// `PyStackRef_CLOSE_SPECIALIZED` with a deallocator that can run code.
    ///
    /// The flags are part of the output, so casegen keeps them as they are and warns. It looks only at paths that
    /// reach the end of the body, and skips `tier1` micro-ops.
    ///
    /// ```c
    /// inst(IS_NONE, (value -- res)) {
    ///     int none = PyStackRef_IsNone(value);
    ///     DECREF_INPUTS();
    ///     res = none ? PyStackRef_True : PyStackRef_False;
    /// }
    /// ```
    ///
    /// Release the inputs with `PyStackRef_CLOSE`, which counts.
    name: "unflagged-escape",
    checks: [Flow(check)],
    errors: Never,
}

/// The first of `sites` that some path has passed.
#[derive(Clone)]
struct Escaped<'s> {
    /// Sorted.
    sites: &'s [TokenId],
    at: Option<TokenId>,
}

impl Facts for Escaped<'_> {
    type Node = Action;

    fn apply(&mut self, action: &Action) {
        if let ActionKind::Statement(tokens) = action.kind {
            self.at = self.at.or(self.sites.binary_search(&tokens.start).ok().map(|_| tokens.start));
        }
    }

    fn join(&mut self, other: &Self) -> bool {
        let is_news = self.at.is_none() && other.at.is_some();
        self.at = self.at.or(other.at);
        is_news
    }
}

fn check(context: &mut Context, flow: &ItemFlow) {
    let Some(uop) = flow.uop else { return };
    let (syntax, dialect) = (context.syntax, context.dialect);
    let has_flag = dialect.checks.spills && dialect.output.flag_names.contains(&"ESCAPES");
    let is_traced = !uop.is_tier1_only() && !uop.is(Annotations::REPLACED) && context.describes.is_none();
    if !has_flag || !is_traced || uop.has(Properties::ESCAPES) {
        return;
    }
    let releases_any = uop.effect.inputs.iter().any(|input| !input.kept && !input.is_placeholder());
    let sites = uop.body.events.iter().filter(|event| match event.kind {
        EventKind::Word(Role::ReleaseInputs, _) => releases_any,
        EventKind::Word(Role::ReleaseWith, Some(_)) => context.set.deallocator_escapes(event.token),
        _ => false,
    });
    let sites: Vec<_> = sites.map(|event| event.token).collect();
    if sites.is_empty() {
        return;
    }
    data_flow::solve(&flow.graph, Escaped { sites: &sites, at: None }).for_each(|action, escaped| {
        if let Some(site) = escaped.at.filter(|_| action.kind == ActionKind::End) {
            context.report(
                RULE.warning(syntax.span(site), format!("`{}` can escape, and is not flagged so", uop.name))
                    .label("this release can run a finalizer")
                    .also(syntax.span(uop.def.name), "this has no `HAS_ESCAPES_FLAG`")
                    .help(format!("release with `{}`, which counts as an escape", context.spelling(Role::Release))),
            );
        }
    });
}
