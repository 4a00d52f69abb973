//! Writes the lowering's steps as CPython's C.
//!
//! Each output writes the steps that it has its own form for, and passes the others to [`write_step`].

use super::miscompiles;
use super::writer::Writer;
use crate::back::text::{Put, Text};
use crate::lower::{Code, Reload, Step, Var};
use crate::model::{InstructionSet, Offset, Role, StackItem, Uop};
use crate::syntax::{Arguments, Diagnostic, Fault, TokenId, TokenRange};

pub(super) type Written = Result<(), Fault>;

impl Text for Var<'_> {
    fn append_to(&self, out: &mut String) {
        match self {
            Var::Item(item) => out.put(&item.name),
            Var::Temporary(index) => out.put(("_stack_item_", index)),
            Var::Register(index) => out.put(("_tos_cache", index)),
        }
    }
}

/// Calls `write` for each step of `code`, and adds the warnings about it.
pub(super) fn write_code<'a, T>(
    set: &InstructionSet,
    w: &mut Writer,
    code: &Code<'a, T>,
    mut write: impl FnMut(&mut Writer, &Step<'a, T>) -> Written,
) -> Written {
    w.warnings.extend(code.corrections.iter().map(|&(correction, at)| miscompiles::warning(set, correction, at)));
    code.steps.iter().try_for_each(|step| write(w, step))
}

pub(super) fn write_step<T>(set: &InstructionSet, w: &mut Writer, step: &Step<T>) -> Written {
    match *step {
        Step::Source(tokens, _) => w.source(tokens),
        Step::LineBreak => w.line_break(),
        Step::OpenBrace => w.open("{"),
        Step::CloseBrace | Step::EndGuard => w.close(),
        Step::Load { var, ref at } if var.is_array() => w.line((var, " = &stack_pointer[", at, "];")),
        Step::Load { var, ref at } => match declared_type(var) {
            Some(ty) => w.line((var, " = (", ty, ")stack_pointer[", at, "].bits;")),
            None => w.line((var, " = stack_pointer[", at, "];")),
        },
        Step::Copy { to, from } => w.line((to, " = ", from, ";")),
        Step::WriteBack(ref write_back) => {
            write_back.stores.iter().for_each(|(var, at)| store(w, *var, at));
            write_back.pointer_move.iter().for_each(|by| move_to_top(set, w, by));
        }
        Step::AlignStackPointer(ref by) => w.line(("stack_pointer += ", by, ";")),
        Step::Spill { unchanged } => {
            w.line(match unchanged {
                true => "assert(stack_pointer == _PyFrame_GetStackPointer(frame));",
                false => "_PyFrame_SetStackPointer(frame, stack_pointer);",
            });
            if set.dialect.stack.tracks_saved_stack_pointer {
                w.line("_PyFrame_StackPointerValidate(frame);");
            }
        }
        Step::Reload(kind) => reload(w, kind),
        Step::Detach { input, replacement, first } => detach(w, input, replacement, first),
        Step::Release { input, detached } => release(w, input, detached),
        Step::Guard { role: Role::ErrorIf, word, parens } => guard_in_place(w, word, parens),
        Step::Guard { .. } => {
            w.line_break();
            w.inline("if (");
            w.indent();
        }
        Step::GuardTaken(_) => guard_taken(w),
        Step::Error { role, word, dead_slots: 0 } => error_jump(w, role, word, "JUMP_TO_LABEL(error);"),
        Step::Error { dead_slots, .. } => w.line(("JUMP_TO_LABEL(pop_", dead_slots, "_error);")),
        // Only users' VMs have these.
        Step::LocalGoto { .. } | Step::LocalLabel { .. } => {}
        Step::Goto { label } => {
            w.line_break();
            w.inline(("JUMP_TO_LABEL(", set.syntax.text(label), ")"));
        }
        Step::Word { role: Role::Unreachable, tokens, .. } => {
            w.source(TokenRange::new(tokens.start, tokens.end.previous()));
            w.end_line(";");
        }
        Step::Word { role: Role::EnterTrace, tokens, .. } => leaving_call(w, tokens),
        Step::Word { role: Role::RecordValue | Role::IpOffset, tokens, .. } => w.source(tokens),
        Step::Exit { word, .. } | Step::Word { word, .. } => return Err(misplaced(set, word).into()),
        // Each output has its own way to write these.
        Step::ReadCaches { .. } | Step::Target(_) => {}
    }
    Ok(())
}

pub(super) fn store(w: &mut Writer, var: Var, at: &Offset) {
    match declared_type(var) {
        Some(_) => w.line(("stack_pointer[", at, "].bits = (uintptr_t)", var, ";")),
        None => w.line(("stack_pointer[", at, "] = ", var, ";")),
    }
}

pub(super) fn move_to_top(set: &InstructionSet, w: &mut Writer, by: &Offset) {
    w.line(("stack_pointer += ", by, ";"));
    w.line(set.dialect.output.bounds_assertion);
}

fn misplaced(set: &InstructionSet, word: TokenId) -> Diagnostic {
    if set.word(word).role == Some(Role::EvaluatePure) {
        let message = format!("`{}` belongs in an optimizer definition", set.syntax.text(word));
        return Diagnostic::error("evaluate-pure", set.syntax.span(word), message).help("move it there");
    }
    let message = format!("`{}` has no meaning in this output", set.syntax.text(word));
    Diagnostic::error("misplaced-word", set.syntax.span(word), message)
        .help("keep it to the tier that has it, with a `tier1` or `tier2` micro-op of its own")
}

fn declared_type<'a>(var: Var<'a>) -> Option<&'a str> {
    var.item()?.ty.as_deref()
}

/// Writes `if (` where the guard stood in the source, and aligned as it was.
pub(super) fn guard_in_place(w: &mut Writer, word: TokenId, parens: Arguments) {
    w.replace(word, "if ");
    w.token(parens.open);
}

pub(super) fn guard_taken(w: &mut Writer) {
    w.dedent();
    w.end_line(") {");
    w.indent();
}

/// An `ERROR_NO_POP()` stays on its line, and any other error gets one to itself.
pub(super) fn error_jump(w: &mut Writer, role: Role, word: TokenId, jump: &str) {
    if role == Role::ErrorNoPop { w.replace(word, jump) } else { w.line(jump) }
}

/// Copies a call that leaves the tier, without any space before its `)`.
pub(super) fn leaving_call(w: &mut Writer, tokens: TokenRange) {
    w.source(TokenRange::new(tokens.start, tokens.end.previous()));
    w.dedent();
    w.inline(")");
}

/// Writes the value of `INSTRUCTION_SIZE` in `uop`.
pub(super) fn instruction_size(set: &InstructionSet, w: &mut Writer, uop: Option<&Uop>, word: TokenId) -> Written {
    let size = uop.and_then(|uop| set.instruction_size(uop)).ok_or_else(|| misplaced(set, word))?;
    w.inline((" ", size, if set.dialect.output.unsigned_instruction_size { "u " } else { " " }));
    Ok(())
}

fn reload(w: &mut Writer, kind: Reload) {
    if kind == Reload::Refetch {
        w.line("// Explicit stack reload");
    }
    if kind != Reload::Resume {
        w.line("stack_pointer = _PyFrame_GetStackPointer(frame);");
    }
    match kind {
        Reload::Fetch => {}
        Reload::Resume | Reload::ResumeAndFetch => w.line("_PyFrame_StackPointerInvalidate(frame);"),
        Reload::Refetch => w.line("_PyFrame_StackAssertInvalid(frame);"),
    }
}

/// The size of an array that takes a loop to go through.
fn looped_size<'a>(item: &StackItem<'a>) -> Option<&'a str> {
    item.size.filter(|&size| size != "1")
}

/// Returns the item, or an element if it is an array. Opens the loop over the elements if there has to be one.
pub(super) fn each_element<'i>(w: &mut Writer, item: &'i StackItem) -> (&'i str, &'static str) {
    if let Some(size) = looped_size(item) {
        w.open(("for (int _i = ", size, "; --_i >= 0;) {"));
        return (&item.name, "[_i]");
    }
    (&item.name, if item.is_array() { "[0]" } else { "" })
}

pub(super) fn end_elements(w: &mut Writer, item: &StackItem) {
    if looped_size(item).is_some() {
        w.close();
    }
}

fn detach(w: &mut Writer, input: &StackItem, replacement: Option<&StackItem>, first: bool) {
    let looped = looped_size(input).is_some();
    if first && looped {
        w.line("_PyStackRef tmp;");
    }
    let element = each_element(w, input);
    w.line((if first && !looped { "_PyStackRef " } else { "" }, "tmp = ", element, ";"));
    w.line((element, " = ", replacement.map_or("PyStackRef_NULL", |output| &output.name), ";"));
}

fn release(w: &mut Writer, input: &StackItem, detached: bool) {
    let operand = if detached { ("tmp", "") } else { each_element(w, input) };
    // By convention an item that may be null says so in its name.
    let close = if input.name.contains("null") { "PyStackRef_XCLOSE(" } else { "PyStackRef_CLOSE(" };
    w.line((close, operand, ");"));
    end_elements(w, input);
}
