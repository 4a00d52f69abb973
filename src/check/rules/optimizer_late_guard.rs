use rustc_hash::FxHashMap;

use crate::analysis::optimizer::traced::{self, changes_stack, is_guard};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Part;

rule! {
    /// The optimizer adds a guard at a point where the instruction has already changed the stack.
    ///
    /// A guard that fails leaves the trace for the start of its instruction, and the interpreter runs the whole
    /// instruction again. If an earlier part of the macro, or a micro-op that the optimizer has just emitted, has
    /// popped or pushed something, the interpreter starts with the wrong stack.
    ///
    /// ```c
    /// op(_PUSH_MARK, (-- mark)) {
    ///     mark = MARK;
    /// }
    /// op(_LOOK_UP, (mark -- mark)) {}
    /// macro(LOOK_UP) = _PUSH_MARK + _LOOK_UP;
    /// tier2 op(_GUARD_READY, (--)) {
    ///     EXIT_IF(!READY);
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_LOOK_UP, (mark -- mark)) {
    ///     ADD_OP(_GUARD_READY, 0, 0);
    ///     ADD_OP(_LOOK_UP, 0, 0);
    /// }
    /// ```
    ///
    /// Put the guard before the micro-op that changes the stack.
    name: "optimizer-late-guard",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let (syntax, Some((real_set, _))) = (context.syntax, context.optimized_set()) else { return };
    // For each micro-op, an earlier part of some instruction that has changed the stack.
    let mut follows = FxHashMap::default();
    for instruction in traced::instructions(real_set) {
        let mut change = None;
        for part in &instruction.parts {
            let &Part::Uop(uop, token) = part else { continue };
            follows.extend(change.filter(|_| !follows.contains_key(&uop.id)).map(|change| (uop.id, change)));
            change = change.or((changes_stack(uop) && traced::is_traced(uop)).then_some((uop, token)));
        }
    }
    for pair in context.optimizer_pairs().iter() {
        // An original that is a guard is as late as what replaces it, and another rule is about that.
        let in_macro = follows.get(&pair.real.id).copied().filter(|_| !is_guard(pair.real));
        let late = pair.edits.iter().filter(|edit| !edit.is_opaque).find_map(|edit| {
            let mut change = in_macro;
            edit.emitted().iter().find_map(|emission| {
                let before = change.filter(|_| is_guard(emission.uop) && !emission.is_folded);
                change = change.or(changes_stack(emission.uop).then_some((emission.uop, emission.token)));
                Some((emission, before?))
            })
        });
        if let Some((guard, (change, token))) = late {
            let message =
                format!("`{}` can leave the trace after `{}` has changed the stack", guard.uop.name, change.name);
            context.report(
                RULE.warning(syntax.span(guard.token), message)
                    .label("if this fails, the whole instruction runs again")
                    .also(syntax.span(token), "this has already run")
                    .help(format!("put the guard before `{}`", change.name)),
            );
        }
    }
}
