//! The words by which a body says that it is done with an input. They need no code.

use crate::lower::Lowered;
use crate::lower::lowering::Lowering;
use crate::lower::values::Value;
use crate::syntax::{Kind, TokenId};

/// `DEAD(input)`.
pub(super) fn declare_dead<T>(lowering: &mut Lowering<T>, input: TokenId) -> Lowered {
    let (site, symbol) = (lowering.site(input), lowering.set.syntax.symbol(input));
    if let Some(value) = lowering.state.inputs().iter_mut().find(|value| value.var.is_named(symbol)) {
        value.kill();
        return Ok(());
    }
    let (name, declared) = (site.text(), lowering.declared_inputs);
    let fault = if declared.iter().any(|item| item.symbol == symbol) {
        site.fault("not-an-input", format!("input `{name}` has already left the stack")).help("remove this")
    } else {
        let fault = site.fault("not-an-input", format!("`{name}` is not an input"));
        fault.suggest(name, declared.iter().map(|item| &*item.name), "only an input can be declared dead")
    };
    Err(fault.into())
}

/// `INPUTS_DEAD()`.
pub(super) fn declare_all_dead<T>(lowering: &mut Lowering<T>) {
    let state = &mut lowering.state;
    let spared = if lowering.set.dialect.stack.inputs_dead_kills_kept { 0 } else { state.kept.len() };
    state.inputs()[spared..].iter_mut().for_each(Value::kill);
}

/// Kills the input that the arguments of `word` start with, if they start with one. If the call `escapes`, that
/// has to be the topmost live input.
pub(in crate::lower) fn consume_argument<T>(lowering: &mut Lowering<T>, word: TokenId, escapes: bool) -> Lowered {
    let syntax = lowering.set.syntax;
    let open = syntax.after(word);
    let argument = syntax.after(open);
    if syntax.kind(open) != Kind::LParen || syntax.kind(argument) != Kind::Ident {
        return Ok(());
    }
    let site = lowering.site(argument);
    let inputs = lowering.state.inputs();
    let Some(index) = inputs.iter().rposition(|input| input.var.is_named(syntax.symbol(argument))) else {
        return Ok(());
    };
    if let Some(above) = inputs[index + 1..].iter().find(|input| input.in_variable()).filter(|_| escapes) {
        let live = above.var.name();
        let message = format!("`{}` is released while `{live}` above it is still live", site.text());
        let help =
            format!("finish with `{live}` first: a release can run other code, and the stack cannot have a hole then");
        return Err(site.fault_about("release-order", above.var, message).help(help).into());
    }
    inputs[index].kill();
    Ok(())
}
