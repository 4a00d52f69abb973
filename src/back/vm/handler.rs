//! One handler: the micro-ops of an instruction, of a superinstruction or of a fused op, one after another.
//!
//! The lowering passes values between micro-ops in C variables. This file tells it what each micro-op may do to the
//! stack besides its declared effect, and writes the code that goes between one instruction and the next.

use super::operands::{self, Operands};
use super::steps::{StepWriter, Tier};
use super::writer::{Writer, emit};
use crate::analysis::vm::operands::has_register_on_stack;
use crate::analysis::vm::tokens::{is_mentioned, stack_aliases};
use crate::analysis::vm::{BRANCHES, Flags, JUMPS, Machine, MicroOp, Opcode, writes};
use crate::lower::vm::{Handler, HiddenAccess, Ownership};
use crate::lower::{self, Step, Var};
use crate::model::{Instruction, Label, StackItem, Uop};
use crate::syntax::{Fault, Syntax};

/// A part of a handler. All are lowered before any is written, because the first lines of a handler declare what
/// later ones need.
enum Section<'m, 'a> {
    /// Moves on to this instruction.
    NextInstruction(&'m Opcode<'a>, Vec<Step<'a>>),
    /// Moves on to the next micro-op of a trace.
    NextUop(Vec<Step<'a>>),
    /// Leaves for the instruction's own handler if it is time to specialize it.
    CountDown(&'m Opcode<'a>, Vec<Step<'a>>),
    /// Leaves if an escaping call has rewritten this instruction.
    Recheck(&'m Opcode<'a>, Vec<Step<'a>>),
    /// A micro-op. In tier 1, it is a part of `instruction`.
    Body { op: &'m MicroOp<'a>, instruction: Option<&'a Instruction<'a>>, steps: Vec<Step<'a>>, reaches_end: bool },
}

/// How the last micro-op that was lowered ends.
#[derive(Clone, Copy)]
enum End<'a> {
    /// Every path leaves before the end.
    Unreachable,
    /// The top of the stack is in this variable, or else only in memory.
    Reached { top: Option<Var<'a>> },
}

/// Writes the handler of an instruction, or of a superinstruction with these `parts`.
pub(super) fn write_tier1<'a>(
    out: &mut Writer,
    machine: &Machine<'a>,
    name: &str,
    parts: &[&Opcode<'a>],
) -> Result<(), Fault> {
    let (Some(first), Some(last)) = (parts.first(), parts.last()) else { return Ok(()) };
    let mut specializer = Builder::new(machine, Tier::One);
    let first_op = machine.uops_of(first.instruction).next();
    if let Some((op, offset)) = first_op.filter(|(op, _)| op.is_specializing() && parts.len() == 1) {
        specializer.add_body(&[op], offset, Some(first.instruction))?;
    }
    let mut handler = Builder::new(machine, Tier::One);
    handler.add_instructions(parts)?;

    emit!(out, "VM_HANDLER(@) {", name);
    emit!(out, "VmUnit *next_instr = this_instr + @;", operands::size(out, first.instruction));
    if parts.iter().any(|part| part.instruction.variant.oparg_offset.is_some()) {
        let has_one = first.instruction.variant.oparg_offset.is_some();
        emit!(
            out,
            "uint32_t oparg = @;",
            if has_one { operands::oparg(out, first.instruction) } else { "0".to_owned() }
        );
    }
    if specializer.reads_top() || handler.reads_top() {
        emit!(out, "VM_FETCH_TOP();");
    }
    if let Some(counter) = first.counter.as_ref().filter(|_| !specializer.sections.is_empty()) {
        emit!(out, "if (VM_SHOULD_SPECIALIZE(@)) {", counter.offset);
        emit!(out, "vm_back_off(VM_CACHE_ENTRY(this_instr, @));", counter.offset);
        specializer.write(out, End::Unreachable);
        // No member fits, so the instruction becomes generic again.
        if specializer.reaches_end() {
            emit!(out, "VM_REWRITE_AS(@);\nVM_RUN_AS(@);", name, name);
        }
        emit!(out, "}");
    }
    handler.write(out, handler.end);
    if handler.reaches_end() {
        if last.flags.contains(Flags::JUMPS_BACKWARD) {
            emit!(out, "VM_CHECK_LOOP();");
        }
        // Machine code leaves such an instruction to the interpreter, and should take over again straight after it.
        let mut ops = parts.iter().flat_map(|part| machine.uops_of(part.instruction));
        if ops.any(|(op, _)| !op.is_specializing() && op.needs_interpreter(machine.syntax)) {
            emit!(out, "VM_TRANSFER(next_instr);");
        } else {
            emit!(out, "this_instr = next_instr;\nVM_NEXT();");
        }
    }
    emit!(out, "}\n");
    Ok(())
}

/// Writes the executor of `ops`, which follow one another in a trace.
pub(super) fn write_tier2<'a>(
    out: &mut Writer,
    machine: &Machine<'a>,
    opcode: &str,
    ops: &[&MicroOp<'a>],
) -> Result<(), Fault> {
    let mut executor = Builder::new(machine, Tier::Two);
    for index in 0..ops.len() {
        if index > 0 {
            executor.sections.push(Section::NextUop(executor.lowering.next_instruction()));
        }
        executor.add_body(&ops[index..], 0, None)?;
        if !executor.reaches_end() {
            break;
        }
    }
    emit!(out, "VM_EXECUTOR(@) {", opcode);
    emit!(out, "VM_BEGIN_UOP();");
    if executor.reads_top() {
        emit!(out, "VM_FETCH_TOP();");
    }
    executor.write(out, executor.end);
    if executor.reaches_end() {
        let branches = ops.iter().any(|op| op.flags.intersects(BRANCHES));
        emit!(out, if branches { "VM_FOLLOW(next_instr);" } else { "VM_NEXT_UOP();" });
    }
    emit!(out, "}\n");
    Ok(())
}

/// The micro-ops of one of the JIT's stencils. They are lowered once, and written for each of its variants.
pub(super) struct StencilBody<'m, 'a>(Builder<'m, 'a>);

impl<'m, 'a> StencilBody<'m, 'a> {
    /// `parts` are micro-ops with the offsets of their caches. Named operands need the `instruction`.
    pub fn new(
        machine: &'m Machine<'a>,
        parts: &[(&'m MicroOp<'a>, i32)],
        instruction: Option<&'a Instruction<'a>>,
    ) -> Result<Self, Fault> {
        let (mut builder, ops) =
            (Builder::new(machine, Tier::Stencil), Vec::from_iter(parts.iter().map(|&(op, _)| op)));
        for (index, &(_, offset)) in parts.iter().enumerate() {
            if builder.reaches_end() {
                builder.add_body(&ops[index..], offset, instruction)?;
            }
        }
        Ok(StencilBody(builder))
    }

    /// Returns whether control can reach the end.
    pub fn write(&self, out: &mut Writer) -> bool {
        if self.0.reads_top() {
            emit!(out, "VM_FETCH_TOP();");
        }
        self.0.write(out, End::Unreachable);
        self.0.reaches_end()
    }
}

pub(super) fn write_label<'a>(out: &mut Writer, machine: &Machine<'a>, label: &Label) -> Result<(), Fault> {
    let steps = lower::vm::label(machine.set, ownership(machine), label)?;
    emit!(out, "VM_SHARED(@) {", label.name);
    emit!(out, "VmUnit *next_instr = VM_AFTER(this_instr);");
    StepWriter::new(machine, out, Tier::One, None).write(&steps);
    emit!(out, "}\n");
    Ok(())
}

fn ownership(Machine { config, .. }: &Machine) -> Ownership {
    Ownership { counts_references: config.counts_references(), release_escapes: config.release_escapes() }
}

/// Lowers the sections of one handler, and then writes them.
struct Builder<'m, 'a> {
    machine: &'m Machine<'a>,
    tier: Tier,
    lowering: Handler<'a>,
    sections: Vec<Section<'m, 'a>>,
    end: End<'a>,
}

impl<'m, 'a> Builder<'m, 'a> {
    fn new(machine: &'m Machine<'a>, tier: Tier) -> Self {
        let (lowering, top) = (Handler::new(machine.set, ownership(machine)), Some(Var::Register(0)));
        Builder { machine, tier, lowering, sections: Vec::new(), end: End::Reached { top } }
    }

    fn reaches_end(&self) -> bool {
        matches!(self.end, End::Reached { .. })
    }

    fn reads_top(&self) -> bool {
        let reads = |step: &Step| matches!(step, Step::Copy { from: Var::Register(_), .. });
        self.sections.iter().any(|section| matches!(section, Section::Body { steps, .. } if steps.iter().any(reads)))
    }

    fn add_instructions(&mut self, parts: &[&'m Opcode<'a>]) -> Result<(), Fault> {
        let machine = self.machine;
        let always_run =
            |opcode: &Opcode<'a>| machine.uops_of(opcode.instruction).filter(|(op, _)| !op.is_specializing());
        let all: Vec<&MicroOp> = parts.iter().flat_map(|opcode| always_run(opcode)).map(|(op, _)| op).collect();
        let (mut rest, mut has_escaped) = (all.as_slice(), false);
        for (index, &opcode) in parts.iter().enumerate() {
            if index > 0 {
                self.sections.push(Section::NextInstruction(opcode, self.lowering.next_instruction()));
            }
            if opcode.flags.contains(Flags::IS_SPECIALIZED) && has_escaped {
                self.sections.push(Section::Recheck(opcode, self.lowering.restart()));
            }
            if opcode.flags.contains(Flags::IS_SPECIALIZING) && parts.len() > 1 {
                self.sections.push(Section::CountDown(opcode, self.lowering.restart()));
            }
            for (_, offset) in always_run(opcode) {
                self.add_body(rest, offset, Some(opcode.instruction))?;
                rest = &rest[1..];
                if !self.reaches_end() {
                    return Ok(());
                }
            }
            has_escaped |= opcode.flags.contains(Flags::ESCAPES);
        }
        Ok(())
    }

    /// Lowers the first of `ops`, which are all that the handler has left to do. Its caches start at `offset`.
    fn add_body(
        &mut self,
        ops: &[&'m MicroOp<'a>],
        offset: i32,
        instruction: Option<&'a Instruction<'a>>,
    ) -> Result<(), Fault> {
        let (Machine { syntax, config, .. }, op) = (self.machine, ops[0]);
        let has_aliases =
            !stack_aliases(syntax, config, &op.uop.body).is_empty() || has_register_on_stack(config, op.uop);
        let kept_scalars = op.uop.effect.inputs.iter().filter(|item| item.kept && !item.is_array());
        let access = HiddenAccess {
            stack_pointer: op.follows_flush || is_mentioned(syntax, &op.uop.body, "stack_pointer"),
            reads: &|depth| has_aliases && !is_temporary(ops, depth),
            writes: op.flags.contains(Flags::WRITES_STACK),
            escapes: op.flags.contains(Flags::ESCAPES),
            changes: kept_scalars.flat_map(|item| writes::changes(syntax, op.uop, item)).collect(),
        };
        self.end = match (self.lowering.micro_op(op.uop, offset, access)?, ops.len()) {
            (false, _) => End::Unreachable,
            (true, 1) => End::Reached { top: self.lowering.finish() },
            (true, _) => {
                self.lowering.move_to_temporaries();
                End::Reached { top: None }
            }
        };
        let (steps, reaches_end) = (self.lowering.take_steps(), self.reaches_end());
        self.sections.push(Section::Body { op, instruction, steps, reaches_end });
        Ok(())
    }

    /// If `end` is reached, the last body also sets the cached top.
    fn write(&self, out: &mut Writer, end: End<'a>) {
        let write_steps = |out: &mut Writer, steps| StepWriter::new(self.machine, out, self.tier, None).write(steps);
        let last_body = self.sections.iter().rposition(|section| matches!(section, Section::Body { .. }));
        for (index, section) in self.sections.iter().enumerate() {
            match section {
                Section::NextInstruction(opcode, steps) => {
                    write_steps(out, steps);
                    emit!(out, "\nthis_instr = next_instr;\nnext_instr += @;", operands::size(out, opcode.instruction));
                    if opcode.flags.contains(Flags::HAS_OPERAND) {
                        emit!(out, "oparg = @;", operands::oparg(out, opcode.instruction));
                    }
                }
                Section::NextUop(steps) => {
                    write_steps(out, steps);
                    emit!(out, "VM_ADVANCE_UOP();");
                }
                Section::CountDown(opcode, steps) => {
                    let counter = opcode.counter.as_ref().map_or(1, |counter| counter.offset);
                    emit!(out, "if (VM_SHOULD_SPECIALIZE(@)) {", counter);
                    write_steps(out, steps);
                    emit!(out, "VM_RUN_AS(@);", opcode.instruction.name);
                    emit!(out, "}");
                }
                Section::Recheck(opcode, steps) => {
                    emit!(out, "if (VM_IS_NO_LONGER(@)) {", opcode.instruction.name);
                    write_steps(out, steps);
                    emit!(out, "VM_RELOAD_TOP();\nVM_NEXT();");
                    emit!(out, "}");
                }
                Section::Body { op, instruction, steps, reaches_end } => {
                    declare_temporaries(out, steps);
                    let effect = [false, true].map(|outputs| listed(self.machine.syntax, op.uop, outputs)).join(" -- ");
                    emit!(out, "/* @ (@) */ {", op.name, effect.trim());
                    let part = instruction.map(|instruction| Operands { machine: self.machine, instruction, op });
                    part.iter().for_each(|part| part.define_type(out));
                    StepWriter::new(self.machine, out, self.tier, part).write(steps);
                    part.iter().filter(|_| *reaches_end).for_each(|part| part.store(out, None));
                    if let End::Reached { top } = end
                        && Some(index) == last_body
                    {
                        StepWriter::new(self.machine, out, self.tier, part).set_top(top);
                    }
                    emit!(out, "}");
                }
            }
        }
    }
}

/// A temporary carries a value from one micro-op to a later one, so it is declared outside their blocks.
fn declare_temporaries(out: &mut Writer, steps: &[Step]) {
    let name_of = |step: &Step| match step {
        Step::Copy { to: Var::Temporary(number), .. } => Some(out.format("vm_temp_@", &[number])),
        _ => None,
    };
    let names: Vec<_> = steps.iter().filter_map(name_of).collect();
    if !names.is_empty() {
        emit!(out, "VmValue @;", names.join(", "));
    }
}

/// The operands and the stack items on one side of the `--`, for a comment.
fn listed(syntax: &Syntax, uop: &Uop, outputs: bool) -> String {
    let operands = uop.operands().iter().filter(|def| def.is_output == outputs).map(|def| syntax.text(def.name).into());
    let items = if outputs { &uop.effect.outputs } else { &uop.effect.inputs };
    let items = items.iter().map(|item| format!("{}{}", item.name, if item.is_array() { "[]" } else { "" }));
    operands.chain(items).collect::<Vec<String>>().join(", ")
}

/// Whether the value that is `depth` from the top before `ops` is out of every alias's reach, and need not be stored.
///
/// An alias reaches only the slots that hold the VM's locals. A local may be dropped or released, but an instruction
/// does not consume one to compute an output or to branch. So a value that is consumed like that is not a local.
/// The first micro-op does not need an alias for a value that it has by name.
fn is_temporary(ops: &[&MicroOp], depth: usize) -> bool {
    let is_named_first = |op: &&MicroOp| {
        let effect = &op.uop.effect;
        !effect.items().any(StackItem::is_array)
            && effect.inputs.iter().rev().nth(depth).is_some_and(|input| input.used)
    };
    ops.first().is_some_and(is_named_first) || is_consumed_for_a_result(ops, depth)
}

pub(super) fn is_consumed_for_a_result(ops: &[&MicroOp], mut depth: usize) -> bool {
    for op in ops {
        let (inputs, outputs) = (&op.uop.effect.inputs, &op.uop.effect.outputs);
        if op.uop.effect.items().any(StackItem::is_array) {
            return false;
        }
        match inputs.iter().rev().nth(depth) {
            Some(input) if !input.kept => {
                return input.used
                    && (outputs.len() > op.uop.effect.kept() || op.flags.intersects(JUMPS | Flags::HAS_LABEL));
            }
            _ => depth = depth + outputs.len() - inputs.len(),
        }
    }
    false
}
