use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{EventKind, Instruction, Role, StackItem, Uop};

rule! {
    /// `INPUTS_DEAD()` stands in a micro-op that keeps an input which may not be in memory.
    ///
    /// An input is *kept* if it is also an output in the same place. At `INPUTS_DEAD()`, CPython's generator
    /// forgets the kept inputs along with the others. A kept input may not be in memory yet, because an earlier
    /// part of the macro pushed it or because it is in a register. It is then never stored, and its slot holds an
    /// old value. casegen writes the same code, because CPython's tests expect it, and warns.
    ///
    /// ```c
    /// op(_NEW_LIST, (-- list, item)) {
    ///     list = NEW_LIST();
    ///     item = ONE;
    /// }
    ///
    /// op(_APPEND, (list, item -- list)) {
    ///     APPEND(list, item);
    ///     INPUTS_DEAD();
    /// }
    ///
    /// macro(LIST_OF_ONE) = _NEW_LIST + _APPEND;
    /// ```
    ///
    /// Write `DEAD(name);` for each input that is popped.
    name: "dead-kept-input",
    checks: [Uop(check)],
    errors: Never,
}

fn check(context: &mut Context, uop: &Uop) {
    if !context.dialect.stack.inputs_dead_kills_kept || context.describes.is_some() {
        return;
    }
    let kept = uop.effect.inputs.iter().find(|input| input.kept && !input.is_placeholder() && !input.is_array());
    let (Some(kept), Some(word)) = (kept, uop.body.uses(Role::InputsDead).next()) else { return };
    if !may_be_unsaved(context, uop, kept) {
        return;
    }
    let syntax = context.syntax;
    context.report(
        RULE.warning(syntax.span(word), format!("`{}` forgets `{}`, which is kept", syntax.text(word), kept.name))
            .label("a kept input that is not in memory yet is lost here")
            .also(syntax.span(kept.def.name), "this stays on the stack")
            .help(format!("write `{}(name);` for each input that is popped", context.spelling(Role::Dead))),
    );
}

/// Whether `kept` may come in a register, be assigned in the body, or have been left by an earlier part.
fn may_be_unsaved(context: &Context, uop: &Uop, kept: &StackItem) -> bool {
    let assignments = |uop: &Uop| {
        let events =
            uop.body.events.iter().filter(|event| matches!(event.kind, EventKind::Assign | EventKind::AddressOf));
        events.map(|event| context.syntax.symbol(event.token)).collect::<Vec<_>>()
    };
    let follows_an_assignment = |instruction: &Instruction| {
        instruction.uops().skip_while(|part| assignments(part).is_empty()).skip(1).any(|part| part.id == uop.id)
    };
    context.dialect.output.caches_top_of_stack && !uop.is_tier1_only()
        || assignments(uop).contains(&kept.symbol)
        || context.set.instructions.values().any(follows_an_assignment)
}
