//! Reading and writing the named operands of one micro-op, in one variant of an instruction.

use super::source;
use super::writer::{Writer, declaration, emit};
use crate::analysis::vm::tokens::is_mentioned;
use crate::analysis::vm::{Machine, MicroOp};
use crate::dialect::vm::OperandType;
use crate::model::Instruction;
use crate::model::operands::{self, Operand};
use crate::syntax::{Kind, OperandDef, Places, TokenId, TokenRange, is_word_char};

#[derive(Clone, Copy)]
pub(super) struct Operands<'m, 'a> {
    pub machine: &'m Machine<'a>,
    pub instruction: &'a Instruction<'a>,
    pub op: &'m MicroOp<'a>,
}

/// The size of `instruction` in C, for a handler whose `this_instr` points at it.
pub(super) fn size(out: &Writer, instruction: &Instruction) -> String {
    match instruction.variant.jump_table() {
        Some(table) => out.format("VM_SIZE_@ + VM_TABLE_UNITS(@)", &[&instruction.name, &unsigned_field(out, table)]),
        None => out.format("VM_SIZE_@", &[&instruction.name]),
    }
}

/// The `oparg` of `instruction` in C, for the same handler.
pub(super) fn oparg(out: &Writer, instruction: &Instruction) -> String {
    match instruction.variant.oparg_offset {
        Some(offset) => out.format("VM_FIELD(uint32_t, @)", &[&offset]),
        None => "this_instr->op.arg".to_owned(),
    }
}

fn unsigned_field(out: &Writer, operand: &Operand) -> String {
    out.format("VM_FIELD(@, @)", &[&format!("uint{}_t", 8 * operand.size), &operand.offset])
}

/// `expression`, whose C type is `from`, as a `to`. A structure cannot be cast, even to its own type.
fn converted(expression: &str, from: &str, to: &str) -> String {
    match (from.trim_end().ends_with('*'), to.trim_end().ends_with('*')) {
        _ if from.trim() == to.trim() => expression.to_owned(),
        (true, false) | (false, true) => format!("({to})(uintptr_t){expression}"),
        _ => format!("({to}){expression}"),
    }
}

impl<'a> Operands<'_, 'a> {
    /// Each declaration in the micro-op, with its operand in the instruction and its own type.
    fn declared(&self) -> impl Iterator<Item = (&'a OperandDef, &'a Operand<'a>, OperandType)> {
        let (Machine { syntax, config, .. }, variant) = (self.machine, &self.instruction.variant);
        self.op.uop.operands().iter().filter_map(move |def| {
            let ty = operands::type_of(syntax, config, self.op.uop, def, variant.ty);
            Some((def, variant.operand(syntax.text(def.name))?, ty))
        })
    }

    fn is_on_side(&self, name: &str, is_output: bool) -> bool {
        self.declared().any(|(def, operand, _)| operand.name == name && def.is_output == is_output)
    }

    /// Declares the parameter of `each`.
    pub fn define_type(&self, out: &mut Writer) {
        let (Machine { syntax, config, .. }, names) = (self.machine, out.names());
        let ty = self.instruction.variant.ty.and_then(|name| config.registers.resolve(name));
        if let Some((each, ty)) = self.op.uop.def.each.as_ref().zip(ty) {
            emit!(out, "typedef @;", declaration(&ty.c, names.of_token(syntax, each.parameter)));
        }
    }

    /// Declares the variables, and reads the inputs that the body needs.
    pub fn load(&self, out: &mut Writer) {
        let (Machine { syntax, config, .. }, names) = (self.machine, out.names());
        for (def, operand, ty) in self.declared() {
            let name = names.of_token(syntax, def.name);
            let is_needed =
                is_mentioned(syntax, &self.op.uop.body, operand.name) || self.is_on_side(operand.name, true);
            match operand.place {
                Places::LABEL => {}
                Places::TABLE => emit!(out, "uint32_t @_count = @;", operand.name, unsigned_field(out, operand)),
                _ if def.is_output && !self.is_on_side(operand.name, false) => {
                    emit!(out, "@;", declaration(&ty.c, name))
                }
                _ if def.is_output || !is_needed => {}
                _ if def.window.is_some() => {
                    emit!(out, "@ = &@;", declaration(&config.value, &format!("*{name}")), self.slot(out, operand));
                }
                _ => emit!(out, "@ = @;", declaration(&ty.c, name), self.value(out, operand, &ty)),
            }
        }
    }

    /// The register or the constant that `operand` names.
    fn slot(&self, out: &Writer, operand: &Operand) -> String {
        let registers = &self.machine.config.registers;
        let base = if operand.place == Places::CONST { &registers.constants } else { &registers.base };
        let index = out.format("VM_INDEX(uint@_t, @)", &[&(8 * operand.size), &operand.offset]);
        let base = out.names().of_setting(base.as_deref().unwrap_or_default());
        if base.chars().all(is_word_char) { format!("{base}[{index}]") } else { format!("({base})[{index}]") }
    }

    fn value(&self, out: &Writer, operand: &Operand, ty: &OperandType) -> String {
        let config = self.machine.config;
        match (operand.place, ty.accumulator, ty.immediate, &ty.read) {
            (Places::ACC, Some(index), ..) => {
                let accumulator = &config.registers.accumulators[index];
                converted(&accumulator.name, &accumulator.ty, &ty.c)
            }
            (Places::IMM, _, Some(field), _) => {
                converted(&out.format("VM_FIELD(@, @)", &[&field.c, &operand.offset]), field.c, &ty.c)
            }
            (.., Some(read)) => format!("{read}({})", self.slot(out, operand)),
            _ => converted(&self.slot(out, operand), &config.value, &ty.c),
        }
    }

    /// Writes the outputs at the end of the body; or, at a `JUMP`, those that have a value there.
    pub fn store(&self, out: &mut Writer, jump: Option<TokenId>) {
        let (Machine { syntax, config, .. }, names) = (self.machine, out.names());
        let is_unset = |name| {
            self.op.outputs_at_jumps.iter().any(|it| Some(it.jump) == jump && it.name == name && it.status.unset)
        };
        for (def, operand, ty) in self.declared().filter(|(def, operand, _)| def.is_output && !is_unset(operand.name)) {
            let name = names.of_token(syntax, def.name);
            // Every variant sets the accumulator, so that the assembler can let the next reader take it from there.
            if let Some(index) = operand.accumulator() {
                let accumulator = &config.registers.accumulators[index];
                emit!(out, "@ = @;", accumulator.name, converted(name, &ty.c, &accumulator.ty));
            }
            if operand.place == Places::REG {
                let value = ty
                    .write
                    .as_ref()
                    .map_or_else(|| converted(name, &ty.c, &config.value), |write| format!("{write}({name})"));
                emit!(out, "@ = @;", self.slot(out, operand), value);
            }
        }
    }

    /// The label that the `JUMP` at `word` goes to; and if that is a jump table, the C for the index.
    pub fn label_of(&self, out: &Writer, word: TokenId) -> Option<(&'a Operand<'a>, Option<String>)> {
        let syntax = self.machine.syntax;
        let label = operands::label_of_jump(syntax, self.op.uop, word)?;
        let operand = self.instruction.variant.operand(syntax.text(label.name))?;
        if operand.place != Places::TABLE {
            return Some((operand, None));
        }
        let inside = syntax.arguments(word)?.inside();
        let open = inside.iter().find(|&token| syntax.kind(token) == Kind::LBracket)?;
        let index = source::copy(syntax, &out.names(), TokenRange::new(open.next(), syntax.code(inside).last()?));
        Some((operand, Some(format!("(size_t)({index})"))))
    }

    /// The address of a label, or of the one at `index` in a jump table.
    pub fn target(&self, out: &Writer, label: &Operand, index: Option<String>) -> String {
        let format = self.machine.config.format;
        let in_table = |index| format!("{} + {} * {index}", self.instruction.size * format.unit, format.label);
        let offset = index.map_or_else(|| label.offset.to_string(), in_table);
        out.format("VM_AT_DISTANCE(VM_FIELD(@, @))", &[&format!("int{}_t", 8 * format.label), &offset])
    }

    /// The index of `operand` in the instruction's part of `vm_operands`.
    pub fn number_of(&self, operand: &Operand) -> usize {
        self.instruction.variant.stated_operands().take_while(|other| other.name != operand.name).count()
    }
}
