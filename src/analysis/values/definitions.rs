//! Runs each instruction from its first part to its last, and each other micro-op and label on its own.
//!
//! So what an earlier part has tested, pushed or done is known in a later one. A run that has been found clean is
//! not repeated while its text stays the same, which is what keeps the language server quick.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::Xxh3Default;

use super::code::Code;
use super::explore::{MAX_PATHS, explore};
use super::hazard::{Hazard, HazardKind, OperandUse};
use super::linear::{Range, Value};
use super::path::Path;
use super::walker::{Environment, HazardKey, Scope, Walked, Walker};
use crate::analysis::c_sources::CleanRuns;
use crate::analysis::control_flow;
use crate::analysis::expression::parse_expression;
use crate::analysis::signature::Callee;
use crate::dialect::is_listed;
use crate::model::{Body, Instruction, InstructionSet, Part, Properties, StackItem, Uop};
use crate::syntax::{Annotations, TokenId};

/// How many statements are run for one instruction, and for a whole set. CPython needs under a tenth of each.
const INSTRUCTION_BUDGET: usize = 30_000;
const SET_BUDGET: usize = 600_000;

/// The hazards of the bodies of `set` that start at one of `braces`, in source order. `callee` says what a
/// function does. If the stack `holds_symbols`, these are the optimizer's definitions. `callee` gives the same answers
/// for as long as `clean` is kept and `callees_hash` is the same.
pub(crate) fn hazards<'s>(
    set: &InstructionSet<'s>,
    holds_symbols: bool,
    braces: &FxHashSet<TokenId>,
    callee: &dyn Fn(&'s str) -> Callee,
    (clean, callees_hash): (&CleanRuns, u64),
) -> Vec<Hazard> {
    let environment = Environment { holds_symbols, ..Environment::new(set.syntax, set.dialect, callee, 0) };
    let is_wanted = |body: &Body| braces.contains(&body.block.open());
    let (code, found) = Default::default();
    let mut runner = Runner { set, environment: &environment, code, found, budget: SET_BUDGET, clean, callees_hash };
    for instruction in
        set.instructions.values().filter(|instruction| instruction.uops().any(|uop| is_wanted(&uop.body)))
    {
        let steps = instruction.parts.iter().filter_map(|part| match part {
            Part::Uop(uop, _) => Some(Some((&uop.body, Some(*uop)))),
            Part::Flush => Some(None),
            Part::Skip(_) => None,
        });
        runner.run_unless_clean(Some(instruction), &steps.collect::<Vec<_>>());
    }
    let parts: FxHashSet<_> = set.instructions.values().flat_map(Instruction::uops).map(|uop| uop.def.name).collect();
    let alone = set.uops.values().filter(|uop| uop.replica_for.is_none() && !parts.contains(&uop.def.name));
    let others = alone.map(|&uop| (&uop.body, Some(uop))).chain(set.labels.values().map(|label| (&label.body, None)));
    for body in others.filter(|(body, _)| is_wanted(body)) {
        runner.run_unless_clean(None, &[Some(body)]);
    }
    let mut hazards: Vec<_> = runner.found.into_values().collect();
    let raises = |hazard: &&Hazard| matches!(hazard.kind, HazardKind::DeoptWithException { .. });
    let raising: FxHashSet<_> = hazards.iter().filter(raises).map(|hazard| hazard.at).collect();
    hazards.retain(|it| !(matches!(it.kind, HazardKind::DeoptAfterEffect { .. }) && raising.contains(&it.at)));
    hazards.sort_by_key(|hazard| (hazard.at.start, hazard.at.end, hazard.source.map(|source| source.tokens.start)));
    hazards
}

struct Runner<'e, 's> {
    set: &'e InstructionSet<'s>,
    environment: &'e Environment<'e, 's>,
    /// By the body's opening brace.
    code: FxHashMap<TokenId, Option<Code<'s>>>,
    /// For each place and kind, the hazard with the shortest path in any run.
    found: FxHashMap<HazardKey, Hazard>,
    budget: usize,
    clean: &'e CleanRuns,
    callees_hash: u64,
}

/// A body with its micro-op, or `None` for a `flush`.
type Step<'e, 's> = Option<(&'e Body<'s>, Option<&'e Uop<'s>>)>;

impl<'e, 's> Runner<'e, 's> {
    fn run_unless_clean(&mut self, instruction: Option<&'e Instruction<'s>>, steps: &[Step<'e, 's>]) {
        let nullable = instruction.map(|it| nullable_in_family(self.set, it)).unwrap_or_default();
        let (hash, has_full_budget) = (self.hash(instruction, steps, &nullable), self.budget >= INSTRUCTION_BUDGET);
        if self.clean.contains(hash) {
            return;
        }
        self.run(instruction, steps, nullable);
        let (mut hazards, useful_tests) = (self.environment.hazards.take(), self.environment.useful_tests.take());
        // Such a test is there for the other paths.
        hazards
            .retain(|_, it| !(matches!(it.kind, HazardKind::TestedAfterRead { .. }) && useful_tests.contains(&it.at)));
        let borrowed = self.environment.borrowed_arguments.take();
        hazards.retain(|_, it| it.loans.iter().all(|argument| borrowed.get(argument) == Some(&true)));
        if hazards.is_empty() && has_full_budget {
            self.clean.insert(hash);
        }
        for (key, hazard) in hazards {
            if self.found.get(&key).is_none_or(|known| known.branches.len() > hazard.branches.len()) {
                self.found.insert(key, hazard);
            }
        }
    }

    /// A hash of all that a run depends on.
    fn hash(&self, instruction: Option<&Instruction>, steps: &[Step], nullable: &[Vec<Option<TokenId>>]) -> u64 {
        let mut hasher = Xxh3Default::new();
        let is_specialized = instruction.map(|instruction| instruction.family.is_some());
        (self.callees_hash, &self.set.dialect.name, self.environment.holds_symbols, is_specialized).hash(&mut hasher);
        for step in steps {
            let tokens = step.map(|(body, uop)| uop.map_or(body.block.tokens, |uop| uop.def.tokens));
            tokens.map(|tokens| self.set.syntax.range_text(tokens)).hash(&mut hasher);
        }
        nullable.iter().flatten().for_each(|item| item.is_some().hash(&mut hasher));
        hasher.digest()
    }

    /// Runs some bodies in turn.
    fn run(
        &mut self,
        instruction: Option<&'e Instruction<'s>>,
        steps: &[Step<'e, 's>],
        nullable: Vec<Vec<Option<TokenId>>>,
    ) {
        let (set, environment, allowed) = (self.set, self.environment, self.budget.min(INSTRUCTION_BUDGET));
        environment.budget.set(allowed);
        let mut nullable = nullable.into_iter();
        let mut paths: Option<Vec<Path>> = None;
        for &step in steps {
            let Some((body, uop)) = step else {
                let slots = paths.iter_mut().flatten().flat_map(|path| &mut path.slots);
                slots.for_each(|slot| (slot.memory, slot.unsaved) = (slot.value, None));
                paths.iter_mut().flatten().for_each(|path| path.stack_pointer = None);
                continue;
            };
            let build = || Code::new(set.syntax, body.block, || control_flow::of_body(set.syntax, body));
            if environment.budget.get() == 0 {
                break;
            }
            let Some(code) = self.code.entry(body.block.open()).or_insert_with(build) else { break };
            let nullable_in_family = &nullable.next().unwrap_or_default();
            let scope = Scope {
                environment,
                code,
                set: Some(set),
                uop,
                instruction,
                nullable_in_family,
                finished: Vec::new().into(),
            };
            let mut entered = Vec::new();
            let before = paths.get_or_insert_with(|| vec![first_path(set, body)]);
            before.iter().for_each(|path| scope.fork(path, &mut entered, enter));
            explore(&scope, entered);
            // A part that only looks would multiply the paths, and tell the later parts nothing.
            let only_looks = |uop: &Uop| {
                let keeps_all = uop.effect.kept() == uop.effect.inputs.len().max(uop.effect.outputs.len());
                keeps_all && (uop.is(Annotations::SPECIALIZING) || uop.has(Properties::RECORDS_VALUE))
            };
            if uop.is_some_and(only_looks) {
                continue;
            }
            paths = Some(scope.finished.take().into_iter().take(MAX_PATHS / 2).map(|(path, _)| path).collect());
        }
        self.budget -= allowed - environment.budget.get();
    }
}

fn first_path<'s>(set: &InstructionSet, body: &Body) -> Path<'s> {
    let mut path = Path::new(body.block.tokens);
    // Where the stack is spilled, the stack pointer moves at points that a body cannot rely on.
    path.stack_pointer = path.exempt(body.block.tokens).as_atom().filter(|_| !set.dialect.checks.spills);
    path
}

/// Starts a body on a path that may have run earlier parts.
fn enter(walker: &mut Walker) -> Walked {
    let change = walker.operand_change();
    let path = &mut walker.path;
    path.variables.clear();
    path.exposed.clear();
    path.visits.clear();
    path.spilled_outputs.clear();
    let Some(uop) = walker.scope.uop else { return Ok(()) };
    if let Some(change) = change.filter(|_| uop.has(Properties::OPARG)) {
        walker.record(HazardKind::ChangedOperand(OperandUse::LaterPart(uop.def.name)), change, None);
        walker.path.changed_operand = None;
    }
    let mut lengths = |items: &[StackItem]| items.iter().map(|item| length(walker, item)).collect::<Walked<Vec<_>>>();
    let (inputs, outputs) = (lengths(&uop.effect.inputs)?, lengths(&uop.effect.outputs)?);
    walker.place_items(&inputs, &outputs)
}

fn length(walker: &mut Walker, item: &StackItem) -> Walked<Value> {
    match (item.def.size, item.def.condition) {
        (Some(size), _) => {
            let length = walker.evaluate(&parse_expression(walker.syntax, size))?;
            walker.assume(length, Some(Range::NOT_NEGATIVE))?;
            Ok(length)
        }
        (_, Some(condition)) => Ok(Value::constant(walker.decide(&parse_expression(walker.syntax, condition))?.into())),
        _ => Ok(Value::constant(1)),
    }
}

/// For each input of each micro-op of a specialized instruction, the item of the generic instruction that is in
/// the same slot and whose name says that it may be null.
fn nullable_in_family(set: &InstructionSet, member: &Instruction) -> Vec<Vec<Option<TokenId>>> {
    let generic = set.generic(member);
    // A member may serve one operand only, which is then the one for which both reach as deep into the stack.
    let aligned = |operand| {
        let (mine, theirs) = (input_positions(member, operand)?, input_positions(generic, operand)?);
        let depth = |positions: &[Vec<i64>]| positions.iter().flatten().min().copied();
        let generic_varies = generic.uops().flat_map(|uop| &uop.effect.inputs).any(StackItem::varies);
        (!generic_varies || depth(&mine) == depth(&theirs)).then_some((mine, theirs))
    };
    let Some((mine, theirs)) = member.family.and_then(|_| [1, 2, 3, 0].into_iter().find_map(aligned)) else {
        return Vec::new();
    };
    let inputs = generic.uops().zip(theirs).flat_map(|(uop, positions)| uop.effect.inputs.iter().zip(positions));
    let nullable: Vec<_> =
        inputs.filter(|(item, _)| is_listed(set.dialect.checks.c_api.nullable_items, &item.name)).collect();
    let at = |position| nullable.iter().find(|it| it.1 == position).map(|(item, _)| item.def.name);
    mine.into_iter().map(|positions| positions.into_iter().map(at).collect()).collect()
}

/// Where each input of each micro-op starts, counted from the stack pointer before the instruction.
fn input_positions(instruction: &Instruction, operand: i64) -> Option<Vec<Vec<i64>>> {
    let mut top = 0i64;
    let of_uop = |uop: &Uop| {
        let mut positions = Vec::new();
        for item in uop.effect.inputs.iter().rev() {
            top = top.checked_sub(item.slots(operand)?)?;
            positions.push(top);
        }
        top = uop.effect.outputs.iter().try_fold(top, |top, item| top.checked_add(item.slots(operand)?))?;
        positions.reverse();
        Some(positions)
    };
    instruction.uops().map(of_uop).collect()
}
