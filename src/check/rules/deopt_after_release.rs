use crate::analysis::items::{ActionKind, Disposal, ItemFlow, Point};
use crate::analysis::values::{Exit, Hazard, HazardKind};
use crate::check::context::Context;
use crate::check::path_notes::{report_with_path, value_name, warning_at, with_loss};
use crate::check::rule::rule;
use crate::check::wording::past_tense;
use crate::dialect::References;
use crate::model::{Body, Event, Instruction, Part, Properties, Role, StackItem, Uop};
use crate::syntax::{Diagnostic, Kind, Stmt, TokenId, walk};

rule! {
    /// A deopt or a side exit can be taken after an input has been given up.
    ///
    /// Both exits run the instruction again from its start, so they need the inputs as they were then. The rule
    /// follows every path through a body, and on through the parts of a macro. It is an error if every path to the
    /// exit has released the input with a word of the language. It is a warning if only some paths have, if a C
    /// function released it, or if the input was handed on or declared dead.
    ///
    /// A micro-op that is part of no instruction runs only in tier 2, where the trace decides where its `EXIT_IF`
    /// goes. The exit still saves the inputs as they were, and may read a slot that was never written. That is a
    /// warning, unless `SYNC_SP()` has popped the input on purpose.
    ///
    /// ```c
    /// op(_DROP_IF_SMALL, (value --)) {
    ///     int small = IS_SMALL(value);
    ///     PyStackRef_CLOSE(value);
    ///     DEOPT_IF(!small);
    /// }
    /// ```
    ///
    /// Put all guards first.
    name: "deopt-after-release",
    checks: [Point(check), Hazard(check_value), Set(check_macros)],
    errors: InBodies(may_fail),
}

fn is_deopt(event: &Event) -> bool {
    matches!(event.role(), Some(Role::Deopt | Role::SideExit))
}

fn is_release(event: &Event) -> bool {
    matches!(event.role(), Some(Role::Release | Role::ReleaseWith | Role::ReleaseInputs))
}

/// Whether the body has a release, and a deopt below it.
fn may_fail(context: &Context, body: &Body) -> bool {
    context.references() != References::Traced
        && body.events.iter().skip_while(|event| !is_release(event)).any(is_deopt)
}

fn check(context: &mut Context, point: &Point) {
    let exit = point.action.token;
    if point.action.kind != ActionKind::Deopt || context.references() == References::Traced {
        return;
    }
    let gone = point.facts.inputs().filter_map(|(input, status)| Some((input, status, status.consumed()?)));
    let Some((input, status, consumed)) = gone.min_by_key(|(_, status, _)| !status.surely_released_before(exit)) else {
        return;
    };
    let is_own = |part: &Uop| point.uop.is_some_and(|uop| uop.def.name == part.def.name);
    let is_part = context.set.instructions.values().any(|instruction| instruction.uops().any(is_own));
    let restarts = is_part || context.set.word(exit).role != Some(Role::SideExit);
    if !restarts && point.body.uses(Role::SyncSp).any(|sync| consumed.0 < sync && sync < exit) {
        return;
    }
    let certain = restarts && status.surely_released_before(exit);
    // Later guards have the same cause, and are left out. But a warning must not hide the body's only error, so
    // the first error is always reported. The body's brace records that there has been one.
    let is_first_error = certain && context.blame(point.body.block.open());
    if context.blame(consumed.0) || is_first_error {
        let mut finding = finding(context, exit, input.name, consumed, certain);
        if !restarts && consumed.1 == Disposal::Dead && context.dialect.output.caches_top_of_stack {
            finding = finding.label("the exit reloads it from a slot that is never written if it came in a register");
        }
        context.report(finding);
    }
}

fn finding(
    context: &Context,
    exit: TokenId,
    input: &str,
    (at, disposal): (TokenId, Disposal),
    certain: bool,
) -> Diagnostic {
    let syntax = context.syntax;
    let message = format!("`{}` can be taken after input `{input}` is {}", syntax.text(exit), past_tense(disposal));
    RULE.error_if(certain, syntax.span(exit), message)
        .label("this leaves as if the inputs were untouched")
        .also(syntax.span(at), format!("{} here", past_tense(disposal)))
        .help("move the guard before anything that gives up an input")
}

fn check_macros(context: &mut Context) {
    if context.references() == References::Traced {
        return;
    }
    let guarded = |instruction: &&Instruction| instruction.has(Properties::DEOPTS | Properties::SIDE_EXIT);
    for instruction in context.set.instructions.values().filter(guarded) {
        let found = check_parts(context, instruction);
        context.findings.extend(found);
    }
}

/// Follows the values that `instruction` found on the stack through its parts, up to its last guard.
fn check_parts<'a>(context: &Context<'a>, instruction: &Instruction<'a>) -> Option<Diagnostic> {
    let first_guard = |part: &Part| Some(part.uop()?.body.events.iter().find(|event| is_deopt(event))?.token);
    let parts = &instruction.parts[..=instruction.parts.iter().rposition(|part| first_guard(part).is_some())?];
    // For each value that a part has pushed, whether the instruction found it on the stack.
    let mut pushed: Vec<bool> = Vec::new();
    let mut suspected = None;
    for (index, part) in parts[..parts.len() - 1].iter().enumerate() {
        let Part::Uop(uop, part_token) = *part else { continue };
        let mut found: Vec<_> = uop.effect.inputs.iter().rev().map(|_| pushed.pop().unwrap_or(true)).collect();
        found.reverse();
        let originals = || uop.effect.inputs.iter().zip(&found).filter(|(_, found)| **found).map(|(input, _)| input);
        let gives_up = uop.effect.kept() < uop.effect.inputs.len() || uop.body.events.iter().any(is_release);
        let flow = if gives_up { ItemFlow::of(context.set, &uop.body, Some(uop)) } else { None };
        for (name, status) in flow.iter().flat_map(ItemFlow::at_end) {
            let Some(input) = originals().find(|input| input.name == name) else { continue };
            let Some(consumed) = status.consumed() else { continue };
            if consumed.1 == Disposal::Dead
                && uop.effect.outputs.iter().any(|output| is_moved(context, uop, input, output))
            {
                continue;
            }
            let exit = parts[index + 1..].iter().find_map(first_guard)?;
            let certain = status.surely_released_before(uop.body.block.close());
            let finding = finding(context, exit, name, consumed, certain)
                .also(context.syntax.span(part_token), format!("`{}` runs this part first", instruction.name));
            if certain {
                return Some(finding);
            }
            suspected.get_or_insert(finding);
        }
        let is_original = |output| originals().any(|input| is_moved(context, uop, input, output));
        pushed.extend(uop.effect.outputs.iter().map(is_original));
    }
    suspected
}

/// Whether `output` is `input` itself: by its name, or by `output = input;`.
fn is_moved(context: &Context, uop: &Uop, input: &StackItem, output: &StackItem) -> bool {
    let mut moved = input.symbol == output.symbol;
    if !moved && !output.kept {
        walk(&uop.body.block.stmts, &mut |stmt| {
            if let Stmt::Simple(tokens) = *stmt
                && let [to, equals, from, _] = context.syntax.tokens(tokens)
            {
                moved |= (to.symbol(), equals.kind(), from.symbol()) == (output.symbol, Kind::Assign, input.symbol);
            }
        });
    }
    moved
}

/// The same fault where the release is a C function's, or is made through another variable.
fn check_value(context: &mut Context, hazard: &Hazard) {
    let (syntax, HazardKind::LostOnStack(loss, Exit::Deopt)) = (context.syntax, hazard.kind) else { return };
    let (exit, name) = (syntax.text(hazard.at.start), value_name(syntax, hazard));
    let finding = warning_at(&RULE, context, hazard, format!("`{exit}` can be taken after {name} is given up"))
        .label("this leaves it on the stack")
        .help("move the guard before anything that gives up an input");
    report_with_path(context, hazard, with_loss(finding, syntax, loss));
}
