//! Steps as CPython's C. What all outputs spell alike is here; each says the rest in a [`Spelling`].

use super::writer::Writer;
use crate::back::text::{Put, Text};
use crate::lower::{Correction, Reload, Step, Var};
use crate::model::{CacheEntry, InstructionSet, Role, StackItem, Uop};
use crate::syntax::{Arguments, Diagnostic, Fault, TokenId, TokenRange};

pub(super) type Written = Result<(), Fault>;

impl Text for Var<'_> {
    fn append_to(&self, out: &mut String) {
        match self {
            Var::Item(item) => out.put(&item.name),
            Var::Incoming(index) => out.put(("_stack_item_", index)),
            Var::Register(index) => out.put(("_tos_cache", index)),
            Var::Held(number) => out.put(("_held", number)),
        }
    }
}

pub(super) trait Spelling<'a>: Sized {
    fn set(&self) -> &'a InstructionSet<'a>;

    /// Writes the steps that this output spells in its own way, and says whether `step` was one.
    fn special(&mut self, w: &mut Writer, step: &Step<'a>) -> Result<bool, Fault>;

    fn write(&mut self, w: &mut Writer, steps: &[Step<'a>]) -> Written {
        for step in steps {
            if !self.special(w, step)? {
                common(self.set(), w, step)?;
            }
        }
        Ok(())
    }
}

fn common(set: &InstructionSet, w: &mut Writer, step: &Step) -> Written {
    let output = &set.dialect.output;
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
        Step::Store { var, ref at } => match declared_type(var) {
            Some(_) => w.line(("stack_pointer[", at, "].bits = (uintptr_t)", var, ";")),
            None => w.line(("stack_pointer[", at, "] = ", var, ";")),
        },
        Step::Copy { to, from } => w.line((to, " = ", from, ";")),
        Step::MoveStackPointer { ref by, to_top } => {
            w.line(("stack_pointer += ", by, ";"));
            if to_top {
                w.line(output.bounds_assertion);
            }
        }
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
        Step::Corrected(correction, at) => w.warnings.push(corrected(set, correction, at)),
        Step::Exit { word, .. } | Step::Word { word, .. } => return Err(misplaced(set, word).into()),
        // The marks between parts, and what only one output has.
        _ => {}
    }
    Ok(())
}

pub(super) fn corrected(set: &InstructionSet, correction: Correction, at: TokenId) -> Diagnostic {
    let (construct, help) = match correction {
        Correction::Loop => {
            ("this loop", "make an escaping call before the loop too, and leave the loop only at its end")
        }
        Correction::Conditional => {
            ("this conditional", "make an escaping call before it too, and leave in every arm or in none")
        }
        Correction::Chain => ("this `else if` chain", "nest the second `if` in an `else { }`"),
        Correction::Reassigned => (
            "this assignment to an output that is already on the stack",
            "work in a local variable, and assign the output once",
        ),
        Correction::SharedVariable => {
            ("this value, whose variable a later part overwrites,", "give the two stack items different names")
        }
        Correction::KeptInputs => {
            ("this release in a micro-op that keeps inputs", "release the other inputs one by one")
        }
        Correction::FalseExit => ("a body with this jump, which not every path takes,", "put the jump in braces"),
        Correction::LostEvalBreak => ("this check", "check only once, as the last thing in an `inst`"),
        Correction::ConditionalInPart => ("this conditional item of a part", "write the whole as one `inst`"),
        Correction::OperandOfSplit => {
            ("this `split` micro-op, whose stack effect needs all of `oparg`,", "remove `split`")
        }
        Correction::KeptResult => {
            ("this kept item, which an earlier part made,", "give the output a name of its own, and assign it")
        }
        Correction::Unbraced => ("this statement as a branch without braces", "put it in braces"),
        Correction::SharedLine => ("this statement", "write it on one line, with nothing after it but a `//` comment"),
    };
    let consequence = match correction {
        Correction::Chain => "and casegen writes the same code: the stack pointer is off on some paths",
        Correction::LostEvalBreak => "and casegen writes the same code: the check is left out",
        Correction::ConditionalInPart => "and casegen writes the same code: the item always takes a slot",
        _ => "so its code may differ from casegen's",
    };
    let message = format!("CPython's own generator can compile {construct} wrongly, {consequence}");
    Diagnostic::warning("upstream-miscompiles", set.syntax.span(at), message).help(help)
}

fn misplaced(set: &InstructionSet, word: TokenId) -> Diagnostic {
    let message = format!("`{}` has no meaning in this output", set.syntax.text(word));
    Diagnostic::error("misplaced-word", set.syntax.span(word), message)
        .help("keep it to the tier that has it, with a `tier1` or `tier2` micro-op of its own")
}

fn declared_type<'a>(var: Var<'a>) -> Option<&'a str> {
    var.item()?.ty.as_deref()
}

/// `if (`, standing and aligned where the guard did in the source.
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

/// A call that leaves the tier, with any space before its `)` dropped.
pub(super) fn leaving_call(w: &mut Writer, tokens: TokenRange) {
    w.source(TokenRange::new(tokens.start, tokens.end.previous()));
    w.dedent();
    w.inline(")");
}

/// What `INSTRUCTION_SIZE` becomes in `uop`.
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

/// The item, or one element of it; for the latter, opens any loop that this needs.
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

/// Declares a variable for each of `items` that has none yet. `types` are for a scalar and an array.
pub(super) fn declare<'i>(w: &mut Writer, items: impl Iterator<Item = &'i StackItem<'i>>, types: [&str; 2]) {
    let mut declared: Vec<&str> = Vec::new();
    for item in items.filter(|item| !item.is_placeholder()) {
        if !declared.contains(&&*item.name) {
            declared.push(&item.name);
            let ty = item.ty.as_deref().unwrap_or(types[usize::from(item.is_array())]);
            w.line((ty, if ty.ends_with('*') { "" } else { " " }, &item.name, ";"));
        }
    }
}

pub(super) const STACK_REFS: [&str; 2] = ["_PyStackRef", "_PyStackRef *"];

/// The C type of a cache entry. Four units hold an object.
pub(super) struct CacheType<'c>(pub &'c CacheEntry<'c>);

impl CacheType<'_> {
    fn holds_object(&self) -> bool {
        self.0.size == 4
    }

    pub fn bits(&self) -> i32 {
        16 * self.0.size
    }

    /// The statement that declares the entry and reads it, `offset` code units after `pointer`.
    pub fn read_at(&self, pointer: &'static str, offset: i32) -> impl Text {
        let (reader, bits) = if self.holds_object() { ("read_obj", None) } else { ("read_u", Some(self.bits())) };
        (self.declaration(), " = ", reader, bits, "(&", pointer, "[", offset, "].cache);")
    }

    /// `type name`.
    pub fn declaration(&self) -> impl Text {
        (self, if self.holds_object() { "" } else { " " }, self.0.name)
    }
}

impl Text for CacheType<'_> {
    fn append_to(&self, out: &mut String) {
        if self.holds_object() { out.put("PyObject *") } else { out.put(("uint", self.bits(), "_t")) }
    }
}
