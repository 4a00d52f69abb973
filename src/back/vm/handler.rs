//! One handler: the micro-ops of an instruction, of a superinstruction or of an executor, in turn.
//!
//! The lowering passes values between them in variables. This module decides what each micro-op
//! may see of the stack besides its own items, and what goes between one instruction and the next.

use super::config::MemoryModel;
use super::machine::{Machine, MicroOp, Opcode};
use super::steps::{StepWriter, Tier, rewrite, run_as};
use super::traits::{Flags, JUMPS, STEERS};
use super::writer::{Writer, emit};
use crate::lower::vm::{Handler, HiddenAccess, Ownership};
use crate::lower::{self, Step, Var};
use crate::model::{Instruction, Label};
use crate::syntax::Fault;

/// What a handler is made of. All are lowered before any is written, as the first lines of a
/// handler declare what later ones need.
enum Piece<'m, 'a> {
    /// Moves on to this instruction.
    Advance(&'m Opcode<'a>, Vec<Step<'a>>),
    /// Moves on to the next micro-op of a trace.
    NextUop(Vec<Step<'a>>),
    /// Leaves for the plain handler of this instruction if it is due to specialize.
    CountDown(&'m Opcode<'a>, Vec<Step<'a>>),
    /// Leaves if an escaping call has rewritten this instruction.
    Recheck(&'m Opcode<'a>, Vec<Step<'a>>),
    Part {
        op: &'m MicroOp<'a>,
        generic: Option<&'a Instruction<'a>>,
        steps: Vec<Step<'a>>,
    },
}

pub(super) struct Handlers<'m, 'a> {
    machine: &'m Machine<'a>,
    ownership: Ownership,
}

impl<'m, 'a> Handlers<'m, 'a> {
    pub fn new(machine: &'m Machine<'a>) -> Self {
        let counts_references = machine.config.memory == MemoryModel::Refcount;
        let ownership = Ownership { counts_references, release_escapes: machine.reader.release_escapes() };
        Handlers { machine, ownership }
    }

    /// An instruction, or the parts of a superinstruction.
    pub fn tier1(&mut self, out: &mut Writer, name: &str, parts: &[&'m Opcode<'a>]) -> Result<(), Fault> {
        let machine = self.machine;
        let (Some(first), Some(last)) = (parts.first(), parts.last()) else { return Ok(()) };
        let attempt = match machine.steps(first.instruction).next() {
            Some((op, offset)) if op.flags.contains(Flags::IS_SPECIALIZING) && parts.len() == 1 => {
                let (steps, end) = self.part(&mut Handler::new(machine.set, self.ownership), &[op], offset)?;
                Some((Piece::Part { op, generic: Some(first.generic), steps }, end))
            }
            _ => None,
        };
        let (pieces, end) = self.sequence(parts)?;

        emit!(out, "VM_HANDLER(@) {", name);
        emit!(out, "VmUnit *next_instr = this_instr + VM_SIZE_@;", first.instruction.name);
        fetch_top(out, attempt.iter().map(|(piece, _)| piece).chain(&pieces));
        if let (Some((piece, end)), Some(counter)) = (&attempt, &first.counter) {
            emit!(out, "if (VM_SHOULD_SPECIALIZE(this_instr[@])) {", counter.offset);
            emit!(out, "vm_back_off(&this_instr[@]);", counter.offset);
            self.write(out, Tier::One, std::slice::from_ref(piece), None);
            if end.is_some() {
                rewrite(out, name);
            }
            emit!(out, "}");
        }
        self.write(out, Tier::One, &pieces, end);
        if end.is_some() {
            if last.flags.contains(Flags::JUMPS_BACKWARD) {
                emit!(out, "VM_CHECK_LOOP();");
            }
            emit!(out, "this_instr = next_instr;\nVM_NEXT();");
        }
        emit!(out, "}\n");
        Ok(())
    }

    /// The executor of micro-ops that follow one another in a trace.
    pub fn tier2(&mut self, out: &mut Writer, opcode: &str, ops: &[&'m MicroOp<'a>]) -> Result<(), Fault> {
        let (mut pieces, mut end) = (Vec::new(), None);
        let mut lowering = Handler::new(self.machine.set, self.ownership);
        for (index, &op) in ops.iter().enumerate() {
            if index > 0 {
                pieces.push(Piece::NextUop(lowering.next_instruction()));
            }
            let steps;
            (steps, end) = self.part(&mut lowering, &ops[index..], 0)?;
            pieces.push(Piece::Part { op, generic: None, steps });
            if end.is_none() {
                break;
            }
        }
        emit!(out, "VM_EXECUTOR(@) {", opcode);
        emit!(out, "VM_BEGIN_UOP();");
        fetch_top(out, &pieces);
        self.write(out, Tier::Two, &pieces, end);
        if end.is_some() {
            let steers = ops.iter().any(|op| op.flags.intersects(STEERS));
            emit!(out, if steers { "VM_FOLLOW(next_instr);" } else { "VM_NEXT_UOP();" });
        }
        emit!(out, "}\n");
        Ok(())
    }

    pub fn label(&mut self, out: &mut Writer, label: &'a Label<'a>) -> Result<(), Fault> {
        let steps = lower::vm::label(self.machine.set, self.ownership, label)?;
        emit!(out, "VM_SHARED(@) {", label.name);
        emit!(out, "VmUnit *next_instr = this_instr + vm_opcodes[this_instr->op.code].size;");
        StepWriter::new(self.machine, out, Tier::One, None).write(&steps);
        emit!(out, "}\n");
        Ok(())
    }

    fn sequence(&mut self, parts: &[&'m Opcode<'a>]) -> Result<(Vec<Piece<'m, 'a>>, End<'a>), Fault> {
        let machine = self.machine;
        let executed = |opcode: &Opcode<'a>| {
            machine.steps(opcode.instruction).filter(|(op, _)| !op.flags.contains(Flags::IS_SPECIALIZING))
        };
        let all: Vec<&MicroOp> = parts.iter().flat_map(|opcode| executed(opcode)).map(|(op, _)| op).collect();
        let (mut pieces, mut rest, mut end) = (Vec::new(), all.as_slice(), Some(Some(Var::Register(0))));
        let mut lowering = Handler::new(self.machine.set, self.ownership);
        for (index, &opcode) in parts.iter().enumerate() {
            if index > 0 {
                pieces.push(Piece::Advance(opcode, lowering.next_instruction()));
            }
            if opcode.flags.contains(Flags::IS_SPECIALIZED)
                && parts[..index].iter().any(|part| part.flags.contains(Flags::ESCAPES))
            {
                pieces.push(Piece::Recheck(opcode, lowering.restart()));
            }
            if opcode.flags.contains(Flags::IS_SPECIALIZING) && parts.len() > 1 {
                pieces.push(Piece::CountDown(opcode, lowering.restart()));
            }
            for (op, offset) in executed(opcode) {
                let steps;
                (steps, end) = self.part(&mut lowering, rest, offset)?;
                pieces.push(Piece::Part { op, generic: Some(opcode.generic), steps });
                rest = &rest[1..];
                if end.is_none() {
                    return Ok((pieces, end));
                }
            }
        }
        Ok((pieces, end))
    }

    /// Lowers the first of `ops`, which are all that the handler has left to do.
    fn part(
        &self,
        lowering: &mut Handler<'a>,
        ops: &[&'m MicroOp<'a>],
        offset: i32,
    ) -> Result<(Vec<Step<'a>>, End<'a>), Fault> {
        let (reader, op) = (self.machine.reader, ops[0]);
        let has_aliases = reader.aliases(&op.uop.body).next().is_some();
        let kept_scalars = op.uop.effect.inputs.iter().filter(|item| item.kept && !item.is_array());
        let access = HiddenAccess {
            stack_pointer: op.follows_flush || reader.mentions(&op.uop.body, "stack_pointer").next().is_some(),
            reads: &|depth| has_aliases && !is_temporary(ops, depth),
            writes: op.flags.contains(Flags::WRITES_STACK),
            escapes: op.flags.contains(Flags::ESCAPES),
            changes: kept_scalars.flat_map(|item| reader.changes(op.uop, item)).collect(),
        };
        let reachable = lowering.micro_op(op.uop, offset, access)?;
        let top = match (reachable, ops.len()) {
            (false, _) => None,
            (true, 1) => Some(lowering.finish()),
            (true, _) => {
                lowering.move_to_temporaries();
                Some(None)
            }
        };
        Ok((lowering.take_steps(), top))
    }

    fn write(&self, out: &mut Writer, tier: Tier, pieces: &[Piece<'m, 'a>], end: End<'a>) {
        let machine = self.machine;
        let write_steps = |out: &mut Writer, steps: &[Step<'a>]| StepWriter::new(machine, out, tier, None).write(steps);
        let last_part = pieces.iter().rposition(|piece| matches!(piece, Piece::Part { .. }));
        for (index, piece) in pieces.iter().enumerate() {
            match piece {
                Piece::Advance(opcode, steps) => {
                    write_steps(out, steps);
                    emit!(out, "this_instr = next_instr;\nnext_instr += VM_SIZE_@;", opcode.instruction.name);
                    if opcode.flags.contains(Flags::HAS_OPERAND) {
                        emit!(out, "oparg = this_instr->op.arg;");
                    }
                }
                Piece::NextUop(steps) => {
                    write_steps(out, steps);
                    emit!(out, "VM_ADVANCE_UOP();");
                }
                Piece::CountDown(opcode, steps) => {
                    let counter = opcode.counter.as_ref().map_or(1, |counter| counter.offset);
                    emit!(out, "if (VM_SHOULD_SPECIALIZE(this_instr[@])) {", counter);
                    write_steps(out, steps);
                    run_as(out, opcode.instruction.name);
                    emit!(out, "}");
                }
                Piece::Recheck(opcode, steps) => {
                    emit!(out, "if (VM_IS_NO_LONGER(VM_OP_@)) {", opcode.instruction.name);
                    write_steps(out, steps);
                    emit!(out, "VM_RELOAD_TOP();\nVM_NEXT();");
                    emit!(out, "}");
                }
                Piece::Part { op, generic, steps } => {
                    for step in steps {
                        if let Step::Copy { to: Var::Temporary(number), .. } = step {
                            emit!(out, "VmValue vm_held@;", number);
                        }
                    }
                    emit!(out, "/* @ */ {", op.name);
                    let mut writer = StepWriter::new(machine, out, tier, *generic);
                    writer.write(steps);
                    if let Some(top) = end.filter(|_| Some(index) == last_part) {
                        writer.set_top(top);
                    }
                    emit!(out, "}");
                }
            }
        }
    }
}

/// `None` if control does not get to the end; otherwise the variable with the new top, if any has it.
type End<'a> = Option<Option<Var<'a>>>;

fn fetch_top<'p, 'm: 'p, 'a: 'm>(out: &mut Writer, pieces: impl IntoIterator<Item = &'p Piece<'m, 'a>>) {
    let reads_top = |step: &Step| matches!(step, Step::Copy { from: Var::Register(_), .. });
    if pieces.into_iter().any(|piece| matches!(piece, Piece::Part { steps, .. } if steps.iter().any(reads_top))) {
        emit!(out, "VM_FETCH_TOP();");
    }
}

/// Whether the value that is `depth` from the top before `ops` is one that no alias can reach. A
/// local may be dropped or released, but only a temporary is consumed to make an output or a branch.
/// The first micro-op has no need of an alias for what it has by name.
fn is_temporary(ops: &[&MicroOp], mut depth: usize) -> bool {
    for (index, op) in ops.iter().enumerate() {
        let (inputs, outputs) = (&op.uop.effect.inputs, &op.uop.effect.outputs);
        if inputs.iter().chain(outputs).any(|item| item.is_array()) {
            return false;
        }
        match inputs.iter().rev().nth(depth) {
            Some(input) if input.used && index == 0 => return true,
            Some(input) if !input.kept => {
                return input.used && (outputs.len() > op.uop.effect.kept() || op.flags.intersects(JUMPS));
            }
            _ => depth = depth + outputs.len() - inputs.len(),
        }
    }
    false
}
