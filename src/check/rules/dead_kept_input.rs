use crate::check::Checker;
use crate::check::manual::rule;
use crate::model::{Role, Uop};

rule! {
    /// `INPUTS_DEAD()` stands in a micro-op that keeps some of its inputs.
    ///
    /// CPython's generator then forgets the kept inputs too. If one is not in memory yet, because an earlier
    /// part of a macro pushed it or it is in a register, it is never stored, and its slot holds a stale value.
    /// casegen writes the same code, as upstream's tests hold it, and warns.
    ///
    /// ```c
    /// op(_APPEND, (list, item -- list)) {
    ///     APPEND(list, item);
    ///     INPUTS_DEAD();
    /// }
    /// ```
    ///
    /// Write `DEAD(name);` for each input that is popped.
    "dead-kept-input"
}

pub(in crate::check) fn check(checker: &mut Checker, uop: &Uop) {
    if !checker.dialect.stack.inputs_dead_kills_kept || checker.describes.is_some() {
        return;
    }
    let kept = uop.effect.inputs.iter().find(|input| input.kept && !input.is_placeholder() && !input.is_array());
    let (Some(kept), Some(word)) = (kept, uop.body.uses(Role::InputsDead).next()) else { return };
    let syntax = checker.syntax;
    checker.report(
        RULE.warning(syntax.span(word), format!("`{}` forgets `{}`, which is kept", syntax.text(word), kept.name))
            .label("a kept input that is not in memory yet is lost here")
            .also(syntax.span(kept.def.name), "this stays on the stack")
            .help(format!("write `{}(name);` for each input that is popped", checker.spelling(Role::Dead))),
    );
}
