//! The steps of one lowered body, as C.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::names::Names;
use super::operands::Operands;
use super::writer::{Writer, declaration, emit};
use super::{caches, sizes, source};
use crate::analysis::vm::{Flags, Machine, tokens};
use crate::dialect::vm::OperandType;
use crate::dialect::vm::words::{CALL_TO, ERROR_LABEL, JUMP, JUMP_TO_LABEL, JUMPBY, SPECIALIZE};
use crate::lower::{Place, Step, Var};
use crate::model::operands::is_parameter;
use crate::model::{Offset, StackItem, Uop};
use crate::syntax::{Kind, TokenId, TokenRange};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tier {
    One,
    Two,
    /// A stencil of the JIT.
    Stencil,
}

/// Writes the steps of one micro-op or label.
pub(super) struct StepWriter<'w, 'a> {
    machine: &'w Machine<'a>,
    out: &'w mut Writer,
    names: Rc<Names>,
    tier: Tier,
    /// The micro-op and its instruction, in tier 1.
    part: Option<Operands<'w, 'a>>,
    declared: FxHashSet<&'a str>,
    /// Source that does not make a whole line yet, and where it starts.
    line: Option<(TokenId, String)>,
    spilled: bool,
    /// What makes the C labels of this copy of the body differ from those of the others.
    copy: Option<usize>,
    /// In a stencil: the variables that serve as indexes, each with a hole that can be a part of an address.
    indexes: Vec<(&'a str, String)>,
}

impl<'w, 'a> StepWriter<'w, 'a> {
    pub fn new(machine: &'w Machine<'a>, out: &'w mut Writer, tier: Tier, part: Option<Operands<'w, 'a>>) -> Self {
        let names = out.names();
        StepWriter {
            machine,
            out,
            names,
            tier,
            part,
            declared: FxHashSet::default(),
            line: None,
            spilled: false,
            copy: None,
            indexes: Vec::new(),
        }
    }

    pub fn write(&mut self, steps: &[Step<'a>]) {
        for step in steps {
            match step {
                Step::Source(tokens, place) => self.source(*tokens, *place),
                Step::OpenBrace => self.open_brace(),
                Step::Guard { word, .. } => {
                    let opening = self.comments_before(*word) + &self.names.generated("if (VM_UNLIKELY(");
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

    /// Ends a handler by setting the cached top: from the variable `top` if there is one, and else from memory.
    pub fn set_top(&mut self, top: Option<Var<'a>>) {
        match top {
            _ if !self.machine.has_stack => {}
            Some(Var::Register(_)) => {}
            Some(var) => emit!(self.out, "VM_SET_TOP(@);", self.value_of(var)),
            None => emit!(self.out, "VM_RELOAD_TOP();"),
        }
    }

    fn generated(&mut self, step: &Step<'a>) {
        match *step {
            Step::CloseBrace | Step::EndGuard => emit!(self.out, "}"),
            Step::ReadCaches { uop, cache_offset } => self.declare_outputs_and_caches(uop, cache_offset),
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
            Step::Exit { .. } => match self.part.filter(|_| self.tier == Tier::One) {
                Some(part) => emit!(self.out, "VM_RUN_AS(@);", self.machine.set.generic(part.instruction).name),
                None => emit!(self.out, "VM_SIDE_EXIT();"),
            },
            Step::Error { .. } => self.go_to(ERROR_LABEL),
            Step::Word { word, .. } => self.leave(word),
            Step::Goto { label } => self.go_to(self.machine.syntax.text(label)),
            Step::LocalGoto { label } => self.local_label("goto vm_local_@_@;", label),
            // A declaration or a brace may follow, and C11 needs a statement.
            Step::LocalLabel { label } => self.local_label("vm_local_@_@:;", label),
            // The others come from words that no VM has.
            _ => {}
        }
    }

    fn move_stack_pointer(&mut self, by: &Offset) {
        match by.as_constant() {
            Some(count) if count < 0 => emit!(self.out, "stack_pointer -= @;", -count),
            _ => emit!(self.out, "stack_pointer += @;", sizes::offset(by)),
        }
    }

    fn reload_if_spilled(&mut self) {
        if self.spilled && !self.machine.config.reload.trim().is_empty() {
            emit!(self.out, "VM_RELOAD();");
        }
    }

    fn name_of(&self, var: Var) -> String {
        match var {
            Var::Item(item) => self.names.of_token(self.machine.syntax, item.def.name).to_owned(),
            Var::Temporary(number) => self.out.format("vm_temp_@", &[&number]),
            Var::Register(_) => self.names.generated("vm_top"),
        }
    }

    /// The declared type of a scalar stack item.
    fn type_of(&self, var: Var) -> Option<OperandType> {
        let name = var.item().filter(|item| !item.is_array())?.ty.as_deref()?;
        let is_parameter = |part: &Operands| is_parameter(self.machine.syntax, part.op.uop, name);
        let bound = self.part.filter(is_parameter).and_then(|part| part.instruction.variant.ty);
        Some(self.machine.config.type_of_item(bound.unwrap_or(name)))
    }

    /// The variable, converted to the type of a stack slot if it has another.
    fn value_of(&self, var: Var) -> String {
        let name = self.name_of(var);
        match self.type_of(var) {
            Some(OperandType { write: Some(write), .. }) => format!("{write}({name})"),
            Some(_) => format!("({}){name}", self.machine.config.value),
            None => name,
        }
    }

    /// The left side of an assignment to `item`. The first one declares it.
    fn target(&mut self, item: &'a StackItem<'a>) -> String {
        let name = self.name_of(Var::Item(item));
        if !self.declared.insert(&item.name) {
            return name;
        }
        let slot = &self.machine.config.value;
        match self.type_of(Var::Item(item)) {
            Some(ty) => declaration(&ty.c, &name),
            None if item.is_array() => declaration(slot, &format!("*{name}")),
            None => declaration(slot, &name),
        }
    }

    fn assign(&mut self, var: Var<'a>, value: &str) {
        let target = match var.item() {
            Some(item) => self.target(item),
            None => self.name_of(var),
        };
        match self.type_of(var) {
            Some(OperandType { read: Some(read), .. }) => emit!(self.out, "@ = @(@);", target, read, value),
            Some(ty) => emit!(self.out, "@ = (@)@;", target, ty.c, value),
            None => emit!(self.out, "@ = @;", target, value),
        }
    }

    fn declare_outputs_and_caches(&mut self, uop: &'a Uop<'a>, cache_offset: i32) {
        for output in uop.effect.outputs.iter().filter(|output| output.used) {
            if !self.declared.contains(&*output.name) {
                let variable = self.target(output);
                emit!(self.out, "@;", variable);
            }
        }
        match self.tier {
            Tier::One => caches::load(self.out, self.machine.syntax, uop, &uop.body, caches::IN_CODE, cache_offset),
            Tier::Two => caches::load(self.out, self.machine.syntax, uop, &uop.body, caches::IN_TRACE, cache_offset),
            Tier::Stencil => {
                self.indexes = caches::load_from_holes(self.out, self.machine, uop, cache_offset);
                self.indexes.push(("oparg", self.names.generated("VM_OPARG_INDEX")));
            }
        }
        self.part.iter().for_each(|part| part.load(self.out));
    }

    /// If a release can escape, an array is still on the stack here, and is popped one value at a time.
    fn release(&mut self, input: &'a StackItem<'a>) {
        let release = self.machine.config.release.as_deref().unwrap_or_default();
        if !input.is_array() {
            return emit!(self.out, "@(@);", release, self.value_of(Var::Item(input)));
        }
        emit!(self.out, "for (int64_t vm_index = @; vm_index-- > 0;) {", sizes::offset(&input.extent));
        if self.machine.config.release_escapes() {
            emit!(self.out, "stack_pointer--;\nVM_SPILL();\n@(*stack_pointer);\nVM_RELOAD();", release);
        } else {
            emit!(self.out, "@(@[vm_index]);", release, self.name_of(Var::Item(input)));
        }
        emit!(self.out, "}");
    }

    fn go_to(&mut self, label: &str) {
        emit!(self.out, if self.tier == Tier::Two { "VM_EXIT_TO(@);" } else { "VM_GO_TO(@);" }, label);
    }

    fn local_label(&mut self, text: &str, label: TokenId) {
        let copy = *self.copy.get_or_insert_with(|| self.out.next_number());
        emit!(self.out, text, copy, self.machine.syntax.text(label));
    }

    /// Writes a word that leaves the body. The stack is in memory by now.
    fn leave(&mut self, word: TokenId) {
        let syntax = self.machine.syntax;
        let name = tokens::name_argument(syntax, word, 0).map_or("", |name| syntax.text(name));
        match syntax.text(word) {
            JUMP_TO_LABEL => return self.go_to(name),
            JUMP => return self.jump(word),
            SPECIALIZE => {
                let member = [name, self.part.map_or("", |part| part.instruction.variant.suffix)].concat();
                return emit!(self.out, "VM_REWRITE_AS(@);\nVM_RUN_AS(@);", member, member);
            }
            _ => {}
        }
        let arguments = tokens::arguments(syntax, word).into_iter();
        let arguments: Vec<_> = arguments.map(|argument| source::copy(syntax, &self.names, argument)).collect();
        // The arguments may use the stack pointer, so they are evaluated before it changes.
        emit!(self.out, "{");
        for (variable, argument) in
            ["VmUnit *vm_address", "VmValue *vm_new_top", "VmValue vm_value"].iter().zip(&arguments)
        {
            let text = format!("{} = {argument};", self.names.generated(variable));
            self.out.source(syntax, word, &text);
        }
        self.reload_if_spilled();
        if arguments.len() > 2 && self.tier == Tier::Stencil {
            emit!(self.out, "VM_END_IF_INLINED(vm_new_top);");
        }
        if arguments.len() > 1 {
            emit!(self.out, "stack_pointer = vm_new_top;");
        }
        if arguments.len() > 2 && syntax.text(word) != CALL_TO {
            emit!(self.out, "*stack_pointer++ = vm_value;");
        }
        self.set_top(None);
        match self.tier {
            Tier::Two => emit!(self.out, "VM_FOLLOW(vm_address);"),
            Tier::One if syntax.text(word) == CALL_TO => emit!(self.out, "VM_CALL(vm_address);"),
            _ => emit!(self.out, "VM_TRANSFER(vm_address);"),
        }
        emit!(self.out, "}");
    }

    /// A taken jump has a dispatch of its own, which predicts better than one that it shares with the fall-through.
    fn jump(&mut self, word: TokenId) {
        let Some(part) = self.part else { return };
        let Some((label, index)) = part.label_of(self.out, word) else { return };
        let (declaration, jump) = match (self.tier, index) {
            (Tier::Stencil, Some(index)) => (Some(("size_t vm_index", index)), "VM_TAKE_FROM_TABLE(vm_index);".into()),
            (Tier::Stencil, None) => (None, format!("VM_TAKE_LABEL({});", part.number_of(label))),
            (_, index) => {
                (Some(("VmUnit *vm_address", part.target(self.out, label, index))), "VM_JUMP_TO(vm_address);".into())
            }
        };
        emit!(self.out, "{");
        if let Some((variable, value)) = declaration {
            let text = format!("{} = {value};", self.names.generated(variable));
            self.out.source(self.machine.syntax, word, &text);
        }
        self.reload_if_spilled();
        part.store(self.out, Some(word));
        self.set_top(None);
        emit!(self.out, &jump);
        emit!(self.out, "}");
    }

    fn source(&mut self, tokens: TokenRange, place: Place) {
        let syntax = self.machine.syntax;
        let Some(last) = tokens.last() else { return };
        match syntax.kind(last) {
            Kind::LBrace if place == Place::Structure => return self.open_brace(),
            Kind::RBrace if place == Place::Structure => return self.write(&[Step::CloseBrace]),
            _ => {}
        }
        let text = source::copy_with(syntax, &self.names, tokens, |token| {
            if let Some((_, hole)) = self.indexes.iter().find(|(name, _)| *name == syntax.text(token))
                && caches::is_index(syntax, token)
            {
                return Some((hole.clone(), token));
            }
            let direction = (syntax.text(token) == JUMPBY).then(|| Flags::of_jump(syntax, token))??;
            let jump = if direction == Flags::JUMPS_FORWARD {
                "VM_JUMP(next_instr + oparg)"
            } else {
                "VM_JUMP(next_instr - oparg)"
            };
            Some((self.names.generated(jump), syntax.arguments(token)?.close))
        });
        let is_spaced = syntax.span(tokens.start.previous()).end < syntax.span(tokens.start).start;
        match &mut self.line {
            Some((_, line)) if place == Place::Structure && text != ";" => *line += &format!(" {text}"),
            // A word in the middle of a statement cuts it into several steps.
            Some((_, line)) if is_spaced && !line.ends_with('(') => *line += &format!(" {text}"),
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

    /// Comments are copied for the reader, and for compilers that look for `fall through`.
    fn comments_before(&self, token: TokenId) -> String {
        let with_token = TokenRange::inclusive(self.first_comment(token), token);
        source::copy_with(self.machine.syntax, &self.names, with_token, |at| (at == token).then(|| (String::new(), at)))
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

fn slot(at: &Offset) -> String {
    format!("stack_pointer[{}]", sizes::offset(at))
}
