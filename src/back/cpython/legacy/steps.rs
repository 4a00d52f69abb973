//! Writes the steps of 3.13 that all of its outputs have in common.

use crate::back::cpython::miscompiles;
use crate::back::cpython::writer::Writer;
use crate::back::text::Text;
use crate::lower::legacy::by_token::TokenStep;
use crate::model::{InstructionSet, StackItem};

pub(super) const OBJECT: &str = "PyObject *";

/// `item` as a C declarator. `value` is the pointer type that a slot holds.
pub(super) fn declarator<'i>(item: &'i StackItem, value: &'i str) -> impl Text + 'i {
    let ty = item.ty.as_deref().unwrap_or(value);
    (ty, item.is_array().then_some("*"), (!ty.ends_with('*')).then_some(" "), &item.name)
}

/// Declares each name among `items` once. With `may_go_unused`, the conditional ones get a use.
pub(super) fn declare<'i>(
    w: &mut Writer,
    items: impl Iterator<Item = &'i StackItem<'i>>,
    value: &str,
    may_go_unused: bool,
) {
    let mut declared = Vec::new();
    for item in items.filter(|item| !item.is_placeholder()) {
        if declared.contains(&item.symbol) {
            continue;
        }
        declared.push(item.symbol);
        w.line((declarator(item, value), item.condition.map(|_| " = NULL"), ";"));
        if may_go_unused && item.condition.is_some() {
            w.line(("(void)", &item.name, ";"));
        }
    }
}

/// Writes `step`, unless it is one that only some outputs have.
pub(super) fn write_step(set: &InstructionSet, w: &mut Writer, step: &TokenStep, value: &str) {
    match *step {
        TokenStep::Source(tokens, _) => w.source(tokens),
        TokenStep::LineBreak => w.line_break(),
        TokenStep::OpenBrace(word) => {
            w.replace(word, "{");
            w.indent();
            w.line_break();
        }
        TokenStep::CloseBrace => w.close(),
        TokenStep::Load { item: StackItem { condition: Some("0"), .. }, .. } => {}
        TokenStep::Load { item, ref at } => {
            let cast = item.ty.as_ref().map(|ty| ("(", ty, ")"));
            let load = (&item.name, " = ", cast, item.is_array().then_some("&"), "stack_pointer[", at, "];");
            match open_condition(item) {
                Some(condition) => w.line(("if (", condition, ") { ", load, " }")),
                None => w.line(load),
            }
        }
        TokenStep::Locate { item, ref at } => {
            w.end_line((&item.name, " = ", item.is_array().then_some("&"), "stack_pointer[", at, "];"))
        }
        TokenStep::Copy { to, from } => w.line((&to.name, " = ", &from.name, ";")),
        TokenStep::Store { item, ref at } => {
            let guard = open_condition(item).map(|condition| ("if (", condition, ") "));
            let cast = item.ty.as_ref().map(|_| ("(", value, ")"));
            w.line((guard, "stack_pointer[", at, "] = ", cast, &item.name, ";"));
        }
        TokenStep::MoveStackPointer(ref by) => w.line(("stack_pointer += ", by, ";")),
        TokenStep::At(word) => w.replace(word, ""),
        TokenStep::Release(input) => release(w, input),
        TokenStep::Guard { word, open, .. } => {
            w.replace(word, "if ");
            w.token(open);
        }
        TokenStep::EvalBreak { word: Some(word) } => w.replace(word, "CHECK_EVAL_BREAKER();"),
        TokenStep::EvalBreak { word: None } => w.line("CHECK_EVAL_BREAKER();"),
        TokenStep::Corrected(correction, at) => w.warnings.push(miscompiles::warning(set, correction, at)),
        _ => {}
    }
}

/// Closes a guard's parenthesis, and ends its line with `text`.
pub(super) fn end_guard(w: &mut Writer, text: impl Text) {
    w.dedent();
    w.end_line(text);
}

/// The condition of `item`, if it is not known to hold.
fn open_condition<'a>(item: &StackItem<'a>) -> Option<&'a str> {
    item.condition.filter(|&condition| condition != "1")
}

/// The first release stands where the word did, so none starts with a line break.
fn release(w: &mut Writer, input: &StackItem) {
    match input.size {
        Some("1") => w.end_line(("Py_DECREF(", &input.name, "[0]);")),
        Some(size) => {
            w.end_line(("for (int _i = ", size, "; --_i >= 0;) {"));
            w.indent();
            w.line(("Py_DECREF(", &input.name, "[_i]);"));
            w.close();
        }
        None => w.end_line(("Py_", open_condition(input).map(|_| "X"), "DECREF(", &input.name, ");")),
    }
}
