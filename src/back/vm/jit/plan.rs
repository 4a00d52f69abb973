//! Which operations a VM's JIT has, and which of them each instruction is compiled to.

use super::operation::{Operation, Registers, Variant, flags_of, may_fail};
use crate::analysis::vm::tokens::{is_mentioned, mentions};
use crate::analysis::vm::{BRANCHES, Flags, JUMPS, Machine, MicroOp, Opcode};
use crate::back::vm::handler;
use crate::dialect::vm::words::JUMPBY;
use crate::syntax::Fault;

/// Each of these is paired with each test.
const MAX_BRANCHES: usize = 8;

pub(super) struct Plan<'m, 'a> {
    pub machine: &'m Machine<'a>,
    /// The first are the micro-ops, in the order of their numbers. One that is never compiled alone is `None`.
    pub operations: Vec<Option<Operation<'m, 'a>>>,
    /// For each micro-op, the first of its pairs, which are in the order of the branches.
    pub pairs: Vec<Option<usize>>,
    /// For each micro-op, the operation that stands for it where it returns to a caller that it is inlined into.
    pub inlined_returns: Vec<Option<usize>>,
    /// In the order of [`Machine::opcodes`].
    pub instructions: Vec<InstructionPlan>,
}

#[derive(Default)]
pub(super) struct InstructionPlan {
    /// Each operation, and what to add to the offsets of its fields. It is empty if only the interpreter can run it.
    pub parts: Vec<(usize, i32)>,
    /// Its index among the branches that tests are paired with.
    pub branch: Option<usize>,
    /// A bit for each input, from the top, that cannot be a local variable.
    pub temporaries: u32,
    /// It may do more than collect garbage.
    pub escapes: bool,
}

impl<'m, 'a> Plan<'m, 'a> {
    pub fn new(machine: &'m Machine<'a>) -> Result<Self, Fault> {
        let alone = |op| stands_alone(machine, op).then(|| Operation::of_micro_op(machine, op)).transpose();
        let operations = machine.uops.iter().map(alone).collect::<Result<_, _>>()?;
        let mut plan =
            Plan { machine, operations, pairs: Vec::new(), inlined_returns: Vec::new(), instructions: Vec::new() };
        let mut branches = Vec::new();
        for opcode in &machine.opcodes {
            let mut instruction = plan.add_instruction(opcode)?;
            if let [(index, _)] = *instruction.parts
                && branches.len() < MAX_BRANCHES
                && opcode.counter.is_none()
                && plan.is_plain_branch(index)
            {
                instruction.branch = Some(branches.len());
                branches.push(&machine.uops[index]);
            }
            plan.instructions.push(instruction);
        }
        for (index, op) in machine.uops.iter().enumerate() {
            let is_paired = !branches.is_empty() && plan.is_test(index);
            plan.pairs.push(is_paired.then_some(plan.operations.len()));
            for branch in branches.iter().filter(|_| is_paired) {
                plan.operations.push(Some(Operation::pair(machine, op, branch)?));
            }
            let inlined = if stands_alone(machine, op) { Operation::inlined_return(machine, op)? } else { None };
            plan.inlined_returns.push(inlined.is_some().then_some(plan.operations.len()));
            plan.operations.extend(inlined.map(Some));
        }
        Ok(plan)
    }

    /// Each stencil, with the index of its operation. They are numbered in this order.
    pub fn stencils(&self) -> impl Iterator<Item = (usize, &Operation<'m, 'a>, Variant)> {
        let operations = self.operations.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)));
        operations.flat_map(|(index, operation)| operation.variants().into_iter().map(move |it| (index, operation, it)))
    }

    /// What a message calls the stencil whose C name ends in `name`.
    pub fn describe(&self, name: &str) -> String {
        let number = name.split('_').next().and_then(|number| number.parse().ok());
        let Some((index, operation, _)) = number.and_then(|number| self.stencils().nth(number)) else {
            return format!("the stencil `{name}`");
        };
        let mut users = self.machine.opcodes.iter().zip(&self.instructions);
        match users.find(|(_, plan)| plan.parts.iter().any(|&(part, _)| part == index)) {
            Some((opcode, _)) if opcode.instruction.name != operation.name => {
                format!("`{}`, in its part `{}`,", opcode.instruction.name, operation.name)
            }
            _ => format!("`{}`", operation.name),
        }
    }

    fn add_instruction(&mut self, opcode: &'m Opcode<'a>) -> Result<InstructionPlan, Fault> {
        let (machine, instruction) = (self.machine, opcode.instruction);
        let parts: Vec<_> = machine.uops_of(instruction).filter(|(op, _)| !op.is_specializing()).collect();
        let ops: Vec<_> = parts.iter().map(|&(op, _)| op).collect();
        let temporaries = (0..8).filter(|&depth| handler::is_consumed_for_a_result(&ops, depth));
        let mut plan = InstructionPlan { temporaries: temporaries.map(|depth| 1 << depth).sum(), ..Default::default() };
        plan.escapes = ops.iter().any(|op| flags_of(machine, op).contains(Flags::ESCAPES));
        if ops.iter().any(|op| op.needs_interpreter(machine.syntax)) {
            return Ok(plan);
        }
        let is_divisible = !ops.is_empty() && ops.iter().all(|op| stands_alone(machine, op));
        if is_divisible && machine.can_run_in_parts(instruction) {
            let number = |op: &MicroOp| machine.number_of(op);
            plan.parts = parts.iter().map(|&(op, offset)| (number(op), 2 * (offset - 1))).collect();
        } else {
            plan.parts = vec![(self.operations.len(), 0)];
            let whole = Operation::in_memory(machine, instruction.name.to_owned(), &parts, Some(instruction))?;
            self.operations.push(Some(whole));
        }
        Ok(plan)
    }

    /// A micro-op that has its items in registers, and can only run to its end.
    fn plain(&self, index: usize) -> Option<(&'m MicroOp<'a>, Registers)> {
        let (op, operation) = (self.machine.uops.get(index)?, self.operations[index].as_ref()?);
        let is_plain = !operation.uses_aliases
            && !op.flags.intersects(Flags::DEOPTS | Flags::RETURNS | Flags::NO_FALL_THROUGH)
            && !may_fail(self.machine, op);
        Some((op, operation.registers.filter(|_| is_plain)?))
    }

    fn is_test(&self, index: usize) -> bool {
        self.plain(index).is_some_and(|(op, Registers { inputs, outputs, kept, float_outputs, .. })| {
            op.flags.contains(Flags::IS_PURE)
                && !op.flags.intersects(BRANCHES)
                && inputs > 0
                && (outputs, kept, float_outputs) == (1, 0, 0)
        })
    }

    /// The holes of a pair are those of its test, so its branch can have none.
    fn is_plain_branch(&self, index: usize) -> bool {
        self.plain(index).is_some_and(|(op, Registers { inputs, .. })| {
            let (syntax, body) = (self.machine.syntax, &op.uop.body);
            op.flags.intersects(JUMPS)
                && inputs == 1
                && op.uop.caches.is_empty()
                && mentions(syntax, body, "oparg").count() == mentions(syntax, body, JUMPBY).count()
                && !["this_instr", "next_instr"].into_iter().any(|name| is_mentioned(syntax, body, name))
        })
    }
}

/// Whether the micro-op gets stencils of its own. That pays only where there is a stack to keep in registers.
fn stands_alone(machine: &Machine, op: &MicroOp) -> bool {
    machine.has_stack
        && !op.is_specializing()
        && !op.needs_interpreter(machine.syntax)
        && op.uop.operands().is_empty()
        && op.uop.def.each.is_none()
}
