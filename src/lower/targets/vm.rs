//! A user's VM: the micro-ops of one handler, in turn.
//!
//! Between handlers, memory has the whole stack, and [`Var::Register`] has a copy of its top. Within a handler, each
//! micro-op has a C scope of its own, and what it leaves on the stack waits in [`Var::Temporary`] variables. Those are
//! assigned once, so any later deopt can write the stack back as its instruction found it. Every way out of a body
//! writes the stack to memory.

use std::convert::Infallible;

use crate::dialect::vm::words::JUMP;
use crate::lower::lowering::Lowering;
use crate::lower::step::{Step, Var};
use crate::lower::target::Target;
use crate::lower::values::{Goal, Location, Site, Stack, State, Value, advance};
use crate::lower::words::{self, Flow, Outcome, Word, exits};
use crate::lower::{Lowered, control};
use crate::model::operands::{self, LeftAtJump};
use crate::model::{InstructionSet, Label, Properties, Role, StackItem, Uop};
use crate::syntax::{Arguments, Syntax, TokenId, TokenRange};

type VmLowering<'a> = Lowering<'a, Infallible>;

/// How a VM manages the values on its stack.
#[derive(Clone, Copy)]
pub(crate) struct Ownership {
    pub counts_references: bool,
    /// Releasing a reference can execute other code.
    pub release_escapes: bool,
}

/// What a micro-op does to the stack that its stack effect does not show.
pub(crate) struct HiddenAccess<'x> {
    /// It needs the stack pointer to be up to date.
    pub stack_pointer: bool,
    /// Whether it may read the slot that is this many scalars from the top.
    pub reads: &'x dyn Fn(usize) -> bool,
    /// It may write slots other than those of its items.
    pub writes: bool,
    pub escapes: bool,
    /// The places where it may change a kept scalar, by `+=` or through an address as well as by `=`.
    pub changes: Vec<TokenId>,
}

/// Lowers one handler. Each method adds steps, and [`Handler::take_steps`] hands them over.
pub(crate) struct Handler<'a> {
    lowering: VmLowering<'a>,
    ownership: Ownership,
    temporaries: u32,
    /// The stack as the current instruction found it.
    instruction_start: Stack<'a>,
}

pub(crate) fn label<'a>(set: &'a InstructionSet<'a>, ownership: Ownership, label: &Label) -> Lowered<Vec<Step<'a>>> {
    let mut lowering = Lowering { owns_references: ownership.counts_references, ..Lowering::new(set) };
    let target =
        VmBody { syntax: set.syntax, uop: None, ownership, instruction_start: &Stack::default(), changes: &[] };
    let falls_through = control::label(&mut lowering, &target, label)?;
    Ok(lowering.steps.take(falls_through).steps)
}

impl<'a> Handler<'a> {
    pub fn new(set: &'a InstructionSet<'a>, ownership: Ownership) -> Self {
        let mut lowering = Lowering { owns_references: ownership.counts_references, ..Lowering::new(set) };
        let stack = &mut lowering.state.stack;
        let top = stack.pop_as(Var::Register(0));
        stack.push(Value::new(top.var, Location::all()));
        Handler { instruction_start: stack.clone(), lowering, ownership, temporaries: 0 }
    }

    pub fn take_steps(&mut self) -> Vec<Step<'a>> {
        self.lowering.steps.take(true).steps
    }

    /// Starts another instruction, which is where a deopt goes back to. These steps must be executed while `oparg`
    /// is still that of the last instruction. After them, no offset depends on it.
    pub fn next_instruction(&mut self) -> Vec<Step<'a>> {
        let stack = &mut self.lowering.state.stack;
        let above_arrays = stack.values.iter().rposition(|value| value.var.is_array()).map_or(0, |index| index + 1);
        if above_arrays > 0 || stack.lag().as_constant().is_none() {
            let scalars = stack.values[above_arrays..].to_vec();
            scalars.iter().for_each(|_| _ = stack.pop());
            self.lowering.steps.write_back(stack.flush());
            *stack = Stack::default();
            scalars.into_iter().for_each(|value| stack.push(value));
        }
        self.instruction_start = stack.clone();
        self.take_steps()
    }

    /// The steps for a path that leaves with the stack as the current instruction found it.
    pub fn restart(&mut self) -> Vec<Step<'a>> {
        restore(&mut self.lowering, &self.instruction_start);
        self.take_steps()
    }

    /// Returns whether control can reach the end of `uop`. If it can, call [`Handler::move_to_temporaries`] or
    /// [`Handler::finish`] next.
    pub fn micro_op(&mut self, uop: &'a Uop<'a>, cache_offset: i32, mut access: HiddenAccess) -> Lowered<bool> {
        self.store_what_is_read(uop, &access);
        access.changes.sort_unstable();
        let target = VmBody {
            syntax: self.lowering.set.syntax,
            uop: Some(uop),
            ownership: self.ownership,
            instruction_start: &self.instruction_start,
            changes: &access.changes,
        };
        self.lowering.enter(uop, cache_offset);
        let falls_through = control::body(&mut self.lowering, &target, &uop.body)?;
        if falls_through {
            self.forget_stale_copies(uop, &access);
        }
        Ok(falls_through)
    }

    /// Moves the values on the stack out of the variables of the micro-op that has just ended.
    pub fn move_to_temporaries(&mut self) {
        for value in &mut self.lowering.state.stack.values {
            if value.var.is_array() || !value.in_variable() {
                value.location = Location::MEMORY;
            }
            if value.var.item().is_some_and(|item| !item.is_array()) {
                self.temporaries += 1;
                let from = std::mem::replace(&mut value.var, Var::Temporary(self.temporaries));
                if value.in_variable() {
                    self.lowering.steps.push(Step::Copy { to: value.var, from });
                }
            }
        }
    }

    /// Writes the stack to memory. Returns the variable that holds its top, if one does.
    pub fn finish(&mut self) -> Option<Var<'a>> {
        self.lowering.write_back();
        let top = self.lowering.state.stack.values.last()?;
        (top.in_variable() && !top.var.is_array()).then_some(top.var)
    }

    fn store_what_is_read(&mut self, uop: &Uop, access: &HiddenAccess) {
        let Lowering { state: State { stack, .. }, steps, .. } = &mut self.lowering;
        // An `unused` input has no variable to wait in, and a kept one that dies loses its own.
        let kills = |role| uop.body.uses(role).next().is_some();
        let loses_values = uop.effect.inputs.iter().any(|input| input.is_placeholder() && !input.kept)
            || (uop.effect.kept() > 0 && [Role::Dead, Role::Release, Role::Steal].into_iter().any(kills));
        if access.stack_pointer || loses_values {
            steps.write_back(stack.flush_and_forget());
        }
        let scalars = stack.values.iter().rev().take_while(|value| !value.var.is_array()).count();
        let count = stack.values.len();
        steps.write_back(stack.store_where(|index| {
            let depth = count - 1 - index;
            // Below an array, the depth is not a constant.
            (access.reads)(if depth < scalars { depth } else { usize::MAX / 2 })
        }));
    }

    /// After `uop`, a value that was both in memory and in a variable may be current in only one of them.
    fn forget_stale_copies(&mut self, uop: &Uop, access: &HiddenAccess) {
        let (syntax, effect) = (self.lowering.set.syntax, &uop.effect);
        let is_own = |item: &StackItem| effect.items().any(|own| std::ptr::eq(own, item));
        let is_changed = |item: &StackItem| access.changes.iter().any(|&token| syntax.symbol(token) == item.symbol);
        for value in &mut self.lowering.state.stack.values {
            match value.var.item().filter(|item| is_own(item) && value.in_variable()) {
                Some(item) if is_changed(item) => value.location = Location::VARIABLE,
                Some(_) if !access.escapes => {}
                // Memory may be newer than the variable, if only because a collector has moved the object.
                _ if value.in_memory() && (access.writes || access.escapes) => value.location = Location::MEMORY,
                _ => {}
            }
        }
    }
}

struct VmBody<'h, 'a> {
    syntax: &'a Syntax<'a>,
    /// `None` in a label.
    uop: Option<&'a Uop<'a>>,
    ownership: Ownership,
    instruction_start: &'h Stack<'a>,
    /// [`HiddenAccess::changes`], in source order.
    changes: &'h [TokenId],
}

impl<'a> Target<'a> for VmBody<'_, 'a> {
    type Step = Infallible;

    const HAS_LOCAL_LABELS: bool = true;

    fn before_goto(&self, lowering: &mut VmLowering<'a>, keyword: TokenId) -> Lowered {
        let (site, mut exit) = (lowering.site(keyword), lowering.state.fork());
        advance(&mut exit, Goal::DeadInputsGone, site)?;
        lowering.steps.write_back(exit.stack.flush());
        Ok(())
    }

    fn word(&self, lowering: &mut VmLowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::Deopt | Role::SideExit, Some(parens)) => {
                exits::guard_unless_constant(lowering, word, parens, |lowering| {
                    restore(lowering, self.instruction_start);
                    lowering.steps.push(Step::Exit { role: word.role, word: word.token });
                    Ok(())
                })
            }
            (Role::ErrorIf, Some(parens)) => {
                exits::guard_unless_constant(lowering, word, parens, |lowering| leave(lowering, word, parens))
            }
            (Role::Leave, Some(parens)) if self.syntax.text(word.token) == JUMP => {
                let left = |uop| {
                    operands::left_at_jump(self.syntax, uop, operands::label_of_jump(self.syntax, uop, word.token)?)
                };
                // If there is no such label, the checker says so.
                if let Some(left) = self.uop.and_then(left) {
                    jump(lowering, word, parens, left)?;
                }
                Ok(word.replaced(Flow::Leaves))
            }
            (Role::ErrorNoPop | Role::Leave, Some(parens)) => {
                leave(lowering, word, parens).map(|()| word.replaced(Flow::Leaves))
            }
            (Role::ReleaseInputs, _) => {
                pop_and_release(lowering, word.token, self.ownership).map(|()| word.replaced(Flow::Continues))
            }
            _ => words::lower(lowering, word),
        }
    }

    fn after_statement(&self, state: &mut State<'a>, statement: TokenRange) {
        let from_here = &self.changes[self.changes.partition_point(|&token| token < statement.start)..];
        for &token in from_here.iter().take_while(|&&token| token < statement.end) {
            state.assign(self.syntax.symbol(token));
        }
    }
}

/// Writes `start` to memory, on a path that leaves.
fn restore<'a>(lowering: &mut VmLowering<'a>, start: &Stack<'a>) {
    let mut stack = start.clone();
    stack.pointer.clone_from(&lowering.state.stack.pointer);
    lowering.steps.write_back(stack.flush());
}

/// Leaves through an error, a call, a return or a jump to a label.
fn leave(lowering: &mut VmLowering, word: Word, parens: Arguments) -> Lowered {
    let Word { role, token, .. } = word;
    // A return drops the inputs with the rest of its frame.
    let returns = lowering.set.word(token).implies.contains(Properties::RETURNS);
    let site = Site { owns_references: lowering.owns_references && !returns, ..lowering.site(token) };
    let goal = if role == Role::ErrorIf || returns { Goal::InputsGone } else { Goal::DeadInputsGone };
    let mut exit = lowering.state.fork();
    advance(&mut exit, goal, site)?;
    lowering.steps.write_back(exit.stack.flush());
    lowering.steps.push(match role {
        Role::Leave => Step::Word { role, word: token, tokens: TokenRange::inclusive(token, parens.close) },
        _ => Step::Error { role, word: token, dead_slots: 0 },
    });
    Ok(())
}

/// Jumps to a label operand, with `left` on the stack in the place of the micro-op's inputs.
fn jump<'a>(lowering: &mut VmLowering<'a>, word: Word, parens: Arguments, left: LeftAtJump<'a, 'a>) -> Lowered {
    let (site, mut exit) = (lowering.site(word.token), lowering.state.fork());
    let first = exit.kept.start;
    let end = if left.are_inputs {
        exit.kept.end + exit.consumed
    } else {
        advance(&mut exit, Goal::InputsGone, site)?;
        exit.stack.values.len() + exit.pending.len()
    };
    exit.pending.drain(..).for_each(|output| exit.stack.push(output));
    for (index, item) in (first..).zip(left.items) {
        let needs_no_value = item.is_placeholder() || (item.is_array() && !left.are_inputs);
        if index >= end || (exit.stack.values[index].location.is_empty() && !needs_no_value) {
            let message = format!("`{}` has to be on the stack at this jump, and is not", item.name);
            let help = "assign it first, or list what the jump leaves there, as in `target: label(item)`";
            return Err(site.fault_about("vm-label-operand", Var::Item(item), message).help(help).into());
        }
    }
    while exit.stack.values.len() > first + left.items.len() {
        if let Some(lost) = exit.stack.pop().filter(|value| value.is_live() && site.owns_references) {
            let message = format!("`{}` is still live at this jump, which takes it off the stack", lost.var.name());
            return Err(site.fault_about("leaked-input", lost.var, message).help("release it before this").into());
        }
    }
    lowering.steps.write_back(exit.stack.flush());
    let tokens = TokenRange::inclusive(word.token, parens.close);
    lowering.steps.push(Step::Word { role: word.role, word: word.token, tokens });
    Ok(())
}

/// `RELEASE_INPUTS()` takes each live input off the stack and releases it, from the top down.
fn pop_and_release(lowering: &mut VmLowering, word: TokenId, ownership: Ownership) -> Lowered {
    while let Some(&top) = lowering.state.consumed_inputs().last() {
        let Some(input) = top.var.item().filter(|_| top.is_live()) else {
            lowering.state.pop_input();
            continue;
        };
        let release = Step::Release { input, detached: false };
        if !ownership.release_escapes {
            lowering.state.pop_input();
            lowering.steps.push(release);
        } else if input.is_array() {
            // A release may overwrite the slots above the top, so the back end pops one element at a time.
            lowering.write_back();
            lowering.state.pop_input();
            lowering.state.stack.pointer = lowering.state.stack.top.clone();
            lowering.steps.push(release);
        } else {
            lowering.state.pop_input();
            // A dead input below this one would be a hole in the stack.
            lowering.advance(Goal::DeadInputsGone, word)?;
            lowering.write_back();
            lowering.spill();
            lowering.steps.push(release);
            lowering.reload(word)?;
        }
    }
    Ok(())
}
