//! An operation: the micro-ops that one stencil runs, where it expects their items, and which variants it has.

use super::floats::FloatUses;
use crate::analysis::vm::tokens::{arguments, is_mentioned, mentions, name_argument, stack_aliases};
use crate::analysis::vm::{BRANCHES, Flags, JUMPS, Machine, MicroOp, writes};
use crate::back::vm::handler::StencilBody;
use crate::dialect::Pattern;
use crate::dialect::vm::words::{CALL_TO, JUMP_TO_LABEL, RETURN_TO};
use crate::model::vm::entries_of_uop;
use crate::model::{EventKind, Instruction, Role, StackItem};
use crate::syntax::Fault;

/// `VM_CACHED_SLOTS`: how many values of the stack can be in registers.
pub(super) const CACHED_SLOTS: usize = 4;
/// If the size of an array depends on `oparg`, each operand below this gets a stencil of its own.
const REPLICAS: usize = 4;
/// Each input that is tested for a float triples the variants.
const MAX_TESTED: usize = 2;

pub(super) struct Operation<'m, 'a> {
    pub name: String,
    pub body: StencilBody<'m, 'a>,
    /// It `ESCAPES` only if it may do more than collect garbage.
    pub flags: Flags,
    /// It has an escaping call of any kind, and so does not keep the spare registers.
    pub calls_out: bool,
    /// `None` if it works on the stack in memory.
    pub registers: Option<Registers>,
    pub uses_aliases: bool,
    pub replicas: usize,
    /// The offset in bytes of the cache entry that holds the address which it calls.
    pub target: Option<i32>,
    /// It returns to a caller that it is inlined into, and leaves its result where it is.
    pub is_inlined_return: bool,
}

/// The items of an operation that has them in registers. Each mask has a bit for each item, from the deepest.
#[derive(Clone, Copy, Default)]
pub(super) struct Registers {
    pub inputs: usize,
    pub outputs: usize,
    /// How many inputs it leaves where they are, unchanged.
    pub kept: usize,
    pub needed: u32,
    pub float_inputs: u32,
    pub tested_inputs: u32,
    pub float_outputs: u32,
}

/// One stencil of an operation.
#[derive(Clone, Copy)]
pub(super) enum Variant {
    InMemory {
        oparg: Option<usize>,
    },
    /// Of the tested inputs, `floats` come unboxed, and `others` are known to be no floats.
    InRegisters {
        first: usize,
        floats: u32,
        others: u32,
    },
}

impl<'m, 'a> Operation<'m, 'a> {
    pub fn of_micro_op(machine: &'m Machine<'a>, op: &'m MicroOp<'a>) -> Result<Self, Fault> {
        let operation = Operation::in_memory(machine, op.name.to_owned(), &[(op, 1)], None)?;
        Ok(Operation { registers: registers(machine, op), ..operation })
    }

    /// `parts` are micro-ops with the offsets of their caches.
    pub fn in_memory(
        machine: &'m Machine<'a>,
        name: String,
        parts: &[(&'m MicroOp<'a>, i32)],
        instruction: Option<&'a Instruction<'a>>,
    ) -> Result<Self, Fault> {
        let ops = || parts.iter().map(|(op, _)| op);
        let mut items = ops().flat_map(|op| op.uop.effect.items());
        Ok(Operation {
            name,
            body: StencilBody::new(machine, parts, instruction)?,
            flags: ops().map(|op| flags_of(machine, op)).collect(),
            calls_out: ops().any(|op| op.flags.contains(Flags::ESCAPES)),
            registers: None,
            uses_aliases: ops().any(|op| !stack_aliases(machine.syntax, machine.config, &op.uop.body).is_empty()),
            replicas: if items.any(StackItem::varies) { REPLICAS } else { 0 },
            target: known_target(machine, parts),
            is_inlined_return: false,
        })
    }

    /// A test and the branch that takes its result, which then needs no register.
    pub fn pair(machine: &'m Machine<'a>, test: &'m MicroOp<'a>, branch: &'m MicroOp<'a>) -> Result<Self, Fault> {
        let name = format!("{}__{}", test.name, branch.name);
        let operation = Operation::in_memory(machine, name, &[(test, 1), (branch, 1)], None)?;
        let registers = registers(machine, test).map(|it| Registers { outputs: 0, float_outputs: 0, ..it });
        Ok(Operation { registers, ..operation })
    }

    /// `None` unless all that `op` does with the stack is to return its one input.
    pub fn inlined_return(machine: &'m Machine<'a>, op: &'m MicroOp<'a>) -> Result<Option<Self>, Fault> {
        let (syntax, body) = (machine.syntax, &op.uop.body);
        let ([input], [word]) = (&*op.uop.effect.inputs, &*Vec::from_iter(mentions(syntax, body, RETURN_TO))) else {
            return Ok(None);
        };
        let only_returns = op.flags & (BRANCHES | Flags::DEOPTS | Flags::NO_FALL_THROUGH)
            == Flags::RETURNS | Flags::NO_FALL_THROUGH
            && !may_fail(machine, op)
            && registers(machine, op).is_some();
        let result = name_argument(syntax, *word, 2);
        if !only_returns || input.ty.is_some() || result.is_none() || !mentions(syntax, body, &input.name).eq(result) {
            return Ok(None);
        }
        let operation = Operation::in_memory(machine, format!("{}__INLINED", op.name), &[(op, 1)], None)?;
        Ok(Some(Operation { registers: Some(Registers::default()), is_inlined_return: true, ..operation }))
    }

    /// In the order in which the compiler numbers them.
    pub fn variants(&self) -> Vec<Variant> {
        let Some(Registers { inputs, outputs, tested_inputs, .. }) = self.registers else {
            return (0..self.replicas).map(Some).chain([None]).map(|oparg| Variant::InMemory { oparg }).collect();
        };
        let firsts = match inputs.max(outputs) {
            0 => CACHED_SLOTS..=CACHED_SLOTS,
            items => 0..=CACHED_SLOTS - items,
        };
        let tested = (0..inputs).map(|index| 1 << index).filter(|bit| tested_inputs & bit != 0);
        let with = |bit| move |(floats, others)| [(floats, others), (floats | bit, others), (floats, others | bit)];
        let choices = tested.fold(vec![(0, 0)], |masks, bit| masks.into_iter().flat_map(with(bit)).collect());
        let at = |first| choices.iter().map(move |&(floats, others)| Variant::InRegisters { first, floats, others });
        firsts.flat_map(at).collect()
    }
}

/// The flags of `op`, without `ESCAPES` if all of its escaping calls are to `jit.allocators`.
pub(super) fn flags_of(machine: &Machine, op: &MicroOp) -> Flags {
    let (body, allocators) = (&op.uop.body, &machine.config.jit.allocators);
    let is_listed = |name| allocators.iter().any(|pattern| Pattern::new(pattern).matches(name));
    let mut escapes = body.events.iter().filter(|event| event.is_escape());
    let only_allocates = escapes.all(|call| is_listed(machine.syntax.text(call.token)))
        && body.uses(Role::ReleaseInputs).next().is_none();
    if only_allocates { op.flags - Flags::ESCAPES } else { op.flags }
}

/// Whether `op` can go to a label.
pub(super) fn may_fail(machine: &Machine, op: &MicroOp) -> bool {
    let (syntax, body) = (machine.syntax, &op.uop.body);
    op.flags.contains(Flags::FAILS)
        || is_mentioned(syntax, body, JUMP_TO_LABEL)
        || body.block.tokens.iter().any(|token| syntax.text(token) == "goto")
}

/// `None` if anything that `op` does may need the stack in memory.
fn registers(machine: &Machine, op: &MicroOp) -> Option<Registers> {
    let (syntax, body) = (machine.syntax, &op.uop.body);
    let (inputs, outputs) = (&op.uop.effect.inputs, &op.uop.effect.outputs);
    let has_plain_items = !op.uop.effect.items().any(StackItem::is_array)
        && outputs.iter().all(|item| item.kept || !item.is_placeholder());
    let looks_at_stack = op.follows_flush
        || op.flags.intersects(Flags::ESCAPES | Flags::CALLS)
        || ["stack_pointer", "SYNC_SP"].into_iter().any(|word| is_mentioned(syntax, body, word))
        || body.events.iter().any(|event| matches!(event.kind, EventKind::Return))
        || mentions(syntax, body, RETURN_TO).any(|word| arguments(syntax, word).len() < 2);
    let branches_with_outputs = op.flags.intersects(BRANCHES) && !outputs.is_empty();
    let jumps_or_leaves = op.flags.intersects(JUMPS) && op.flags.intersects(Flags::RETURNS);
    if !has_plain_items
        || looks_at_stack
        || branches_with_outputs
        || jumps_or_leaves
        || inputs.len().max(outputs.len()) > CACHED_SLOTS
    {
        return None;
    }

    let mask = |items: &[StackItem], has: &dyn Fn(&StackItem) -> bool| {
        items.iter().enumerate().filter(|(_, item)| has(item)).map(|(index, _)| 1u32 << index).sum::<u32>()
    };
    let kept = inputs.iter().take_while(|item| item.kept && writes::changes(syntax, op.uop, item).is_empty()).count();
    // An input that it writes to the stack, or passes on as an output, has to be whole.
    let passed_on = match may_fail(machine, op) {
        true => mask(inputs, &|_| true),
        false => mask(inputs, &|item| item.kept),
    };
    let mut registers = Registers { inputs: inputs.len(), outputs: outputs.len(), kept, ..Registers::default() };
    registers.needed = mask(inputs, &|item| item.used) | (passed_on >> kept << kept);
    if let Some(functions) = &machine.config.jit.float {
        let uses = FloatUses { syntax, functions, uop: op.uop };
        let is_output = |input: &StackItem| outputs.iter().any(|output| output.symbol == input.symbol);
        registers.float_inputs = mask(inputs, &|item| uses.only_reads(item) && !is_output(item)) & !passed_on;
        // What a pure micro-op does with a whole value is likely to depend on whether it is a float.
        let may_test =
            |item: &StackItem| uses.tests(item) || (op.flags.contains(Flags::IS_PURE) && item.used && !item.kept);
        let tested = mask(inputs, &|item| item.ty.is_none() && may_test(item)) & !registers.float_inputs;
        registers.tested_inputs = if tested.count_ones() as usize <= MAX_TESTED { tested } else { 0 };
        let is_input = |output: &StackItem| inputs.iter().any(|input| output.symbol == input.symbol);
        registers.float_outputs = mask(outputs, &|item| uses.only_writes(item) && !is_input(item));
    }
    Some(registers)
}

/// The offset of the cache entry `address`, if the only call or return is `CALL_TO(address)` and nothing else names it.
fn known_target(machine: &Machine, parts: &[(&MicroOp, i32)]) -> Option<i32> {
    let syntax = machine.syntax;
    let mut leaving = parts.iter().filter(|(op, _)| op.flags.intersects(Flags::CALLS | Flags::RETURNS));
    let &(op, offset) = leaving.next().filter(|(op, _)| !op.flags.contains(Flags::RETURNS))?;
    let mut calls = mentions(syntax, &op.uop.body, CALL_TO);
    let name = syntax.text(name_argument(syntax, calls.next()?, 0)?);
    let entry =
        entries_of_uop(syntax, op.uop, offset).into_iter().find(|entry| entry.name == name && entry.size == 4)?;
    let is_only =
        leaving.next().is_none() && calls.next().is_none() && mentions(syntax, &op.uop.body, name).count() == 1;
    is_only.then(|| machine.config.format.cache_byte(entry.offset))
}
