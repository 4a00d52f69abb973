//! The lowering's steps, as C.

use super::caches;
use super::dialect::{CALL_TO, ERROR_LABEL, JUMP_TO_LABEL, JUMPBY, SPECIALIZE};
use super::machine::Machine;
use super::traits::Flags;
use super::writer::{Writer, declaration, emit, source_text};
use crate::lower::{Place, Step, Var};
use crate::model::{Instruction, Offset, StackItem, Uop};
use crate::syntax::{Kind, TokenId, TokenRange};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tier {
    One,
    Two,
}

/// Writes the steps of one micro-op or label.
pub(super) struct StepWriter<'w, 'a> {
    machine: &'w Machine<'a>,
    out: &'w mut Writer,
    tier: Tier,
    /// Where a deopt goes, in tier 1.
    generic: Option<&'a Instruction<'a>>,
    declared: Vec<&'a str>,
    /// Source that does not make a whole line yet, and where it starts.
    line: Option<(TokenId, String)>,
    spilled: bool,
}

impl<'w, 'a> StepWriter<'w, 'a> {
    pub fn new(
        machine: &'w Machine<'a>,
        out: &'w mut Writer,
        tier: Tier,
        generic: Option<&'a Instruction<'a>>,
    ) -> Self {
        StepWriter { machine, out, tier, generic, declared: Vec::new(), line: None, spilled: false }
    }

    pub fn write(&mut self, steps: &[Step<'a>]) {
        for step in steps {
            match step {
                Step::Source(tokens, place) => self.source(*tokens, *place),
                Step::OpenBrace => self.open_brace(),
                Step::Guard { word, .. } => {
                    let opening = self.comments_before(*word) + &self.out.rename("if (VM_UNLIKELY(");
                    self.line = Some((self.first_comment(*word), opening));
                }
                Step::GuardTaken(_) => {
                    self.line.iter_mut().for_each(|(_, text)| text.push_str("))"));
                    self.open_brace();
                    self.reload_if_spilled();
                }
                Step::LineBreak => {}
                _ => {
                    self.end_line();
                    self.generated(step);
                }
            }
        }
        self.end_line();
    }

    /// Ends a handler: `top` has the new top of the stack, or else memory alone does.
    pub fn set_top(&mut self, top: Option<Var<'a>>) {
        match top {
            Some(Var::Register(_)) => {}
            Some(var) => emit!(self.out, "VM_SET_TOP(@);", self.value_of(var)),
            None => emit!(self.out, "VM_RELOAD_TOP();"),
        }
    }

    fn generated(&mut self, step: &Step<'a>) {
        match *step {
            Step::CloseBrace | Step::EndGuard => emit!(self.out, "}"),
            Step::ReadCaches { uop, cache_offset } => self.declare_the_rest(uop, cache_offset),
            Step::Load { var, ref at } => {
                let address_of = if var.is_array() { "&" } else { "" };
                self.assign(var, &format!("{address_of}{}", slot(at)));
            }
            Step::Copy { to, from } => self.assign(to, &self.value_of(from)),
            Step::WriteBack(ref write_back) => {
                for (var, at) in &write_back.stores {
                    emit!(self.out, "@ = @;", slot(at), self.value_of(*var));
                }
                write_back.pointer_move.iter().for_each(|by| self.move_stack_pointer(by));
            }
            Step::AlignStackPointer(ref by) => self.move_stack_pointer(by),
            Step::Spill { .. } => {
                self.spilled = true;
                emit!(self.out, "VM_SPILL();");
            }
            Step::Reload(_) => {
                self.reload_if_spilled();
                self.spilled = false;
            }
            Step::Release { input, .. } => self.release(input),
            Step::Exit { .. } => match self.generic {
                Some(generic) => run_as(self.out, generic.name),
                None => emit!(self.out, "VM_SIDE_EXIT();"),
            },
            Step::Error { .. } => self.go_to(ERROR_LABEL),
            Step::Word { word, .. } => self.leave(word),
            // The others come from words that no VM has.
            _ => {}
        }
    }

    fn move_stack_pointer(&mut self, by: &Offset) {
        match by.as_constant() {
            Some(count) if count < 0 => emit!(self.out, "stack_pointer -= @;", -count),
            _ => emit!(self.out, "stack_pointer += @;", signed(by)),
        }
    }

    fn reload_if_spilled(&mut self) {
        if self.spilled && !self.machine.config.reload.trim().is_empty() {
            emit!(self.out, "VM_RELOAD();");
        }
    }

    fn name_of(&self, var: Var) -> String {
        match var {
            Var::Item(item) => item.name.to_string(),
            Var::Temporary(number) => self.out.format("vm_held@", &[&number]),
            Var::Register(_) => self.out.rename("vm_top"),
        }
    }

    /// The variable, as the type of a slot.
    fn value_of(&self, var: Var) -> String {
        let cast = var.item().is_some_and(|item| item.ty.is_some()).then(|| format!("({})", self.machine.config.value));
        cast.unwrap_or_default() + &self.name_of(var)
    }

    /// The first mention of an item is its declaration.
    fn target(&mut self, item: &'a StackItem<'a>) -> String {
        if self.declared.contains(&&*item.name) {
            return item.name.to_string();
        }
        self.declared.push(&item.name);
        let slot = &self.machine.config.value;
        match &item.ty {
            _ if item.is_array() => declaration(slot, &format!("*{}", item.name)),
            ty => declaration(ty.as_ref().unwrap_or(slot), &item.name),
        }
    }

    fn assign(&mut self, var: Var<'a>, value: &str) {
        let target = match var.item() {
            Some(item) => self.target(item),
            None => self.name_of(var),
        };
        match var.item().and_then(|item| item.ty.as_ref()).filter(|_| !var.is_array()) {
            Some(ty) => emit!(self.out, "@ = (@)@;", target, ty, value),
            None => emit!(self.out, "@ = @;", target, value),
        }
    }

    fn declare_the_rest(&mut self, uop: &'a Uop<'a>, cache_offset: i32) {
        for output in uop.effect.outputs.iter().filter(|output| output.used) {
            if !self.declared.contains(&&*output.name) {
                let variable = self.target(output);
                emit!(self.out, "@;", variable);
            }
        }
        let units = if self.tier == Tier::One { "this_instr" } else { "vm_uop->caches" };
        caches::load(self.out, self.machine, uop, uop, units, cache_offset);
    }

    /// An array is still on the stack if a release can escape, and leaves it a value at a time.
    fn release(&mut self, input: &'a StackItem<'a>) {
        let release = self.machine.config.release.as_deref().unwrap_or_default();
        let Some(size) = input.size else {
            return emit!(self.out, "@(@);", release, self.value_of(Var::Item(input)));
        };
        emit!(self.out, "for (ptrdiff_t vm_index = @; vm_index-- > 0;) {", size);
        if self.machine.reader.release_escapes() {
            emit!(self.out, "stack_pointer--;\nVM_SPILL();\n@(*stack_pointer);\nVM_RELOAD();", release);
        } else {
            emit!(self.out, "@(@[vm_index]);", release, input.name);
        }
        emit!(self.out, "}");
    }

    fn go_to(&mut self, label: &str) {
        emit!(self.out, if self.tier == Tier::One { "VM_GO_TO(@);" } else { "VM_EXIT_TO(@);" }, label);
    }

    /// A word that ends the body. The stack has been written out.
    fn leave(&mut self, word: TokenId) {
        let syntax = self.machine.syntax;
        let arguments = self.machine.reader.arguments(word);
        let arguments: Vec<_> = arguments.into_iter().map(|argument| source_text(syntax, argument, |_| None)).collect();
        let first = arguments.first().map_or("", String::as_str);
        match syntax.text(word) {
            JUMP_TO_LABEL => return self.go_to(first),
            SPECIALIZE => return rewrite(self.out, first),
            _ => {}
        }
        // The arguments may name what is about to change.
        emit!(self.out, "{");
        for (variable, argument) in
            ["VmUnit *vm_address", "VmValue *vm_new_top", "VmValue vm_value"].iter().zip(&arguments)
        {
            let text = format!("{} = {argument};", self.out.rename(variable));
            self.out.source(syntax, word, &text);
        }
        self.reload_if_spilled();
        if arguments.len() > 1 {
            emit!(self.out, "stack_pointer = vm_new_top;");
        }
        if arguments.len() > 2 && syntax.text(word) != CALL_TO {
            emit!(self.out, "*stack_pointer++ = vm_value;");
        }
        emit!(self.out, "VM_RELOAD_TOP();");
        emit!(
            self.out,
            if self.tier == Tier::One { "this_instr = vm_address;\nVM_NEXT();" } else { "VM_FOLLOW(vm_address);" }
        );
        emit!(self.out, "}");
    }

    fn source(&mut self, tokens: TokenRange, place: Place) {
        let (reader, syntax) = (self.machine.reader, self.machine.syntax);
        let Some(last) = tokens.last() else { return };
        match syntax.kind(last) {
            Kind::LBrace if place == Place::Structure => return self.open_brace(),
            Kind::RBrace if place == Place::Structure => return self.write(&[Step::CloseBrace]),
            _ => {}
        }
        let text = source_text(syntax, tokens, |token| {
            let direction = (syntax.text(token) == JUMPBY).then(|| reader.direction(token))??;
            let jump = if direction == Flags::JUMPS_FORWARD {
                "VM_JUMP(next_instr + oparg)"
            } else {
                "VM_JUMP(next_instr - oparg)"
            };
            Some((self.out.rename(jump), syntax.arguments(token)?.close))
        });
        match &mut self.line {
            Some((_, line)) if place == Place::Structure && text != ";" => *line += &format!(" {text}"),
            Some((_, line)) => line.push_str(&text),
            None => self.line = Some((self.first_comment(tokens.start), self.comments_before(tokens.start) + &text)),
        }
        match syntax.kind(last) {
            Kind::Colon if place == Place::Structure => {
                self.out.dedent();
                self.end_line();
                self.out.indent();
            }
            Kind::Semi | Kind::Directive if place != Place::Guard => self.end_line(),
            _ => {}
        }
    }

    /// The first of the comments on the lines just above `token`; or `token`, if there are none.
    fn first_comment(&self, token: TokenId) -> TokenId {
        let syntax = self.machine.syntax;
        let mut first = token;
        while syntax.kind(first.previous()) == Kind::Comment {
            first = first.previous();
        }
        first
    }

    /// Comments come along for the reader, and for compilers that look for `fall through`.
    fn comments_before(&self, token: TokenId) -> String {
        let with_token = TokenRange::inclusive(self.first_comment(token), token);
        source_text(self.machine.syntax, with_token, |at| (at == token).then(|| (String::new(), at)))
    }

    fn open_brace(&mut self) {
        match &mut self.line {
            Some((_, line)) => {
                line.push_str(" {");
                self.end_line();
                self.out.indent();
            }
            None => emit!(self.out, "{"),
        }
    }

    fn end_line(&mut self) {
        if let Some((token, text)) = self.line.take() {
            self.out.source(self.machine.syntax, token, &text);
        }
    }
}

/// Goes to the handler of `name`, with the stack written out.
pub(super) fn run_as(out: &mut Writer, name: &str) {
    emit!(out, "VM_RELOAD_TOP();\nVM_RUN_AS(@);", name);
}

/// Makes the running instruction `name`, and runs that.
pub(super) fn rewrite(out: &mut Writer, name: &str) {
    emit!(out, "vm_rewrite(VM_CODE(), this_instr, VM_OP_@);", name);
    run_as(out, name);
}

/// The offset in C. `oparg` is unsigned, and would not go below zero.
fn signed(offset: &Offset) -> String {
    offset.to_string().replace("oparg", "(ptrdiff_t)oparg")
}

fn slot(at: &Offset) -> String {
    format!("stack_pointer[{}]", signed(at))
}
