//! The case of one instruction.

use rustc_hash::FxHashMap;

use super::steps::{self, INDENT, margin};
use crate::back::text::Put;
use crate::dialect::host::Config;
use crate::lower::host;
use crate::model::{InstructionSet, Part, Properties, StackItem, Uop};
use crate::syntax::{Diagnostic, Fault, Kind, Span, Syntax, TokenId, is_comment, lexemes};

/// `name` is that of the instruction's definition. The first line has no indentation, and the last has no end.
pub(super) fn text<'a>(
    set: &'a InstructionSet<'a>,
    config: &Config,
    name: TokenId,
    parts: &[Part<'a>],
) -> Result<String, Fault> {
    let (syntax, mut out) = (set.syntax, String::new());
    let own_label = config.computed_gotos.as_ref().and_then(|_| config.label(syntax.text(name)));
    out.put((own_label.map(|label| (label, ": ")), config.case(syntax.text(name))));
    let dispatches = match *parts {
        [Part::Uop(uop, part)] if uop.def.signature.is_none() && part == name => {
            as_written(&mut out, syntax, config, uop)
        }
        _ => lowered(&mut out, set, config, name, parts)?,
    };
    // The dispatch is outside the braces, where no variable of the body can hide one of the host's.
    let line_break = format!("\n{}", margin(syntax, name));
    match config.computed_gotos.as_ref() {
        _ if !dispatches => {}
        Some(fetch) => {
            fetch.statements.lines().for_each(|line| out.put((&line_break, line)));
            out.put((&line_break, "CASEGEN_GOTO((", &fetch.opcode, "));"));
        }
        None => out.put((&line_break, &config.dispatch, ";")),
    }
    Ok(out)
}

/// Copies a body that has no stack effect. Returns whether its last statement was a dispatch that has been left out.
fn as_written(out: &mut String, syntax: &Syntax, config: &Config, uop: &Uop) -> bool {
    let body = &uop.def.body;
    let (start, end) = (syntax.span(syntax.after(uop.def.name)).end, syntax.span(body.close()).end);
    let whole = syntax.sources.text(Span::new(start, end));
    if whole.trim() == "{}" {
        return false;
    }
    let ending = lexemes(&config.dispatch).filter(|it| !(it.trim().is_empty() || is_comment(it))).chain([";", "}"]);
    let ending: Vec<_> = ending.collect();
    let last: Vec<_> = syntax.code(body.tokens).rev().take(ending.len() + 1).collect();
    let is_replaced = config.computed_gotos.is_some()
        && last.len() > ending.len()
        && ending.iter().rev().zip(&last).all(|(&text, &token)| syntax.text(token) == text)
        && matches!(syntax.kind(last[ending.len()]), Kind::Semi | Kind::LBrace | Kind::RBrace);
    if is_replaced {
        let before = syntax.sources.text(Span::new(start, syntax.span(last[ending.len() - 1]).start));
        let after = syntax.sources.text(Span::new(syntax.span(last[1]).end, end));
        out.put((if after.starts_with('\n') { before.trim_end() } else { before }, after));
    } else {
        out.put(whole);
    }
    is_replaced
}

/// Returns whether control reaches the end.
fn lowered<'a>(
    out: &mut String,
    set: &'a InstructionSet<'a>,
    config: &Config,
    name: TokenId,
    parts: &[Part<'a>],
) -> Result<bool, Fault> {
    let syntax = set.syntax;
    let refuse =
        |token, message: String, help| Diagnostic::error("unsupported", syntax.span(token), message).help(help);
    for part in parts {
        if let &Part::Uop(uop, token) = part
            && uop.def.signature.is_none()
        {
            let message = format!("`{}` has no stack effect, so it cannot be a part of a macro", syntax.text(token));
            return Err(refuse(token, message, "give it one first").into());
        }
    }
    let uops = || parts.iter().filter_map(Part::uop);
    let items = || uops().flat_map(|uop| uop.effect.items());
    if let Some(item) = items().next().filter(|_| config.stack.is_none()) {
        let help = "describe it under `[host.stack]` in casegen.toml";
        return Err(refuse(item.def.name, "casegen does not know the host's stack".to_owned(), help).into());
    }
    if let Some(item) = items().find(|it| it.is_array() && it.used && config.stack.iter().any(|it| it.grows_down)) {
        let message = format!("the stack grows downwards, so `{}` would be in reverse order", item.name);
        return Err(
            refuse(item.def.name, message, "name it `unused`, and read the values through the stack pointer").into()
        );
    }
    let code = host::case(set, config, parts)?;

    let line_break = format!("\n{}{INDENT}", margin(syntax, name));
    out.put(" {");
    if let Some(operand) = config.operand.as_ref().filter(|_| uops().any(|uop| uop.has(Properties::OPARG))) {
        out.put((&line_break, "int oparg = ", operand, ";"));
    }
    let mut declared = FxHashMap::<&str, &StackItem>::default();
    for (item, stack) in items().filter(|item| item.used).zip(config.stack.iter().cycle()) {
        match declared.insert(&item.name, item) {
            None => {
                let space = if stack.value.ends_with('*') { "" } else { " " };
                out.put((&line_break, &stack.value, space, item.is_array().then_some("*"), &item.name, ";"));
            }
            Some(other) if other.is_array() != item.is_array() => {
                let message = format!("`{}` is an array in one place and a single value in another", item.name);
                let fault = refuse(item.def.name, message, "the parts of a macro share their variables: rename one");
                return Err(fault.also(syntax.span(other.def.name), "the other is here").into());
            }
            Some(_) => {}
        }
    }
    let jumps_to_end = steps::write(out, syntax, config, &code.steps, name, uops().count() > 1);
    out.put(("\n", margin(syntax, name), "}"));
    out.put(jumps_to_end.then(|| ("\n", margin(syntax, name), steps::end_label(syntax, name), ":")));
    Ok(code.falls_through || jumps_to_end)
}
